"""`select`, on a register that is large enough for a symbolic value to pay."""

from __future__ import annotations

from qmlc.lower.intrinsics import Lowering
from qmlc.lower.registers import has_constants
from qmlc.lower.select import Selection
from qmlc.lower.values import Value, Work, has_qubits, register_of


def lower(lowering: Lowering, by_values: Value, function: Value, pair: tuple[Value, Value]) -> Work | None:
    xs = register_of(pair[0])
    if xs is None or len(xs) < 3 or has_qubits(function) or has_constants(lowering.context, xs):
        return None
    return Selection(lowering.calls, lowering.gates, function, *pair).lower(by_values)
