"""A phase for each basis state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from qmlc.ir.expr import Angle, negated
from qmlc.ir.kinds import Kind
from qmlc.ir.logical import Logical, NewWire
from qmlc.ir.ops import Op


@dataclass(frozen=True)
class Diagonal(Logical):
    """The phase `angles[k]` where the targets hold `k`, least significant first."""

    angles: tuple[Angle, ...]
    permutes = True

    @property
    def reads(self) -> int:
        return len(self.angles).bit_length() - 1

    def inverse(self) -> Diagonal:
        return Diagonal(tuple(map(negated, self.angles)))

    def definition(self, targets: Sequence[int], new_wire: NewWire) -> list[Op]:
        return [Op(Kind.GPHASE, (), holding(targets, k), (angle,)) for k, angle in enumerate(self.angles) if angle]


def holding(wires: Sequence[int], value: int) -> tuple[int, ...]:
    """The controls that say that a register holds this value."""
    return tuple([wire if value >> k & 1 else ~wire for k, wire in enumerate(wires)])
