"""`sized` of `std.list`, in constant time on a list that has been indexed."""

from __future__ import annotations

from qmlc.lower.intrinsics import Lowering
from qmlc.lower.ropes import as_rope
from qmlc.lower.values import Value


def lower(lowering: Lowering, items: Value) -> Value | None:
    rope = as_rope(items)
    return (rope.size, items) if rope else None
