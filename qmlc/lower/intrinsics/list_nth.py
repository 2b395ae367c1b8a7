"""`nth` of `std.list`, in logarithmic time."""

from __future__ import annotations

from qmlc.lower.intrinsics import Lowering
from qmlc.lower.ropes import as_rope, item_at
from qmlc.lower.values import Value


def lower(lowering: Lowering, index: Value, items: Value) -> Value | None:
    rope = as_rope(items)
    if rope and not rope.has_qubits and type(index) is int and 0 <= index < rope.size:
        return item_at(rope, index)
    return None
