"""`add_constant` is a `ConstantAddition`, unless some of its qubits are constants, which the source folds.

An amount that is a weighted sum of bits, as `k` is in `select`, takes one conditional addition for each.
"""

from __future__ import annotations

from functools import partial
from typing import cast

from qmlc.boolean.logic import Bool
from qmlc.ir.expr import Expr
from qmlc.ir.logical.constant_addition import ConstantAddition
from qmlc.lower.branches.measured import branch
from qmlc.lower.intrinsics import Lowering
from qmlc.lower.registers import has_constants
from qmlc.lower.values import Value, Work, list_of, qubits_of, register_of


def lower(lowering: Lowering, amount: Value, register: Value) -> Value | Work | None:
    ys, symbols = register_of(register), lowering.context.symbols
    if ys is None or len(ys) < 3 or has_constants(lowering.context, ys):
        return None
    if type(amount) is int:
        return _add(lowering, amount, register)
    terms = symbols.linear(amount) if isinstance(amount, Expr) and not symbols.faults_of(amount) else None
    if terms is None or any([factor or type(weight) is not int for (_, factor), weight in terms.items()]):
        return None
    return _add_each(lowering, [(bit, cast(int, weight)) for (bit, _), weight in terms.items()], register)


def _add(lowering: Lowering, amount: int, register: Value) -> Value:
    ys = qubits_of(register)
    return list_of(lowering.gates.emit_logical(ConstantAddition(amount, len(ys)), ys))


def _add_each(lowering: Lowering, terms: list[tuple[Bool, int]], register: Value) -> Work:
    for bit, weight in terms:
        unchanged = partial(lambda value: value, register)
        register = yield branch(
            lowering.context, bit, partial(_add, lowering, weight, register), unchanged, decides=False
        )
    return register
