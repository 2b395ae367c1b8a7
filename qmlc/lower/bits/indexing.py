"""`nth` at an index that depends on an oracle's input, without a branch for each item."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc.base.source import Span
from qmlc.ir.expr import Expr, Operator
from qmlc.lower.bits.faults import faults_of
from qmlc.lower.bits.symbolic import Symbolic, Symbols
from qmlc.lower.values import Bit, Value, bit, truth


def chosen_item(symbols: Symbols, index: Expr, items: Sequence[Value], span: Span) -> Value | None:
    """A tree of choices by the index's digits. None unless it is surely in range, and the items are numbers or bits."""
    bounds = symbols.bounds.of(index)
    if bounds is None or symbols.faults_of(index) or bounds[0] < 0 or bounds[1] >= len(items):
        return None
    items = items[: bounds[1] + 1]
    are_bits = isinstance(items[0], bool | Bit)
    level: list[Symbolic] = []
    for item in items:
        if are_bits and isinstance(item, bool | Bit) and not faults_of(item):
            level.append(int(item) if isinstance(item, bool) else symbols.choice(truth(item), 1, 0))
        elif isinstance(item, int | float | complex | Expr):
            level.append(item)
        else:
            return None
    for place in range(bounds[1].bit_length()):
        digit = Expr(Operator.REMAINDER, Expr(Operator.FLOOR_DIVIDE, index, 1 << place), 2)
        is_odd = symbols.comparison(Operator.EQUAL, digit, 1, span)
        pairs = zip(level[::2], level[1::2], strict=False)
        level = [symbols.choice(is_odd, odd, even) for even, odd in pairs] + level[len(level) & ~1 :]
    return bit(symbols.comparison(Operator.EQUAL, level[0], 1, span)) if are_bits else level[0]
