"""`add_constant` is a `ConstantAddition`, unless some of its qubits are constants, which the source folds."""

from __future__ import annotations

from qmlc.ir.logical.constant_addition import ConstantAddition
from qmlc.lower.intrinsics import Lowering
from qmlc.lower.registers import has_constants
from qmlc.lower.values import Value, list_of, register_of


def lower(lowering: Lowering, amount: Value, register: Value) -> Value | None:
    ys = register_of(register)
    if type(amount) is not int or ys is None or len(ys) < 3 or has_constants(lowering.context, ys):
        return None
    return list_of(lowering.gates.emit_logical(ConstantAddition(amount, len(ys)), ys))
