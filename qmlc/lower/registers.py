"""Lists of qubits, as the intrinsics of arithmetic take them."""

from __future__ import annotations

from typing import cast

from qmlc.boolean.logic import Bool
from qmlc.lower.context import Context
from qmlc.lower.values import Value, items_of


def qubits_in(context: Context, register: Value) -> list[Bool] | None:
    """None if measurements decide the length."""
    items = items_of(register)
    return None if items is None else [context.store.resolved(cast(Bool, item)) for item in items]


def has_constants(context: Context, qubits: list[Bool]) -> bool:
    return any([qubit <= context.logic.classical for qubit in qubits])
