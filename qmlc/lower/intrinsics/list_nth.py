"""`nth` of `std.list`, in logarithmic time."""

from __future__ import annotations

from qmlc.ir.expr import Expr
from qmlc.lower.bits.indexing import chosen_item
from qmlc.lower.intrinsics import Lowering
from qmlc.lower.ropes import as_rope, item_at
from qmlc.lower.values import Value


def lower(lowering: Lowering, index: Value, items: Value) -> Value | None:
    rope, store = as_rope(items), lowering.context.store
    if not rope or rope.has_qubits:
        return None
    if isinstance(index, Expr) and store.classical_only:
        return chosen_item(store.symbols, index, rope.items(), store.span)
    return item_at(rope, index) if type(index) is int and 0 <= index < rope.size else None
