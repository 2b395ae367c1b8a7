"""One gate under any number of controls."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from qmlc.ir.angles import is_multiple
from qmlc.ir.expr import Angle, Expr
from qmlc.ir.kinds import Kind
from qmlc.ir.logical import Logical, NewWire
from qmlc.ir.ops import Op, inverse


@dataclass(frozen=True)
class Controlled(Logical):
    """The controls are the operation's. A phase is symmetric in its wires, so it is a `GPHASE` with only controls."""

    kind: Kind
    angles: tuple[Angle, ...] = ()

    @property
    def shape(self) -> Hashable:
        return self.kind, *map(_eighth_turns, self.angles)

    @property
    def is_sign(self) -> bool:
        return self.kind is Kind.GPHASE and is_multiple(self.angles[0], math.tau, math.pi)

    def on(self, targets: Sequence[int], controls: Sequence[int] = ()) -> Op:
        return Op(self.kind, tuple(targets), tuple(controls), self.angles)

    def inverse(self) -> Controlled:
        op = inverse(self.on(()))
        return Controlled(op.kind, op.angles)

    def definition(self, targets: Sequence[int], new_wire: NewWire) -> list[Op]:
        return [self.on(targets)]


def _eighth_turns(angle: Angle) -> Hashable:
    """All other numbers cost the same, and so do all angles with parameters."""
    if isinstance(angle, Expr):
        return Expr
    return round(angle / (math.pi / 4)) % 16 if is_multiple(angle, math.pi / 4) else float
