"""A placed circuit as a Qiskit circuit: wire `k` is qubit `k` of the register `q`, and bit `k` is bit `k` of `c`."""

from __future__ import annotations

import io
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy
from qiskit.circuit import (
    Barrier,
    CircuitInstruction,
    ClassicalRegister,
    IfElseOp,
    Measure,
    Parameter,
    QuantumCircuit,
    QuantumRegister,
    Reset,
    WhileLoopOp,
    library,
)
from qiskit.circuit.classical import expr

from qmlc.emit.formulas import bit_test, translated
from qmlc.fqc.circuit import Circuit
from qmlc.fqc.expr import Expr, leaves
from qmlc.fqc.gates import FIXED_PHASES, matrix
from qmlc.fqc.ops import Op, walk, wire_of, wires

_CLASSES = {name: gate.base_class for name, gate in library.get_standard_gate_name_mapping().items()}
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "**": operator.pow,
    "negate": operator.neg, "sqrt": lambda x: x**0.5, "asin": operator.methodcaller("arcsin"),
    "acos": operator.methodcaller("arccos"),
    **{name: operator.methodcaller(name) for name in ("exp", "log", "sin", "cos", "abs")},
}  # fmt: skip
_ANGLE_OPERATORS = (*_ARITHMETIC, "parameter")
_LOGIC = ("bit", "not", "and", "xor")


def qiskit_circuit(placed: Circuit) -> QuantumCircuit:
    """With the global phase, and a `Parameter` for each parameter."""
    registers = [QuantumRegister(placed.width, "q")] if placed.width else []
    registers += [ClassicalRegister(placed.bits, "c")] if placed.bits else []
    circuit = QuantumCircuit(*registers, name=placed.name if placed.name.isidentifier() else "main")
    _Builder(circuit, placed.parameters).fill(circuit, placed.ops)
    return circuit


def qpy_bytes(circuit: QuantumCircuit) -> bytes:
    from qiskit import qpy

    stream = io.BytesIO()
    qpy.dump(circuit, stream)
    return stream.getvalue()


def qiskit_gate(op: Op, angles: Sequence[Any]) -> Any:
    """The gate for `op`, on its controls and then its targets. A `gphase` must have a control."""
    name, controls = op.name, op.controls
    if name == "gphase":
        name, controls = "p", controls[:-1]
        if op.controls[-1] < 0:
            body = QuantumCircuit(1, name="p0")
            body.x(0), body.p(angles[0], 0), body.x(0)
            return _controlled(body.to_gate(), controls)
    if name == "unitary":  # Qiskit's first qubit is the least significant
        count = len(op.targets)
        order = [*reversed(range(count)), *reversed(range(count, 2 * count))]
        entries = numpy.array(matrix(name, op.parameters), complex).reshape((2,) * 2 * count).transpose(order)
        gate = library.UnitaryGate(entries.reshape(2**count, 2**count), check_input=False)
        return _controlled(gate.definition.to_gate(), controls) if controls else gate
    if name in FIXED_PHASES and len(controls) > (2 if name == "z" else 0):
        name, angles = "p", [FIXED_PHASES[name]]
    return _controlled(_CLASSES[name](*angles), controls)


def _controlled(gate: Any, controls: Sequence[int]) -> Any:
    if not controls:
        return gate
    state = sum([1 << k for k, control in enumerate(controls) if control >= 0])
    if gate.name in ("rx", "ry", "rz", "u") and len(controls) > 1 and gate.is_parameterized():
        return gate.control(len(controls), ctrl_state=state, annotated=True)
    return gate.control(len(controls), ctrl_state=state, annotated=False)


class _Builder:
    def __init__(self, whole: QuantumCircuit, parameters: Iterable[str]) -> None:
        self.qubits, self.clbits = list(whole.qubits), list(whole.clbits)
        self.parameters = {name: Parameter(name) for name in parameters}
        self.gates: dict[object, Any] = {}

    def fill(self, circuit: QuantumCircuit, ops: Iterable[Op]) -> None:
        append, qubits = circuit._append, self.qubits
        phase = 0.0
        for op in ops:
            if op.blocks:
                if op.name == "loop":
                    self.fill(circuit, op.blocks[0])
                append(self.control_flow(op))
            elif op.name == "gphase" and not op.controls:
                phase += self.angle(op.parameters[0], op)
            elif op.name == "measure":
                append(CircuitInstruction(Measure(), (qubits[op.targets[0]],), (self.clbits[op.parameters[0]],)))
            else:
                append(CircuitInstruction(self.gate(op), [qubits[wire_of(w)] for w in op.controls + op.targets]))
        circuit.global_phase += phase

    def gate(self, op: Op) -> Any:
        if op.name in ("reset", "barrier"):
            return Reset() if op.name == "reset" else Barrier(len(op.targets))
        if op.parameters:
            return qiskit_gate(op, [] if op.name == "unitary" else [self.angle(x, op) for x in op.parameters])
        key = op.name, *[control < 0 for control in op.controls]
        if key not in self.gates:
            self.gates[key] = qiskit_gate(op, [])
        return self.gates[key]

    def control_flow(self, op: Op) -> CircuitInstruction:
        inside = list(walk([op]))
        bits = {inner.parameters[0] for inner in inside if inner.name == "measure"}
        bits.update(leaves([inner.condition for inner in inside], "bit"))
        qubits, clbits = [self.qubits[k] for k in sorted(wires(op))], [self.clbits[k] for k in sorted(bits)]
        bodies = []
        for block in op.blocks if op.blocks[-1] else op.blocks[:1]:
            bodies.append(QuantumCircuit(qubits, clbits))
            self.fill(bodies[-1], block)
        return CircuitInstruction(
            (IfElseOp if op.name == "if" else WhileLoopOp)(self.condition(op), *bodies), qubits, clbits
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
