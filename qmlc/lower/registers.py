"""Lists of qubits, as the library's arithmetic takes them."""

from __future__ import annotations

from qmlc.boolean.logic import Bool
from qmlc.lower.context import Context


def has_constants(context: Context, qubits: list[Bool]) -> bool:
    """Whether any holds a classical value, given what the open branches fix. It consumes nothing."""
    store = context.store
    return any([store.symbols.resolved(store.formula(qubit)) <= context.logic.classical for qubit in qubits])
