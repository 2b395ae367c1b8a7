"""`subtract` is the inverse of an `Addition`."""

from __future__ import annotations

from qmlc.lower.intrinsics import Lowering, arith_add
from qmlc.lower.values import Value


def lower(lowering: Lowering, pair: tuple[Value, Value]) -> Value | None:
    return arith_add.lower(lowering, pair, subtracts=True)
