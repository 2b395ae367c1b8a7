"""A circuit that Qiskit has transpiled for a device, read back so that it can be counted and drawn."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, cast

from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Angle, Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, renamed, walk, wires

if TYPE_CHECKING:
    from qiskit.circuit import Clbit, ParameterExpression, QuantumCircuit
    from qiskit.circuit.classical import expr

_KINDS = {kind.value: kind for kind in Kind} | {"if_else": Kind.IF, "while_loop": Kind.WHILE}
_LOGIC = {"LOGIC_AND": Operator.AND, "BIT_XOR": Operator.XOR}


@dataclass(frozen=True, slots=True)
class Transpiled(PlacedCircuit):
    """Only for showing: gates keep the device's names, even those that are not in the table of gates."""

    physical: tuple[int, ...] = ()  # the device's qubit for each wire; unused qubits have no wire


def as_placed(transpiled: QuantumCircuit, placed: PlacedCircuit) -> Transpiled:
    """`transpiled` was made from `placed`, whose wires are found again through its layout."""
    bits = {bit: index for index, bit in enumerate(transpiled.clbits)}
    ops = list(_ops(transpiled, range(transpiled.num_qubits), bits, _tick(transpiled, placed)))
    layout, count = transpiled.layout, placed.width
    starts = layout.initial_index_layout(filter_ancillas=True) if layout else list(range(count))
    ends = layout.final_index_layout() if layout else starts
    routing = {qubit for op in walk(ops) if op.kind not in (Kind.BARRIER, Kind.DELAY) for qubit in op.targets}
    physical = [*starts, *sorted(routing.union(ends) - set(starts))]
    wire = {qubit: index for index, qubit in enumerate(physical)}
    kept = [op._replace(targets=tuple([q for q in op.targets if q in wire])) for op in ops]
    return replace(
        placed.at_stage(Transpiled),
        ops=tuple(renamed([op for op in kept if wires(op)], wire)),
        width=len(physical),
        outputs=tuple([wire[ends[output]] for output in placed.outputs]),
        garbage=tuple([wire[ends[garbage]] for garbage in placed.garbage]),
        physical=tuple(physical),
    )


def _tick(transpiled: QuantumCircuit, placed: PlacedCircuit) -> float:
    """The seconds in a unit of the device's delays, which a Qiskit circuit does not record."""
    from qmlc_runtime.hardware.rules import steps

    seconds = sum([op.seconds * len(op.targets) for op in walk(placed.ops) if op.kind is Kind.DELAY])
    ticks = sum([step.params[0] for step, _ in steps(transpiled) if step.name == "delay"]) if seconds else 0
    return seconds / ticks if ticks else 0.0


def _ops(circuit: QuantumCircuit, places: Sequence[int], bits: Mapping[Clbit, int], tick: float) -> Iterator[Op]:
    qubits = dict(zip(circuit.qubits, places, strict=True))
    for step in circuit.data:
        name, targets = step.name, tuple([qubits[qubit] for qubit in step.qubits])
        kind = _KINDS.get(name, cast(Kind, name))
        if step.is_control_flow():
            blocks = []
            for block in step.operation.blocks:
                inner = dict(zip(block.clbits, [bits[bit] for bit in step.clbits], strict=True))
                blocks.append(tuple(_ops(block, targets, inner, tick)))
            if kind is Kind.IF and len(blocks) == 1:
                blocks.append(())
            yield Op(kind, condition=_condition(step.operation.condition, bits), blocks=tuple(blocks))
        elif name.startswith("measure"):
            yield Op(Kind.MEASURE, targets, (), (bits[step.clbits[0]],))
        elif name in ("cx", "cz"):
            yield Op(Kind(name[1]), targets[1:], targets[:1])
        elif kind is Kind.DELAY:
            yield Op(kind, targets, (), (step.params[0] * tick,))
        else:
            yield Op(kind, targets, (), tuple(map(_angle, step.params)))


def _angle(angle: float | ParameterExpression) -> Angle:
    return Expr(Operator.PARAMETER, str(angle)) if getattr(angle, "parameters", None) else float(angle)


def _condition(test: tuple[Clbit, int] | expr.Expr, bits: Mapping[Clbit, int]) -> Expr:
    """Of the forms that `emit.qiskit` writes."""
    from qiskit.circuit.classical import expr

    if isinstance(test, tuple):
        reading = Expr(Operator.BIT, bits[test[0]])
        return reading if test[1] else Expr(Operator.NOT, reading)
    if isinstance(test, expr.Var):
        return Expr(Operator.BIT, bits[test.var])
    if isinstance(test, expr.Value):
        return Expr(Operator.AND if test.value else Operator.XOR)
    if isinstance(test, expr.Unary):
        return Expr(Operator.NOT, _condition(test.operand, bits))
    return Expr(_LOGIC[test.op.name], _condition(test.left, bits), _condition(test.right, bits))
