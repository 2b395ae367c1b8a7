"""A multiplier that is sure to pass a limit is refused before its gates are made."""

from __future__ import annotations

from qmlc.lower.intrinsics import Lowering
from qmlc.lower.registers import require_room
from qmlc.lower.values import Value, register_of


def lower(lowering: Lowering, registers: tuple[Value, tuple[Value, Value]]) -> None:
    xs, ys, zs = [register_of(register) or [] for register in (registers[0], *registers[1])]
    size = min(len(xs), len(ys), len(zs))
    require_room(lowering.context, xs + ys, 3 * size * (size - 1))
