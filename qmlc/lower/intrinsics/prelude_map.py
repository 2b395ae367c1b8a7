"""`map` on a filtered list, which gives another."""

from __future__ import annotations

from functools import partial
from typing import cast

from qmlc.lower.filtered import stretches_of
from qmlc.lower.intrinsics import Lowering
from qmlc.lower.values import NIL, Compound, Tail, Value, Work, has_qubits, list_of


def lower(lowering: Lowering, function: Value, whole: Value) -> Work | None:
    context, span = lowering.context, lowering.context.store.span
    if not (stretches := stretches_of(context, whole)) or has_qubits(function):
        return None

    def prepend(rest: Value, items: list[Value]) -> Work:
        images = []
        for item in items:
            images.append((yield lowering.calls.evaluate(Tail(span, (function, item)), [])))
        return list_of(images, cast(Compound, rest))

    def map_all() -> Work:
        rest: Value = NIL
        for stretch in reversed(stretches):
            rest = yield stretch.either(context, partial(prepend, rest))
        return rest

    return map_all()
