"""A placed circuit as a Qiskit circuit: wire `k` is qubit `k` of the register `q`, and bit `k` is bit `k` of `c`."""

from __future__ import annotations

import io
import operator
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from qiskit import qpy
from qiskit.circuit import (
    Barrier,
    CircuitInstruction,
    ClassicalRegister,
    IfElseOp,
    Measure,
    Parameter,
    ParameterVector,
    QuantumCircuit,
    QuantumRegister,
    Reset,
    WhileLoopOp,
    library,
)
from qiskit.circuit.classical import expr

from qmlc.base.errors import UsageError
from qmlc.emit.formulas import bit_test, respelled, translated
from qmlc.emit.identifiers import padded
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Expr, Operator, leaves
from qmlc.ir.gates import FIXED_PHASES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, walk, wire_of, wires

STANDARD = {name: gate.base_class for name, gate in library.get_standard_gate_name_mapping().items()}
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "**": operator.pow,
    "negate": operator.neg, "sqrt": lambda x: x**0.5, "asin": operator.methodcaller("arcsin"),
    "acos": operator.methodcaller("arccos"),
    **{name: operator.methodcaller(name) for name in ("exp", "log", "sin", "cos", "abs")},
}  # fmt: skip
_ANGLE_OPERATORS = (*_ARITHMETIC, "parameter")
_ITEM = re.compile(r"([^\[.]+)\[(\d{1,6})\]")
_LOGIC = ("bit", "not", "and", "xor")


def qiskit_circuit(placed: PlacedCircuit, known: Iterable[Parameter] = ()) -> QuantumCircuit:
    """With the global phase, and a `Parameter` for each parameter: the one in `known`, or a new one."""
    registers = [QuantumRegister(placed.width, "q")] if placed.width else []
    registers += [ClassicalRegister(placed.bits, "c")] if placed.bits else []
    circuit = QuantumCircuit(*registers, name=placed.name if placed.name.isidentifier() else "main")
    olds = {old.name: old for old in known}
    parameters = {name: olds.get(new.name, new) for name, new in parameters_of(placed).items()}
    _Builder(circuit, parameters).fill(circuit, placed.ops)
    return circuit


def parameters_of(placed: PlacedCircuit) -> dict[str, Parameter]:
    """A list of numbers is a `ParameterVector`, so that an array of values binds to it in order."""
    items = {name: item for name in placed.parameters if (item := _ITEM.fullmatch(name))}
    sizes = dict(sorted([(item[1], int(item[2]) + 1) for item in items.values()]))  # the largest of each stays
    vectors = {name: ParameterVector(name, size) for name, size in sizes.items()}
    return {
        name: vectors[items[name][1]][int(items[name][2])] if name in items else Parameter(sortable)
        for name, sortable in padded(placed.parameters).items()
    }


def qpy_bytes(circuit: QuantumCircuit) -> bytes:
    stream = io.BytesIO()
    qpy.dump(circuit, stream)
    return stream.getvalue()


def from_qpy(data: bytes) -> QuantumCircuit:
    try:
        return qpy.load(io.BytesIO(data))[0]
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Qiskit's Rust is no `Exception`
        hint = "it may come from a newer Qiskit; upgrade, or compile it again"
        raise UsageError(f"Qiskit cannot read the circuit for the device: {error}", hint=hint) from None


def _gate(name: Kind, angles: Sequence[Any], controls: Sequence[int]) -> Any:
    if name in FIXED_PHASES and len(controls) > (2 if name == "z" else 0):
        name, angles = Kind.P, [FIXED_PHASES[name]]
    gate = STANDARD[name](*angles)
    if not controls:
        return gate
    state = sum([1 << k for k, control in enumerate(controls) if control >= 0])
    return gate.control(len(controls), ctrl_state=state, annotated=False)


class _Builder:
    def __init__(self, whole: QuantumCircuit, parameters: Mapping[str, Parameter]) -> None:
        self.qubits, self.clbits = list(whole.qubits), list(whole.clbits)
        self.parameters = parameters
        self.gates: dict[object, Any] = {}

    def fill(self, circuit: QuantumCircuit, ops: Iterable[Op]) -> None:
        append, qubits = circuit._append, self.qubits
        phase = 0.0
        for op in ops:
            if op.blocks:
                if op.kind == Kind.LOOP:
                    self.fill(circuit, op.blocks[0])
                append(self.control_flow(op))
            elif op.kind == Kind.GPHASE and not op.controls:
                phase += self.angle(op.parameters[0], op)
            elif op.kind in (Kind.GPHASE, Kind.UNITARY):
                self.fill(circuit, respelled(op))
            elif op.kind == Kind.MEASURE:
                append(CircuitInstruction(Measure(), (qubits[op.targets[0]],), (self.clbits[op.parameters[0]],)))
            else:
                append(CircuitInstruction(self.gate(op), [qubits[wire_of(w)] for w in op.controls + op.targets]))
        circuit.global_phase += phase

    def gate(self, op: Op) -> Any:
        if op.kind in (Kind.RESET, Kind.BARRIER):
            return Reset() if op.kind == Kind.RESET else Barrier(len(op.targets))
        if op.parameters:
            return _gate(op.kind, [self.angle(x, op) for x in op.parameters], op.controls)
        key = op.kind, *[control < 0 for control in op.controls]
        if key not in self.gates:
            self.gates[key] = _gate(op.kind, [], op.controls)
        return self.gates[key]

    def control_flow(self, op: Op) -> CircuitInstruction:
        inside = list(walk([op]))
        bits = {inner.parameters[0] for inner in inside if inner.kind == Kind.MEASURE}
        bits.update(leaves([inner.condition for inner in inside], Operator.BIT))
        qubits, clbits = [self.qubits[k] for k in sorted(wires(op))], [self.clbits[k] for k in sorted(bits)]
        bodies = []
        for block in op.blocks if op.blocks[-1] else op.blocks[:1]:
            bodies.append(QuantumCircuit(qubits, clbits))
            self.fill(bodies[-1], block)
        return CircuitInstruction(
            (IfElseOp if op.kind == Kind.IF else WhileLoopOp)(self.condition(op), *bodies), qubits, clbits
        )

    def condition(self, op: Op) -> Any:
        if test := bit_test(op.condition):
            return self.clbits[test[0]], test[1]
        assert op.condition is not None
        return translated(op.condition, op, "a Qiskit condition", _LOGIC, self.logic)

    def logic(self, name: str, operands: list[Any]) -> Any:
        if name in ("bit", "constant"):
            return expr.lift(self.clbits[operands[0]] if name == "bit" else bool(operands[0]))
        if name == "not":
            return expr.logic_not(operands[0])
        if len(operands) < 2:
            return operands[0] if operands else expr.lift(name == "and")
        half = len(operands) // 2  # a balanced tree, because Qiskit walks it by recursion
        join = expr.logic_and if name == "and" else expr.bit_xor
        return join(self.logic(name, operands[:half]), self.logic(name, operands[half:]))

    def angle(self, angle: Any, op: Op) -> Any:
        if not isinstance(angle, Expr):
            return float(angle)
        return translated(angle, op, "a Qiskit angle", _ANGLE_OPERATORS, self.arithmetic)

    def arithmetic(self, name: str, operands: list[Any]) -> Any:
        if name in _ARITHMETIC:
            return _ARITHMETIC[name](*operands)
        return self.parameters[operands[0]] if name == "parameter" else operands[0]
