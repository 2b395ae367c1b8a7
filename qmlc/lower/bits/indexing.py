"""`nth` at an index that depends on an oracle's input, without a branch for each item."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc.base.source import Span
from qmlc.ir.expr import Expr, Operator
from qmlc.lower.bits.symbolic import Symbolic, Symbols
from qmlc.lower.values import NUMBERS, Value


def chosen_item(symbols: Symbols, index: Expr, items: Sequence[Value], span: Span) -> Value | None:
    """A tree of choices by the index's digits. None unless it is surely in range, and the items are numbers."""
    bounds = symbols.bounds.of(index)
    if bounds is None or symbols.faults_of(index) or bounds[0] < 0 or bounds[1] >= len(items):
        return None
    level: list[Symbolic] = [item for item in items[: bounds[1] + 1] if isinstance(item, NUMBERS)]
    if len(level) <= bounds[1] or bool in map(type, level):
        return None
    for place in range(bounds[1].bit_length()):
        digit = Expr(Operator.REMAINDER, Expr(Operator.FLOOR_DIVIDE, index, 1 << place), 2)
        is_odd = symbols.comparison(Operator.EQUAL, digit, 1, span)
        pairs = zip(level[::2], level[1::2], strict=False)
        level = [symbols.choice(is_odd, odd, even) for even, odd in pairs] + level[len(level) & ~1 :]
    return level[0]
