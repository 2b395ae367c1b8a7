"""What the emitters share: angles and conditions as trees, and gates that formats have no word for."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from typing import Any, TypeVar

from qmlc.base.errors import ProgramError
from qmlc.ir.expr import Expr, Operator, nodes
from qmlc.ir.gates import matrix
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, users_place, wire_of

_Written = TypeVar("_Written")
_LARGEST_TREE = 1_000_000
WITHOUT_PARAMETERS = 'give the number in the entry, as in `-e "main 0.5"`'


def beyond_format(message: str, op: Op, hint: str) -> ProgramError:
    return ProgramError("target", message, users_place(op.span, op.call), hint=hint)


def bit_test(condition: Any) -> tuple[int, bool] | None:
    """(bit, value), if the condition is that one bit has that value."""
    value = True
    while isinstance(condition, Expr) and condition.operator == Operator.NOT:
        condition, value = condition.operands[0], not value
    return (
        (condition.operands[0], value) if isinstance(condition, Expr) and condition.operator == Operator.BIT else None
    )


def translated(
    root: Expr, op: Op, format_name: str, operators: Collection[str], write: Callable[[str, list[Any]], _Written]
) -> _Written:
    """`write(operator, operands)` of each part in turn. Constants reach it as `constant`, and are real or bool."""
    written: dict[Expr, _Written] = {}
    sizes: dict[Expr, int] = {}
    for node in nodes([root]):
        if node.operator not in operators:
            raise beyond_format(f"{format_name} cannot hold {_described(node)} here", op, WITHOUT_PARAMETERS)
        sizes[node] = 1 + sum([sizes[part] for part in node.operands if isinstance(part, Expr)])
        if sizes[node] > _LARGEST_TREE:
            message = f"written out for {format_name}, this formula has more than {_LARGEST_TREE:,} parts"
            raise beyond_format(message, op, "use `--target static` for a condition, or plain numbers for an angle")
        operands = list(node.operands)
        if node.operator not in (Operator.BIT, Operator.PARAMETER):
            operands = [written[x] if isinstance(x, Expr) else write("constant", [_real(x, op)]) for x in operands]
        try:
            written[node] = write(node.operator, operands)
        except (ArithmeticError, TypeError, AttributeError) as error:
            raise beyond_format(f"{format_name} cannot hold this formula: {error}", op, WITHOUT_PARAMETERS) from None
    return written[root]


def _described(node: Expr) -> str:
    return {"if": "a choice of numbers", "bit": "a measured bit"}.get(
        node.operator, f"`{node.operator}` of a parameter"
    )


def _real(constant: Any, op: Op) -> float:
    if constant.imag or abs(constant) > 1e308:
        raise beyond_format("an angle with a parameter can hold only real numbers below 1e308", op, WITHOUT_PARAMETERS)
    return constant if isinstance(constant, bool) else float(constant.real)


def respelled(op: Op) -> Sequence[Op]:
    """A `unitary` or a controlled `gphase`, for which formats have no word, as other gates."""
    if op.kind != Kind.GPHASE:
        from qmlc.synthesis.unitaries import without_unitaries

        entries = [entry for row in matrix(op.kind, op.parameters) for entry in row]
        return without_unitaries([op._replace(kind=Kind.UNITARY, parameters=tuple(entries))])
    *others, last = sorted(op.controls)
    flips = [Op(Kind.X, (~last,))] if last < 0 else []
    return [*flips, op._replace(kind=Kind.P, targets=(wire_of(last),), controls=tuple(others)), *flips]
