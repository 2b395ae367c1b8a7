"""Changing the items at some positions of a list, in logarithmic time and without moving the others."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from typing import cast

from qmlc.base.errors import ProgramError
from qmlc.boolean.logic import TRUE
from qmlc.ir.expr import Expr, Operator
from qmlc.lower.bits.symbolic import Symbolic
from qmlc.lower.branches.measured import branch
from qmlc.lower.calls import Calls
from qmlc.lower.context import Context, PathEnds
from qmlc.lower.numbers import calculated, compared
from qmlc.lower.ropes import as_rope, item_at, with_item
from qmlc.lower.values import Rope, Tail, Value, Work


def apply_at(calls: Calls, positions: Sequence[Value], function: Value, items: Value) -> Work | None:
    """The function on one item, or on a pair. None where the library's source has to do it, or to refuse."""
    context, span, rope = calls.context, calls.store.span, as_rope(items)
    if rope is None:
        return None
    for position in positions:
        is_measured = isinstance(position, Expr) and not context.symbols.has_parameter(position)
        if not is_measured and not (type(position) is int and 0 <= position < rope.size):
            return None

    def update(rope: Rope, indices: list[int]) -> Work:
        if len(set(indices)) < len(indices):
            raise PathEnds  # `_require_valid` has made this case fail
        old = [item_at(rope, index) for index in indices]
        new = yield calls.evaluate(Tail(span, (function, tuple(old) if len(old) > 1 else old[0])), [])
        for index, item in zip(indices, cast("tuple[Value, ...]", new) if len(old) > 1 else [new], strict=True):
            rope = with_item(rope, index, item)
        return rope

    numbers = cast("Sequence[Symbolic]", positions)
    if Expr in map(type, positions):
        _require_valid(context, numbers, rope.size)
    elif len(set(positions)) < len(positions):
        return None
    return _for_each_value(context, numbers, [], range(rope.size), range(rope.size), partial(update, rope))


def _require_valid(context: Context, positions: Sequence[Symbolic], size: int) -> None:
    span = context.store.span

    def require(operator: Operator, a: Symbolic, b: Symbolic, complaint: str) -> None:
        holds = context.truth(compared(context, operator, a, b, span))
        message = "the measured position ", context.store.exporter.number(a), " " + complaint
        failure = context.failure(ProgramError("shape", "", span))._replace(message=message)
        context.require_defined(((failure, holds ^ TRUE),))

    for position in positions:
        require(Operator.EQUAL, position, calculated(context, Operator.FLOOR, [position], span), "is a fraction")
        require(Operator.AT_LEAST, position, 0, "is negative")
        require(Operator.LESS, position, size, f"is past the end of a list of {size}")
    for a, b in combinations(positions, 2):
        require(Operator.UNEQUAL, a, b, "is given twice")


def _for_each_value(
    context: Context,
    positions: Sequence[Symbolic],
    known: list[int],
    possible: range,
    whole: range,
    action: Callable[[list[int]], Work],
) -> Work:
    """A binary search for each position, after those that are `known`."""
    if len(known) == len(positions):
        return action(known)
    position = positions[len(known)]
    if type(position) is int or len(possible) == 1:
        index = position if type(position) is int else possible[0]
        return _for_each_value(context, positions, [*known, index], whole, whole, action)
    middle = len(possible) // 2
    is_low = context.truth(compared(context, Operator.LESS, position, possible[middle], context.store.span))
    low, high = (
        partial(_for_each_value, context, positions, known, half, whole, action)
        for half in (possible[:middle], possible[middle:])
    )
    return branch(context, is_low, low, high, decides=False)
