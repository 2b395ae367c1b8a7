"""Lists of qubits, as the library's arithmetic takes them."""

from __future__ import annotations

from qmlc.boolean.logic import Bool
from qmlc.lower.context import Context


def has_constants(context: Context, qubits: list[Bool]) -> bool:
    """Whether any holds a classical value, given what the open branches fix. It consumes nothing."""
    store = context.store
    return any([store.symbols.resolved(store.formula(qubit)) <= context.logic.classical for qubit in qubits])


def require_room(context: Context, qubits: list[Bool], gates: int) -> None:
    """For a function that gives at least so many gates, unless some of these qubits are constants."""
    if gates > context.limits.operations and not has_constants(context, qubits):
        raise context.limits.exceeded("operations", f"this gives more than {gates:,} operations", context.store.span)
