"""The one table of gates. Matrices are Qiskit's, with the first target the most significant."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from qmlc.base.enums import StrEnum
from qmlc.ir.kinds import Kind

Matrix = Sequence[Sequence[complex]]
_ROOT = math.sqrt(0.5)


class Axis(StrEnum):
    X = "x"
    Y = "y"
    Z = "z"


class Gate(NamedTuple):
    """The inverse of a gate is the gate `inverse` with its angles negated. `axis` is what it commutes with."""

    matrix: Callable[..., Matrix]
    inverse: Kind
    axis: Axis | None = None


def _phase(angle: float) -> Matrix:
    return (1, 0), (0, cmath.exp(1j * angle))


def _rx(angle: float) -> Matrix:
    c, s = math.cos(angle / 2), math.sin(angle / 2)
    return (c, -1j * s), (-1j * s, c)


def _ry(angle: float) -> Matrix:
    c, s = math.cos(angle / 2), math.sin(angle / 2)
    return (c, -s), (s, c)


def _u(theta: float, phi: float, lam: float) -> Matrix:
    c, s = math.cos(theta / 2), math.sin(theta / 2)
    return (c, -cmath.exp(1j * lam) * s), (cmath.exp(1j * phi) * s, cmath.exp(1j * (phi + lam)) * c)


def _rows(*entries: complex) -> Matrix:
    size = math.isqrt(len(entries))
    return [entries[row * size : (row + 1) * size] for row in range(size)]


GATES = {
    Kind.X: Gate(lambda: ((0, 1), (1, 0)), Kind.X, Axis.X),
    Kind.Y: Gate(lambda: ((0, -1j), (1j, 0)), Kind.Y, Axis.Y),
    Kind.Z: Gate(lambda: ((1, 0), (0, -1)), Kind.Z, Axis.Z),
    Kind.H: Gate(lambda: ((_ROOT, _ROOT), (_ROOT, -_ROOT)), Kind.H),
    Kind.S: Gate(lambda: ((1, 0), (0, 1j)), Kind.SDG, Axis.Z),
    Kind.SDG: Gate(lambda: ((1, 0), (0, -1j)), Kind.S, Axis.Z),
    Kind.T: Gate(lambda: _phase(math.pi / 4), Kind.TDG, Axis.Z),
    Kind.TDG: Gate(lambda: _phase(-math.pi / 4), Kind.T, Axis.Z),
    Kind.SX: Gate(lambda: ((0.5 + 0.5j, 0.5 - 0.5j), (0.5 - 0.5j, 0.5 + 0.5j)), Kind.SXDG, Axis.X),
    Kind.SXDG: Gate(lambda: ((0.5 - 0.5j, 0.5 + 0.5j), (0.5 + 0.5j, 0.5 - 0.5j)), Kind.SX, Axis.X),
    Kind.P: Gate(_phase, Kind.P, Axis.Z),
    Kind.RX: Gate(_rx, Kind.RX, Axis.X),
    Kind.RY: Gate(_ry, Kind.RY, Axis.Y),
    Kind.RZ: Gate(lambda angle: ((cmath.exp(-0.5j * angle), 0), (0, cmath.exp(0.5j * angle))), Kind.RZ, Axis.Z),
    Kind.U: Gate(_u, Kind.U),  # its inverse also exchanges the last two angles
    Kind.SWAP: Gate(lambda: ((1, 0, 0, 0), (0, 0, 1, 0), (0, 1, 0, 0), (0, 0, 0, 1)), Kind.SWAP),
    Kind.GPHASE: Gate(lambda angle: ((cmath.exp(1j * angle),),), Kind.GPHASE, Axis.Z),  # no target
    Kind.UNITARY: Gate(_rows, Kind.UNITARY),  # its parameters are its entries, row by row
}

ROTATION_ABOUT = {Axis.X: Kind.RX, Axis.Y: Kind.RY, Axis.Z: Kind.RZ}

# The gates that are `p` at a fixed angle.
FIXED_PHASES = {
    Kind.Z: math.pi,
    Kind.S: math.pi / 2,
    Kind.SDG: -math.pi / 2,
    Kind.T: math.pi / 4,
    Kind.TDG: -math.pi / 4,
}


def matrix(kind: Kind, parameters: Sequence[complex]) -> Matrix:
    return GATES[kind].matrix(*parameters)
