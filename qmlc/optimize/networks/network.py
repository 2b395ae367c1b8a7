"""Clifford gates and rotations, as rotations about Pauli strings followed by one Clifford gate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qmlc.ir.expr import Angle, scaled
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, inverse
from qmlc.optimize.networks.clifford import CLIFFORD_KINDS, Letter, Tableau, is_clifford
from qmlc.synthesis.elementary import phase_angle

_LETTERS = {Kind.RX: Letter.X, Kind.RY: Letter.Y} | dict.fromkeys((Kind.RZ, Kind.P, Kind.T, Kind.TDG), Letter.Z)
NETWORK_KINDS = {count: {*kinds, *_LETTERS} for count, kinds in CLIFFORD_KINDS.items()}  # by the number of controls


class Rotation(NamedTuple):
    """exp(-i·angle·P / 2)."""

    factors: dict[int, Letter]
    angle: Angle


class Network(NamedTuple):
    """The first rows are the strings of the rotations, in order. Then come C†XC for each wire, and then C†ZC."""

    rows: Tableau
    rotations: int

    @property
    def width(self) -> int:
        return len(self.rows.xs)

    @property
    def is_classical(self) -> bool:
        """Whether it keeps X and Z apart, as CX gates and phases do."""
        x_rows = ((1 << self.width) - 1) << self.rotations
        return not any([x & ~x_rows or z & x_rows for x, z in zip(self.rows.xs, self.rows.zs, strict=True)])

    def heavier_than(self, weight: int) -> int:
        """The rows that act on more wires than that, as a mask."""
        levels = [-1] + [0] * (weight + 1)  # the rows on at least 0, 1, … wires
        for x, z in zip(self.rows.xs, self.rows.zs, strict=True):
            for level in reversed(range(1, len(levels))):
                levels[level] |= levels[level - 1] & (x | z)
        return levels[-1]


def as_rotations(op: Op) -> tuple[list[Rotation], Angle]:
    """A gate that is not Clifford, as rotations that commute and a global phase."""
    factors, is_phase = {op.targets[0]: _LETTERS[op.kind]}, op.kind in (Kind.P, Kind.T, Kind.TDG)
    angle = phase_angle(op) if is_phase else op.angle
    half = scaled(0.5, angle)
    if not op.controls:
        return [Rotation(factors, angle)], half if is_phase else 0.0
    control = {op.controls[0]: Letter.Z}
    rotations = [Rotation(factors, half), Rotation(factors | control, scaled(-0.5, angle))]
    return ([*rotations, Rotation(control, half)], scaled(0.25, angle)) if is_phase else (rotations, 0.0)


def network_of(gates: Sequence[Op], width: int) -> Network:
    """For gates on the wires below `width`. Each rotation is moved to the start, through the Clifford gates."""
    parts = [[] if is_clifford(gate) else as_rotations(gate)[0] for gate in gates]
    row = count = sum(map(len, parts))
    rows = Tableau([1 << count + wire for wire in range(width)], [1 << count + width + wire for wire in range(width)])
    for gate, rotations in zip(reversed(gates), reversed(parts), strict=True):
        if not rotations:
            rows.conjugate(inverse(gate))
        for rotation in reversed(rotations):
            row -= 1
            for wire, letter in rotation.factors.items():
                rows.put(row, wire, letter)
    return Network(rows, count)
