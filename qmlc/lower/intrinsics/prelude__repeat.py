"""`repeat` as a loop. Once its rounds are all alike, one that would pass a limit is refused without going on."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from qmlc.base.source import Span
from qmlc.lower.intrinsics import Lowering
from qmlc.lower.shapes import same_shape
from qmlc.lower.values import Tail, Value, Work, has_qubits

_LEAST_COUNT = 100
_WATCHED_ROUNDS = range(4, 11, 2)  # memoised calls have settled by then, and a pair of rounds may cancel
_MARGIN = 1.5


def lower(lowering: Lowering, count: Value, function: Value, value: Value) -> Work | None:
    if type(count) is not int or count < _LEAST_COUNT or has_qubits(function):
        return None
    return _repeat(lowering, count, function, value, lowering.context.store.span)


def _repeat(lowering: Lowering, count: int, function: Value, value: Value, span: Span) -> Work:
    context, calls, store = lowering.context, lowering.calls, lowering.context.store
    if count > calls.limits.steps:
        raise calls.endless("steps", "`repeat` would make too many calls", span)
    watched: list[tuple[Value, int, int]] = []
    for done in range(1, count + 1):
        context.steps += 1
        if context.steps > calls.limits.steps:
            raise calls.endless("steps", "`repeat` makes too many calls", span)
        value = yield from calls.evaluate(Tail(span, (function, value)), [], 0)
        if len(store.ops) > calls.limits.operations:
            raise calls.limits.exceeded("operations", "`repeat` gives too many operations", span)
        if done in _WATCHED_ROUNDS:
            watched.append((value, len(store.ops) + store.hidden_gates, context.steps))
        if done == _WATCHED_ROUNDS[-1]:
            _require_room(lowering, watched, (count - done) // _WATCHED_ROUNDS.step, span)
    return value


def _require_room(lowering: Lowering, watched: list[tuple[Value, int, int]], times: int, span: Span) -> None:
    """`watched` has the value, the operations and the steps at equal intervals, of which so many are to come."""
    (values, operations, steps), limits = zip(*watched, strict=True), lowering.calls.limits
    if not all([same_shape(value, values[0], exactly=True) for value in values]):
        return
    if times * _least_growth(operations) > _MARGIN * limits.operations:
        raise limits.exceeded("operations", "`repeat` would give too many operations", span)
    if times * _least_growth(steps) > _MARGIN * limits.steps:
        raise lowering.calls.endless("steps", "`repeat` would make too many calls", span)


def _least_growth(counts: Sequence[int]) -> int:
    return min([after - before for before, after in pairwise(counts)])
