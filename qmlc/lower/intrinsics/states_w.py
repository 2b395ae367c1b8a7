"""`w` of `std.states`."""

from __future__ import annotations

from qmlc.lower.intrinsics import Lowering, states_dicke
from qmlc.lower.values import Value


def lower(lowering: Lowering, size: Value) -> Value | None:
    return states_dicke.lower(lowering, size, 1)
