"""`prepare_on` of `std.states`."""

from __future__ import annotations

from typing import cast

from qmlc.boolean.logic import Bool
from qmlc.ir.logical.preparation import Preparation
from qmlc.lower.intrinsics import Lowering
from qmlc.lower.values import Value, items_of, list_of

_LARGEST = 1e300  # so that no norm overflows


def lower(lowering: Lowering, amplitudes: Value, register: Value) -> Value | None:
    items, qubits = items_of(amplitudes) or [], cast("list[Bool] | None", items_of(register))
    numbers = [item for item in items if isinstance(item, int | float | complex) and abs(item) < _LARGEST]
    width = max((len(items) - 1).bit_length(), 1)
    if qubits is None or len(qubits) < width or len(numbers) < len(items) or not any(numbers):
        return None
    meaning = Preparation(width, tuple([(basis, complex(number)) for basis, number in enumerate(numbers) if number]))
    return list_of(lowering.gates.emit_logical(meaning, qubits[:width]) + qubits[width:])
