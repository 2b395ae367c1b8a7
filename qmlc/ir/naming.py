"""The simplest gate of the table that has a given 2×2 matrix."""

from __future__ import annotations

import cmath
import math

from qmlc.base.source import Span
from qmlc.ir.angles import ROUNDING
from qmlc.ir.gates import GATES, Matrix
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Call, Op

_ACCURACY = 10 * ROUNDING  # the matrix may be a product of several
_FIXED = {
    name: GATES[name].matrix()
    for name in (Kind.X, Kind.H, Kind.Z, Kind.Y, Kind.S, Kind.SDG, Kind.T, Kind.TDG, Kind.SX, Kind.SXDG)
}


def one_qubit_gate(matrix: Matrix) -> tuple[Kind | None, tuple[float, ...], float]:
    """(name, angles, global phase) of a unitary. The name is None for a multiple of the identity."""
    (a, b), (c, d) = matrix
    if abs(b) < _ACCURACY and abs(a - d) < _ACCURACY:
        return None, (), _angle(a)
    for name, ((w, x), (y, z)) in _FIXED.items():
        factor = a / w if w else b / x
        if abs(a - factor * w) + abs(b - factor * x) + abs(c - factor * y) + abs(d - factor * z) < _ACCURACY:
            return name, (), _angle(factor)
    if abs(b) < _ACCURACY:
        is_rotation = abs(a * d - 1) < _ACCURACY
        return (Kind.RZ, (2 * cmath.phase(d),), 0.0) if is_rotation else (Kind.P, (_angle(d / a),), _angle(a))
    if abs(a - d) < _ACCURACY:
        for name, unit in (Kind.RY, 1), (Kind.RX, -1j):
            sine = c / unit
            if abs(b + (c if name is Kind.RY else -c)) < _ACCURACY and abs((sine * a.conjugate()).imag) < _ACCURACY:
                phase = math.remainder(cmath.phase(a if abs(a) > abs(sine) else sine), math.pi)
                turn = cmath.exp(-1j * phase)
                return name, (2 * math.atan2((sine * turn).real, (a * turn).real),), _rounded(phase)
    theta = 2 * math.atan2(abs(c), abs(a))
    phase = cmath.phase(a) if abs(a) > _ACCURACY else cmath.phase(c)
    turn = cmath.exp(-1j * phase)
    phi = _angle(c * turn)
    lam = _angle(-b * turn) if abs(b) > abs(d) else _angle(d * turn * cmath.exp(-1j * phi))
    return Kind.U, (theta, phi, lam), _rounded(phase)


def one_qubit_ops(matrix: Matrix, wire: int, span: Span | None = None, call: Call | None = None) -> list[Op]:
    name, angles, phase = one_qubit_gate(matrix)
    ops = [Op(name, (wire,), (), angles, span, call)] if name else []
    return [*ops, Op(Kind.GPHASE, (), (), (phase,), span, call)] if phase else ops


def _angle(number: complex) -> float:
    return _rounded(cmath.phase(number))


def _rounded(angle: float) -> float:
    if abs(angle) < _ACCURACY:
        return 0.0
    return math.pi if abs(abs(angle) - math.pi) < _ACCURACY else angle
