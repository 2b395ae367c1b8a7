"""`fold` on a filtered list."""

from __future__ import annotations

from functools import partial

from qmlc.lower.filtered import stretches_of
from qmlc.lower.intrinsics import Lowering
from qmlc.lower.values import Tail, Value, Work, has_qubits


def lower(lowering: Lowering, function: Value, start: Value, whole: Value) -> Work | None:
    context, span = lowering.context, lowering.context.store.span
    if not (stretches := stretches_of(context, whole)) or has_qubits((function, start)):
        return None

    def fold(total: Value, items: list[Value]) -> Work:
        for item in items:
            total = yield lowering.calls.evaluate(Tail(span, (function, total, item)), [])
        return total

    def fold_all(total: Value) -> Work:
        for stretch in stretches:
            total = yield stretch.either(context, partial(fold, total))
        return total

    return fold_all(start)
