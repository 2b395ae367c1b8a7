"""A unitary that makes a Dicke state from 0."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from qmlc.ir.kinds import Kind
from qmlc.ir.logical import Logical, NewWire
from qmlc.ir.ops import Op, inverted


@dataclass(frozen=True)
class Dicke(Logical):
    """The equal superposition of the basis states with this many ones, which is at least one and not all."""

    ones: int
    is_inverse: bool = False

    def inverse(self) -> Dicke:
        return replace(self, is_inverse=not self.is_inverse)

    def definition(self, targets: Sequence[int], new_wire: NewWire) -> list[Op]:
        ops = self.split_and_shift(targets, ())
        return inverted(ops) if self.is_inverse else ops

    def split_and_shift(self, wires: Sequence[int], controls: tuple[int, ...]) -> list[Op]:
        """After Bärtschi and Eidenbenz, arXiv:1904.07358. Only the first gates need the controls, as the rest keep 0.

        The ones that are still to be shared out lie in a row that starts at `wires[k]`. That wire keeps its one with
        the probability that it should have, and else the one moves to the other end of the row.
        """
        ops = [Op(Kind.X, (wire,), controls) for wire in wires[: self.ones]]
        for k, wire in enumerate(wires[:-1]):
            left = len(wires) - k
            shortest = max(self.ones - k, 1)
            for length in range(shortest, min(self.ones, left - 1) + 1):
                end, angle = wires[k + length], 2 * math.acos(math.sqrt(length / left))
                others = (wires[k + length - 1],) if length > shortest else ()  # keeps out the shorter rows
                turn, clear = Op(Kind.RY, (end,), (wire, *others), (angle,)), Op(Kind.X, (wire,), (end,))
                if length == self.ones:  # no row is longer, so the end is 0
                    ops += turn if k else turn._replace(controls=controls), clear
                elif others:
                    ops += clear, turn, clear
                else:
                    ops += _givens(wire, end, angle)
        return ops


def _givens(source: int, end: int, angle: float) -> list[Op]:
    """Turns 10 towards 01, and keeps 00 and 11, in two CX."""
    outer = [Op(Kind.H, (source,)), Op(Kind.X, (end,), (source,))]
    return [*outer, *[Op(Kind.RY, (wire,), (), (angle / 2,)) for wire in (source, end)], *reversed(outer)]
