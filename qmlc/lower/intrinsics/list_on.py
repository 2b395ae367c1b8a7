"""`on` of `std.list`."""

from __future__ import annotations

from qmlc.lower.intrinsics import Lowering
from qmlc.lower.positions import apply_at
from qmlc.lower.values import Value, Work


def lower(lowering: Lowering, position: Value, function: Value, items: Value) -> Work | None:
    return apply_at(lowering.calls, [position], function, items)
