"""The one table of gates. Matrices are Qiskit's, with the first target the most significant."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

Matrix = Sequence[Sequence[complex]]
_ROOT = math.sqrt(0.5)


class Gate(NamedTuple):
    """The inverse of a gate is the gate `inverse` with its angles negated. `axis` is what it commutes with."""

    matrix: Callable[..., Matrix]
    inverse: str
    axis: str = ""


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
    "x": Gate(lambda: ((0, 1), (1, 0)), "x", "x"),
    "y": Gate(lambda: ((0, -1j), (1j, 0)), "y", "y"),
    "z": Gate(lambda: ((1, 0), (0, -1)), "z", "z"),
    "h": Gate(lambda: ((_ROOT, _ROOT), (_ROOT, -_ROOT)), "h"),
    "s": Gate(lambda: ((1, 0), (0, 1j)), "sdg", "z"),
    "sdg": Gate(lambda: ((1, 0), (0, -1j)), "s", "z"),
    "t": Gate(lambda: _phase(math.pi / 4), "tdg", "z"),
    "tdg": Gate(lambda: _phase(-math.pi / 4), "t", "z"),
    "sx": Gate(lambda: ((0.5 + 0.5j, 0.5 - 0.5j), (0.5 - 0.5j, 0.5 + 0.5j)), "sxdg", "x"),
    "sxdg": Gate(lambda: ((0.5 - 0.5j, 0.5 + 0.5j), (0.5 + 0.5j, 0.5 - 0.5j)), "sx", "x"),
    "p": Gate(_phase, "p", "z"),
    "rx": Gate(_rx, "rx", "x"),
    "ry": Gate(_ry, "ry", "y"),
    "rz": Gate(lambda angle: ((cmath.exp(-0.5j * angle), 0), (0, cmath.exp(0.5j * angle))), "rz", "z"),
    "u": Gate(_u, "u"),  # its inverse also exchanges the last two angles
    "swap": Gate(lambda: ((1, 0, 0, 0), (0, 0, 1, 0), (0, 1, 0, 0), (0, 0, 0, 1)), "swap"),
    "gphase": Gate(lambda angle: ((cmath.exp(1j * angle),),), "gphase", "z"),  # no target
    "unitary": Gate(_rows, "unitary"),  # its parameters are its entries, row by row
}

# The gates that are `p` at a fixed angle.
FIXED_PHASES = {"z": math.pi, "s": math.pi / 2, "sdg": -math.pi / 2, "t": math.pi / 4, "tdg": -math.pi / 4}


def matrix(name: str, parameters: Sequence[Any]) -> Matrix:
    return GATES[name].matrix(*parameters)
