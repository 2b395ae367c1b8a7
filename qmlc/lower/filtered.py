"""Lists from which an oracle's bits leave items out, as `filter` and comprehensions make them.

By position, each item of such a list depends on all the conditions before it. Taken in the order in which the list
was made, each depends on one, so `sum [w | (w, b) <- pairs, b]` stays a weighted sum.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from qmlc.boolean.logic import TRUE, Bool
from qmlc.lower.branches.measured import branch
from qmlc.lower.context import Context
from qmlc.lower.values import NIL, Compound, Cons, Rope, Value, Work


class Stretch(NamedTuple):
    """Some items of a list: `then` where the condition holds, and else `otherwise`."""

    condition: Bool
    then: list[Value]
    otherwise: list[Value]

    def either(self, context: Context, action: Callable[[list[Value]], Value | Work]) -> Work:
        return branch(context, self.condition, partial(action, self.then), partial(action, self.otherwise))


def stretches_of(context: Context, value: Value) -> list[Stretch] | None:
    """None unless it is such a list."""
    merged, stretches = context.merged_lists, list[Stretch]()
    if not merged or not context.store.classical_only or not isinstance(value, Compound) or value.has_qubits:
        return None
    while value is not NIL:
        if value in merged:
            condition, *sides = merged[value]
            then, otherwise = [_links(context, side) for side in sides]
            if (rest := next((link for link in then if link in otherwise), None)) is None:
                return None
            stretches.append(Stretch(condition, _items_before(rest, then), _items_before(rest, otherwise)))
            value = rest
        elif type(value) is Cons:
            stretches.append(Stretch(TRUE, [value.parts[0]], []))
            value = value.parts[1]
        elif type(value) is Rope:
            stretches.append(Stretch(TRUE, value.items(), []))
            value = NIL
        else:
            return None
    return stretches if any([stretch.condition != TRUE for stretch in stretches]) else None


def _links(context: Context, start: Compound) -> dict[Compound, None]:
    """The list and its tails, up to the first that was merged."""
    links = {start: None}
    while type(start) is Cons and start not in context.merged_lists:
        links[start := start.parts[1]] = None
    return links


def _items_before(end: Compound, links: dict[Compound, None]) -> list[Value]:
    return [link.parts[0] for link in [*links][: [*links].index(end)]]
