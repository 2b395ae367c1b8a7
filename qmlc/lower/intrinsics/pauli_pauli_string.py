"""`pauli_string` of `std.pauli`, whose source searches the factors for each qubit."""

from __future__ import annotations

from typing import cast

from qmlc.lower.intrinsics import Lowering
from qmlc.lower.ropes import balanced
from qmlc.lower.values import Value, items_of


def lower(lowering: Lowering, size: Value, factors: Value) -> Value | None:
    pairs = cast("list[tuple[Value, Value]] | None", items_of(factors))
    if pairs is None or type(size) is not int or size < 1 or size > lowering.context.limits.wires:
        return None
    letters = {position: letter for position, letter in pairs if type(position) is int and 0 <= position < size}
    return balanced([letters.get(position, 0) for position in range(size)]) if len(letters) == len(pairs) else None
