"""What two branches begin and end with is emitted once."""

from __future__ import annotations

from typing import NamedTuple

from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc.lower.branches.control import common_end, common_start

_ENDS = (Kind.FREE, Kind.DISCARD)


class Factored(NamedTuple):
    """Two lists of operations as `before`, then one of the two rests, then `after`."""

    before: list[Op]
    then: list[Op]
    otherwise: list[Op]
    after: list[Op]


def factored(then: list[Op], otherwise: list[Op]) -> Factored:
    start, then, otherwise = common_start(then, otherwise)
    if not start:
        return peeled(then, otherwise)
    ends, then, otherwise = _hoisted(then, otherwise, _ENDS, (Kind.ALLOC,))
    rest = peeled(then, otherwise)
    return Factored(start + rest.before, rest.then, rest.otherwise, rest.after + ends)


def peeled(then: list[Op], otherwise: list[Op]) -> Factored:
    """Only the common end is taken out. `before` allocates the wires that it frees."""
    end, then, otherwise = common_end(then, otherwise)
    if not end:
        return Factored([], then, otherwise, [])
    return Factored(*_hoisted(then, otherwise, (Kind.ALLOC,), _ENDS), end)


def _hoisted(
    a: list[Op], b: list[Op], kinds: tuple[Kind, ...], partners: tuple[Kind, ...]
) -> tuple[list[Op], list[Op], list[Op]]:
    """(the operations of these kinds whose wire has no partner in the same list, the rest of `a`, of `b`)."""
    lone: dict[tuple[int, ...], Op] = {}
    rests = []
    for ops in a, b:
        paired = {op.targets for op in ops if op.kind in partners}
        rests.append([op for op in ops if op.kind not in kinds or op.targets in paired])
        for op in ops:
            if op.kind in kinds and op.targets not in paired and (op.kind == Kind.DISCARD or op.targets not in lone):
                lone[op.targets] = op
    return list(lone.values()), rests[0], rests[1]
