"""`dicke` of `std.states`."""

from __future__ import annotations

from qmlc.boolean.logic import FALSE
from qmlc.ir.logical.dicke import Dicke
from qmlc.lower.intrinsics import Lowering
from qmlc.lower.values import Value, list_of


def lower(lowering: Lowering, size: Value, ones: Value) -> Value | None:
    if not isinstance(size, int | float) or not isinstance(ones, int | float):
        return None
    if size % 1 or ones % 1 or not 0 < ones < size:
        return None
    store = lowering.context.store
    if size > store.limits.wires:
        raise store.limits.exceeded("wires", "too many qubits", store.span)
    if 3 * ones * (size - ones) > store.limits.operations:
        raise store.limits.exceeded("operations", "the circuit is too long", store.span)
    return list_of(lowering.gates.emit_logical(Dicke(int(ones)), [FALSE] * int(size)))
