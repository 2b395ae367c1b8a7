"""A rotation about a product of Pauli operators."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from qmlc.ir.expr import Angle, negated, scaled
from qmlc.ir.gates import Axis
from qmlc.ir.kinds import Kind
from qmlc.ir.logical import Logical, NewWire
from qmlc.ir.ops import Op, logical

_TO_Z = {Axis.X: (Kind.H,), Axis.Y: (Kind.SDG, Kind.H), Axis.Z: ()}
_FROM_Z = {Axis.X: (Kind.H,), Axis.Y: (Kind.H, Kind.S), Axis.Z: ()}


@dataclass(frozen=True)
class PauliRotation(Logical):
    """exp(-i·angle·P / 2), where P has one factor for each target, and at least one."""

    axes: tuple[Axis, ...]
    angle: Angle

    @property
    def reads(self) -> int:
        return len(self.axes) if set(self.axes) == {Axis.Z} else 0

    @property
    def shape(self) -> Hashable:
        return self.axes

    def inverse(self) -> PauliRotation:
        return PauliRotation(self.axes, negated(self.angle))

    def definition(self, targets: Sequence[int], new_wire: NewWire) -> list[Op]:
        return self.around(targets, list(pairwise(targets)))

    def around(
        self, targets: Sequence[int], links: Sequence[tuple[int, int]], controls: tuple[int, ...] = ()
    ) -> list[Op]:
        """The gates, given the (control, target) of CX gates that gather the parity of all on the last target."""
        there, back = [
            [Op(kind, (wire,)) for wire, axis in zip(targets, self.axes, strict=True) for kind in turns[axis]]
            for turns in (_TO_Z, _FROM_Z)
        ]
        gather = [Op(Kind.X, (target,), (control,)) for control, target in links]
        return [*there, *gather, Op(Kind.RZ, (targets[-1],), controls, (self.angle,)), *reversed(gather), *back]


def pauli_rotation(factors: Mapping[int, Axis], angle: Angle) -> Op:
    """By the axis on each wire. With no factor it is a global phase."""
    if not factors:
        return Op(Kind.GPHASE, (), (), (scaled(-0.5, angle),))
    return logical(PauliRotation(tuple(factors.values()), angle), factors)
