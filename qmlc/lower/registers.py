"""Lists of qubits, as the intrinsics of arithmetic take them."""

from __future__ import annotations

from typing import cast

from qmlc.boolean.logic import Bool
from qmlc.lower.context import Context
from qmlc.lower.values import Value, items_of


def unknown_qubits(context: Context, register: Value) -> list[Bool] | None:
    """None if measurements decide the length, or if a qubit holds a classical value."""
    items = items_of(register)
    if items is None:
        return None
    qubits = [context.store.resolved(cast(Bool, item)) for item in items]
    return None if any([qubit <= context.logic.classical for qubit in qubits]) else qubits
