"""Phase estimation calls its unitary `2 ** n - 1` times. If that passes a limit, it is refused before the first."""

from __future__ import annotations

from qmlc.lower.intrinsics import Lowering
from qmlc.lower.values import Value


def lower(lowering: Lowering, count: Value, unitary: Value, target: Value) -> None:
    if type(count) is int and count > lowering.calls.limits.steps.bit_length():
        hint = "`phase_estimation_by_powers` takes cheaper forms of the powers; "
        error = lowering.calls.endless("steps", f"this makes 2 ** {count} - 1 calls", lowering.context.store.span)
        error.hint = hint + error.hint
        raise error
