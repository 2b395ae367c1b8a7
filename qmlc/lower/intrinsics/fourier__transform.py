"""A Fourier transform that is sure to pass a limit is refused before its gates are made."""

from __future__ import annotations

from qmlc.lower.intrinsics import Lowering
from qmlc.lower.registers import require_room
from qmlc.lower.values import Value, register_of


def lower(lowering: Lowering, turn: Value, kept: Value, register: Value) -> None:
    if (xs := register_of(register)) and isinstance(kept, int | float):
        reach = len(xs) if kept < 0 else min(int(kept), len(xs))
        require_room(lowering.context, xs, reach * (len(xs) - 1) // 2)
