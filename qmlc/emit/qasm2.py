"""OpenQASM 2 text, with only the gates of the original `qelib1.inc`. The format has no global phase."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from qiskit.circuit import Bit, QuantumCircuit

from qmlc.emit.device_qasm import header
from qmlc.emit.formulas import WITHOUT_PARAMETERS, beyond_format, bit_test
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Expr
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, walk
from qmlc_runtime.rewriting import expanded

_SAME = "id", "x", "y", "z", "h", "s", "sdg", "t", "tdg", "rx", "ry", "rz", "cx", "cy", "cz", "ch", "ccx", "crz"
_NAMES = {name: name for name in (*_SAME, "measure", "reset", "barrier")} | {"p": "u1", "u": "u3", "cp": "cu1"}
_WAY_OUT = "use `--to qasm3`, or `--target static`, which has no classical control"


def require_qasm2(placed: PlacedCircuit) -> None:
    """Refuses what the format cannot hold."""
    for op in walk(placed.ops):
        if op.kind in (Kind.LOOP, Kind.WHILE):
            raise beyond_format(
                "OpenQASM 2 has no loops", op, "use `--to qasm3`, or `--target static` with `--depth N`"
            )
        if any(isinstance(angle, Expr) for angle in op.parameters):
            raise beyond_format("OpenQASM 2 has no parameters", op, f"use `--to qasm3`, or {WITHOUT_PARAMETERS}")
        if op.kind is Kind.DELAY:
            raise beyond_format("OpenQASM 2 has no `delay`", op, "use `--to qasm3`")
        if op.kind == Kind.IF:
            _require_flat(op)


def _require_flat(op: Op) -> None:
    test = bit_test(op.condition)
    if test is None:
        raise beyond_format("a condition in OpenQASM 2 cannot combine several measured bits", op, _WAY_OUT)
    for inner in *op.blocks[0], *op.blocks[1]:
        if inner.kind == Kind.IF:
            raise beyond_format("OpenQASM 2 has no condition inside a condition", inner, _WAY_OUT)
        if inner.kind == Kind.MEASURE and inner.bit == test[0]:
            raise beyond_format("a branch in OpenQASM 2 cannot measure into the bit that it tests", inner, _WAY_OUT)


def qasm2_text(placed: PlacedCircuit, circuit: QuantumCircuit) -> str:
    """`circuit` is the Qiskit form of `placed`, which has passed `require_qasm2`.

    A condition tests a whole register, so where there are conditions each bit is a register of its own.
    """
    is_dynamic = "if_else" in circuit.count_ops()
    bit = ("c{}[0]" if is_dynamic else "c[{}]").format
    lines = ["OPENQASM 2.0;", 'include "qelib1.inc";', *header(placed, circuit, "q[{}]".format, bit)]
    if circuit.num_qubits:
        lines.append(f"qreg q[{circuit.num_qubits}];")
    if is_dynamic:
        lines += [f"creg c{index}[1];" for index in range(circuit.num_clbits)]
    elif circuit.num_clbits:
        lines.append(f"creg c[{circuit.num_clbits}];")
    names = {qubit: f"q[{index}]" for index, qubit in enumerate(circuit.qubits)}
    names |= {clbit: bit(index) for index, clbit in enumerate(circuit.clbits)}
    return "\n".join([*lines, *_statements(circuit, names, ""), ""])


def _statements(circuit: QuantumCircuit, names: Mapping[Bit, str], guard: str) -> Iterator[str]:
    for instruction in circuit.data:
        if instruction.name == "if_else":
            clbit, value = instruction.operation.condition
            operands = [names[outer] for outer in (*instruction.qubits, *instruction.clbits)]
            for block, wanted in zip(instruction.operation.blocks, (value, not value), strict=False):
                inner = dict(zip([*block.qubits, *block.clbits], operands, strict=True))
                yield from _statements(block, inner, f"if ({names[clbit].removesuffix('[0]')} == {wanted:d}) ")
            continue
        for part in expanded(instruction, _NAMES):
            angles = f"({', '.join([_real(angle) for angle in part.params])})" if part.params else ""
            qubits = ", ".join([names[qubit] for qubit in part.qubits])
            into = f" -> {names[part.clbits[0]]}" if part.clbits else ""
            yield f"{'' if part.name == 'barrier' else guard}{_NAMES[part.name]}{angles} {qubits}{into};"


def _real(angle: float) -> str:
    """The grammar wants a decimal point before an exponent."""
    text = repr(float(angle))
    return text if "." in text else text.replace("e", ".0e")
