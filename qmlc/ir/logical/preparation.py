"""A unitary that makes a given state from 0."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from qmlc.ir.kinds import Kind
from qmlc.ir.logical import Logical, NewWire
from qmlc.ir.logical.diagonal import holding
from qmlc.ir.ops import Op, inverted


@dataclass(frozen=True)
class Preparation(Logical):
    """Each target is rotated about Y by an angle that those before it choose, and then each basis state gets its phase.

    That is the unitary of `prepare_on` in `std.states`. The first target is the least significant.
    """

    width: int
    terms: tuple[tuple[int, complex], ...]  # the basis states whose amplitude is not 0; these need not be normalised
    is_inverse: bool = False

    def inverse(self) -> Preparation:
        return replace(self, is_inverse=not self.is_inverse)

    @cached_property
    def tilts(self) -> list[dict[int, float]]:
        """For each target, its angle where those before it hold each value that they can."""
        sizes = {basis: _signed_modulus(amplitude) for basis, amplitude in self.terms}
        tilts = []
        for position in reversed(range(self.width)):
            bit = 1 << position
            pairs = {k: (sizes.get(k, 0.0), sizes.get(k | bit, 0.0)) for k in sorted({basis % bit for basis in sizes})}
            tilts.append({k: 2 * math.atan2(one, zero) for k, (zero, one) in pairs.items()})
            sizes = {k: math.hypot(*pair) for k, pair in pairs.items()}
        return tilts[::-1]

    @cached_property
    def phases(self) -> dict[int, float]:
        """Those that are not 0."""
        return {basis: cmath.phase(amplitude) for basis, amplitude in self.terms if amplitude.imag}

    def normalised(self) -> dict[int, complex]:
        largest = max([abs(amplitude) for _, amplitude in self.terms])  # so that no square underflows
        norm = math.hypot(*[abs(amplitude) / largest for _, amplitude in self.terms])
        return {basis: amplitude / largest / norm for basis, amplitude in self.terms}

    def definition(self, targets: Sequence[int], new_wire: NewWire) -> list[Op]:
        ops = [
            Op(Kind.RY, (targets[position],), holding(targets[:position], value), (angle,))
            for position, angles in enumerate(self.tilts)
            for value, angle in angles.items()
            if angle
        ]
        ops += [Op(Kind.GPHASE, (), holding(targets, basis), (angle,)) for basis, angle in self.phases.items()]
        return inverted(ops) if self.is_inverse else ops


def _signed_modulus(amplitude: complex) -> float:
    """A real number keeps its sign, so that real amplitudes need no phase gates."""
    return abs(amplitude) if amplitude.imag else amplitude.real
