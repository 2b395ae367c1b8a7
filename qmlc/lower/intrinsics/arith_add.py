"""`add` is an `Addition`, unless some of its qubits are constants, which the source folds."""

from __future__ import annotations

from qmlc.ir.logical.addition import Addition
from qmlc.lower.intrinsics import Lowering
from qmlc.lower.registers import has_constants
from qmlc.lower.values import Value, list_of, register_of


def lower(lowering: Lowering, pair: tuple[Value, Value], *, subtracts: bool = False) -> Value | None:
    xs, ys = map(register_of, pair)
    if xs is None or ys is None or (size := min(len(xs), len(ys))) < 2:
        return None
    if has_constants(lowering.context, xs[:size] + ys[: max(size, len(ys) - 1)]):
        return None
    qubits = lowering.gates.emit_logical(Addition(size, subtracts), xs[:size] + ys)
    return list_of(qubits[:size] + xs[size:]), list_of(qubits[size:])
