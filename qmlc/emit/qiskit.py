"""A placed circuit as a Qiskit circuit: wire `k` is qubit `k` of the register `q`, and bit `k` is bit `k` of `c`."""

from __future__ import annotations

import io
import operator
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence

from qiskit import qpy
from qiskit.circuit import (
    Barrier,
    CircuitInstruction,
    ClassicalRegister,
    Clbit,
    Delay,
    IfElseOp,
    Instruction,
    Measure,
    Parameter,
    ParameterExpression,
    ParameterVector,
    QuantumCircuit,
    QuantumRegister,
    Reset,
    WhileLoopOp,
    library,
)
from qiskit.circuit.classical import expr

from qmlc.base.errors import UsageError
from qmlc.base.limits import Limits
from qmlc.base.trampoline import Steps, recursive, run
from qmlc.emit.formulas import LOGIC, Notation, bit_test
from qmlc.emit.identifiers import padded, vector_item
from qmlc.emit.respelling import is_portable, respell
from qmlc.emit.unnesting import shallow
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Angle, Expr, Operator, bits_in
from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op

STANDARD = {name: gate.base_class for name, gate in library.get_standard_gate_name_mapping().items()}
_LIMITS = Limits()
_MOST_KEPT = 10_000
_NAMESPACE = uuid.UUID("3f0c1f0e-5d0b-4b52-9a57-716d6c630000")


def qiskit_circuit(placed: PlacedCircuit, limits: Limits = _LIMITS) -> QuantumCircuit:
    """With the global phase and every parameter, in gates that Aer's primitives run."""
    registers = [QuantumRegister(placed.width, "q")] if placed.width else []
    registers += [ClassicalRegister(placed.bits, "c")] if placed.bits else []
    circuit = QuantumCircuit(*registers, name=placed.name if placed.name.isidentifier() else "main")
    parameters = parameters_of(placed)
    run(_Builder(circuit, parameters).block(shallow(placed.ops, limits))).fill(circuit)
    keep_parameters(circuit, parameters.values())
    return circuit


def parameters_of(placed: PlacedCircuit) -> dict[str, Parameter]:
    """One name is one `Parameter` in every circuit. A list is a `ParameterVector`, so an array binds to it in order."""
    items = {name: item for name in placed.parameters if (item := vector_item(name))}
    sizes = dict(sorted([(vector, index + 1) for vector, index in items.values()]))  # the largest of each stays
    vectors = {name: ParameterVector(name, size, uuid=_identity(f"{name}[]")) for name, size in sizes.items()}
    return {
        name: vectors[items[name][0]][items[name][1]] if name in items else Parameter(text, uuid=_identity(text))
        for name, text in padded(placed.parameters).items()
    }


def _identity(name: str) -> uuid.UUID:
    return uuid.uuid5(_NAMESPACE, ascii(name))


def keep_parameters(circuit: QuantumCircuit, parameters: Iterable[Parameter]) -> None:
    """A parameter that no gate uses stays as a factor of 0 in the global phase, so that arrays still bind."""
    used = set(circuit.parameters)
    if unused := [0 * parameter for parameter in parameters if parameter not in used]:
        circuit.global_phase = sum(unused, circuit.global_phase)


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


class _Block:
    """Instructions, before it is known which qubits and bits the circuit that holds them needs."""

    def __init__(self) -> None:
        self.instructions: list[CircuitInstruction] = []
        self.phase: float | ParameterExpression = 0.0

    def fill(self, circuit: QuantumCircuit) -> QuantumCircuit:
        for instruction in self.instructions:
            circuit._append(instruction)
        circuit.global_phase = self.phase
        return circuit


class _Builder:
    def __init__(self, whole: QuantumCircuit, parameters: Mapping[str, Parameter]) -> None:
        self.qubits, self.clbits = list(whole.qubits), list(whole.clbits)
        self.numbers = {bit: k for bits in (self.qubits, self.clbits) for k, bit in enumerate(bits)}
        self.angles, self.conditions = _Angles(parameters), _Conditions(self.clbits)
        self.made: dict[object, CircuitInstruction] = {}  # long circuits repeat their gates
        self.fixed_gates: dict[tuple[Kind, int], Instruction] = {}

    @recursive
    def block(self, ops: Sequence[Op]) -> Steps[_Block]:
        block, qubits, pending = _Block(), self.qubits, list(reversed(ops))
        append, made = block.instructions.append, self.made
        while pending:
            op = pending.pop()
            if (instruction := made.get(op[:4])) is not None:
                append(instruction)
            elif op.kind is Kind.LOOP:
                pending += [op._replace(kind=Kind.WHILE), *reversed(op.blocks[0])]
            elif op.blocks:
                append((yield from self.control_flow(op)))
            elif not is_portable(op):
                pending += reversed(respell(op))
            elif op.kind is Kind.GPHASE:
                block.phase += self.angle(op.angle, op)
            elif op.kind is Kind.MEASURE:
                append(CircuitInstruction(Measure(), (qubits[op.targets[0]],), (self.clbits[op.bit],)))
            elif op.kind is Kind.DELAY:
                block.instructions += [CircuitInstruction(Delay(op.seconds, "s"), (qubits[w],)) for w in op.targets]
            else:
                append(CircuitInstruction(self.gate(op), [qubits[wire] for wire in op.controls + op.targets]))
                if op.kind in GATES and op.is_numeric and len(made) < _MOST_KEPT:
                    made[op[:4]] = block.instructions[-1]
        return block

    def gate(self, op: Op) -> Instruction:
        if op.kind in (Kind.RESET, Kind.BARRIER):
            return Reset() if op.kind is Kind.RESET else Barrier(len(op.targets))
        key = op.kind, len(op.controls)
        if key in self.fixed_gates:
            return self.fixed_gates[key]
        gate = STANDARD[op.kind](*[self.angle(angle, op) for angle in op.angles])
        if op.controls:
            gate = gate.control(len(op.controls), annotated=False)
        if not op.parameters:
            self.fixed_gates[key] = gate
        return gate

    def angle(self, angle: Angle, op: Op) -> float | ParameterExpression:
        return self.angles.write(angle, op) if isinstance(angle, Expr) else float(angle)

    def control_flow(self, op: Op) -> Steps[CircuitInstruction]:
        assert op.condition is not None
        blocks = []
        for ops in op.blocks if op.blocks[-1] else op.blocks[:1]:
            blocks.append((yield from self.block(ops)))
        inside = [instruction for block in blocks for instruction in block.instructions]
        tested = [self.clbits[bit] for bit in bits_in([op.condition])]
        qubits = sorted({qubit for step in inside for qubit in step.qubits}, key=self.numbers.__getitem__)
        clbits = sorted({bit for step in inside for bit in step.clbits}.union(tested), key=self.numbers.__getitem__)
        test = bit_test(op.condition)
        condition = (self.clbits[test[0]], test[1]) if test else self.conditions.write(op.condition, op)
        bodies = [block.fill(QuantumCircuit(qubits, clbits, name="block")) for block in blocks]
        return CircuitInstruction((IfElseOp if op.kind is Kind.IF else WhileLoopOp)(condition, *bodies), qubits, clbits)


_ARITHMETIC: dict[Operator, Callable[..., ParameterExpression]] = {
    Operator.ADD: operator.add,
    Operator.SUBTRACT: operator.sub,
    Operator.MULTIPLY: operator.mul,
    Operator.DIVIDE: operator.truediv,
    Operator.POWER: operator.pow,
    Operator.NEGATE: operator.neg,
    Operator.SQRT: lambda x: x**0.5,
    Operator.ASIN: operator.methodcaller("arcsin"),
    Operator.ACOS: operator.methodcaller("arccos"),
    Operator.MIN: lambda a, b: (a + b - abs(a - b)) / 2,
    Operator.MAX: lambda a, b: (a + b + abs(a - b)) / 2,
    **{Operator(name): operator.methodcaller(name) for name in ("exp", "log", "sin", "cos", "tan", "abs")},
}


class _Angles(Notation[ParameterExpression]):
    title, operators = "a Qiskit angle", {*_ARITHMETIC, Operator.PARAMETER}

    def __init__(self, parameters: Mapping[str, Parameter]) -> None:
        self.parameters = parameters

    def constant(self, value: float) -> float:
        return value

    def leaf(self, key: int | str) -> Parameter:
        return self.parameters[str(key)]

    def applied(self, operator: Operator, operands: list[ParameterExpression]) -> ParameterExpression:
        return _ARITHMETIC[operator](*operands)


class _Conditions(Notation[expr.Expr]):
    title, operators = "a Qiskit condition", LOGIC

    def __init__(self, clbits: Sequence[Clbit]) -> None:
        self.clbits = clbits

    def constant(self, value: float) -> expr.Expr:
        return expr.lift(bool(value))

    def leaf(self, key: int | str) -> expr.Expr:
        return expr.lift(self.clbits[int(key)])

    def applied(self, operator: Operator, operands: list[expr.Expr]) -> expr.Expr:
        if operator is Operator.NOT:
            return expr.logic_not(operands[0])
        if len(operands) < 2:
            return operands[0] if operands else expr.lift(operator is Operator.AND)
        half = len(operands) // 2  # a balanced tree, because Qiskit walks it by recursion
        join = expr.logic_and if operator is Operator.AND else expr.bit_xor
        return join(self.applied(operator, operands[:half]), self.applied(operator, operands[half:]))
