"""A circuit that Qiskit has transpiled for a device, read back so that it can be counted and drawn."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, cast

from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, renamed, walk, wires

_BLOCKS = {"if_else": Kind.IF, "while_loop": Kind.WHILE}
_LOGIC = {"AND": "and", "XOR": "xor", "NOT": "not", "OR": "||", "EQUAL": "==", "NOT_EQUAL": "!="}


@dataclass(frozen=True, slots=True)
class Transpiled(PlacedCircuit):
    """Only for showing: gates keep the device's names, even those that are not in the table of gates."""

    physical: tuple[int, ...] = ()  # the device's qubit for each wire; unused qubits have no wire


def as_placed(transpiled: Any, placed: PlacedCircuit) -> Transpiled:
    """`transpiled` was made from `placed`, whose wires are found again through its layout."""
    bits = {bit: index for index, bit in enumerate(transpiled.clbits)}
    ops = list(_ops(transpiled, range(transpiled.num_qubits), bits))
    layout, count = transpiled.layout, placed.width
    starts = layout.initial_index_layout(filter_ancillas=True) if layout else list(range(count))
    ends = layout.final_index_layout() if layout else starts
    routing = {qubit for op in walk(ops) if op.kind not in (Kind.BARRIER, Kind.DELAY) for qubit in op.targets}
    physical = [*starts, *sorted(routing - set(starts))]
    wire = {qubit: index for index, qubit in enumerate(physical)}
    kept = [op._replace(targets=tuple([q for q in op.targets if q in wire])) for op in ops]
    changes: dict[str, Any] = {
        "ops": tuple(renamed([op for op in kept if wires(op)], wire)),
        "width": len(physical),
        "outputs": tuple([wire[ends[output]] for output in placed.outputs]),
        "garbage": tuple([wire[ends[garbage]] for garbage in placed.garbage]),
        "physical": tuple(physical),
    }
    return Transpiled(**{field.name: getattr(placed, field.name) for field in fields(PlacedCircuit)} | changes)


def _ops(circuit: Any, places: Any, bits: Mapping[Any, int]) -> Iterator[Op]:
    qubits = dict(zip(circuit.qubits, places, strict=True))
    for step in circuit.data:
        name, targets = step.name, tuple([qubits[qubit] for qubit in step.qubits])
        if name in _BLOCKS:
            blocks = [
                tuple(_ops(block, targets, dict(zip(block.clbits, [bits[bit] for bit in step.clbits], strict=True))))
                for block in step.operation.blocks
            ]
            blocks += [()] * (name == "if_else" and len(blocks) == 1)
            yield Op(_BLOCKS[name], condition=_condition(step.operation.condition, bits), blocks=tuple(blocks))
        elif name.startswith("measure"):
            yield Op(Kind.MEASURE, targets, (), (bits[step.clbits[0]],))
        elif name in ("cx", "cz"):
            yield Op(name[1], targets[1:], targets[:1])
        else:
            yield Op(name, targets, (), tuple(map(_angle, step.params)))


def _angle(angle: Any) -> float | Expr:
    return Expr(Operator.PARAMETER, str(angle)) if getattr(angle, "parameters", None) else float(angle)


def _condition(test: Any, bits: Mapping[Any, int]) -> Any:
    from qiskit.circuit.classical import expr

    if isinstance(test, tuple):
        subject = _condition(expr.lift(test[0]), bits)
        return (
            Expr(Operator.EQUAL, subject, test[1])
            if test[0] not in bits
            else subject
            if test[1]
            else Expr(Operator.NOT, subject)
        )
    if isinstance(test, expr.Var):
        return Expr(Operator.BIT, bits[test.var]) if test.var in bits else Expr(Operator.PARAMETER, test.var.name)
    if isinstance(test, expr.Value):
        return test.value
    if isinstance(test, expr.Cast):
        return _condition(test.operand, bits)
    if isinstance(test, expr.Index):
        return Expr(Operator.BIT, bits[test.target.var[test.index.value]])
    operator = test.op.name.removeprefix("LOGIC_").removeprefix("BIT_")
    operands = [test.operand] if isinstance(test, expr.Unary) else [test.left, test.right]
    return Expr(
        cast(Operator, _LOGIC.get(operator, operator.lower())), *[_condition(operand, bits) for operand in operands]
    )
