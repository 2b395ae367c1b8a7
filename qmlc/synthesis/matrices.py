"""Small dense matrices without numpy, whose start would cost more than most compilations."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence, Sized

from qmlc.ir import sparse
from qmlc.ir.angles import ROUNDING
from qmlc.ir.gates import Matrix
from qmlc.ir.ops import Op

IDENTITY: Matrix = ((1, 0), (0, 1))


def times(left: Matrix, right: Matrix) -> Matrix:
    """The product of two 2×2 matrices."""
    (a, b), (c, d) = left
    (w, x), (y, z) = right
    return (a * w + b * y, a * x + b * z), (c * w + d * y, c * x + d * z)


def adjoint(unitary: Matrix) -> Matrix:
    (a, b), (c, d) = unitary
    return (a.conjugate(), c.conjugate()), (b.conjugate(), d.conjugate())


def product(ops: Iterable[Op]) -> Matrix:
    """The matrix of one-qubit gates that run one after the other."""
    result = IDENTITY
    for op in ops:
        result = times(op.matrix, result)
    return result


def unitary_of(ops: Iterable[Op], width: int) -> Matrix:
    """The matrix of gates on the wires below `width`, with wire 0 the least significant as in Qiskit."""
    size = 1 << width
    state: sparse.State = {column << width | column: 1 for column in range(size)}
    for op in ops:
        state = sparse.apply(op, state)
    return [[state.get(column << width | row, 0) for column in range(size)] for row in range(size)]


def tolerance(ops: Sized) -> float:
    """How far rounding may take the product of these gates."""
    return 2e-13 + 1e-15 * len(ops)


def phase_between(have: Matrix, want: Matrix, accuracy: float) -> float | None:
    """The global phase that turns one unitary into the other, if there is one."""
    pairs = [pair for rows in zip(have, want, strict=True) for pair in zip(*rows, strict=True)]
    angle = cmath.phase(sum([a.conjugate() * b for a, b in pairs]))
    factor = cmath.exp(1j * angle)
    if any([abs(a * factor - b) > accuracy for a, b in pairs]):
        return None
    return _snapped(angle)


def _snapped(angle: float) -> float:
    """An angle read off a matrix, without the rounding that would hide a multiple of π/4."""
    exact = round(angle / (math.pi / 4)) * math.pi / 4
    return exact if abs(angle - exact) < ROUNDING else angle


def euler_angles(unitary: Matrix) -> tuple[float, float, float, float]:
    """(phase, before, tilt, after): the gate is `rz(before)`, `ry(tilt)`, `rz(after)` and a global phase."""
    (a, b), (c, d) = unitary
    phase = cmath.phase(a * d - b * c) / 2
    turn = cmath.exp(-1j * phase)
    total, difference = cmath.phase(d * turn) if d else 0.0, cmath.phase(c * turn) if c else 0.0
    tilt = 2 * math.atan2(abs(c), abs(a))
    return _snapped(phase), _snapped(total - difference), _snapped(tilt), _snapped(total + difference)


def aligned_angles(unitaries: Sequence[Matrix]) -> list[tuple[float, float, float, float]]:
    """`euler_angles` of each, chosen so that rotations about one horizontal axis differ only in their tilts."""
    table = [euler_angles(unitary) for unitary in unitaries]
    model = max(table, key=lambda angles: abs(math.sin(angles[2])))
    aligned = []
    for phase, before, tilt, after in table:
        if abs(math.sin(tilt)) < ROUNDING:  # only the sum or the difference of the other two matters
            before, after = model[1], after + (before - model[1]) * round(math.cos(tilt))
        halves = round((before - model[1]) / math.pi)
        before, tilt, after = before - halves * math.pi, -tilt if halves % 2 else tilt, after + halves * math.pi
        turns, signs = round((after - model[3]) / math.tau), round((phase - model[0]) / math.pi)
        phase, after = phase - signs * math.pi, after - turns * math.tau
        phase, before, after = [
            same if abs(angle - same) < ROUNDING else angle
            for angle, same in ((phase, model[0]), (before, model[1]), (after, model[3]))
        ]
        aligned.append((phase, before, tilt + math.tau * ((turns + signs) % 2), after))
    return aligned


def axis_and_angle(unitary: Matrix) -> tuple[float, float, float, float]:
    """(phase, angle, polar, azimuth): the gate is a global phase and a rotation about that axis of the Bloch sphere."""
    (a, b), (c, d) = unitary
    phase = cmath.phase(a * d - b * c) / 2
    turn = cmath.exp(-1j * phase)
    a, b = a * turn, b * turn
    x, y, z = -b.imag, -b.real, -a.imag
    return (
        _snapped(phase),
        2 * math.atan2(math.hypot(x, y, z), a.real),
        math.atan2(math.hypot(x, y), z),
        math.atan2(y, x),
    )


def state_angles(zero: complex, one: complex) -> tuple[float, float, float]:
    """(phase, tilt, turn): `ry(tilt)`, `p(turn)` and a global phase make this state from 0. Signs cost no phase."""
    phase = _line(zero if abs(zero) > ROUNDING else one)
    turn = _line(one * cmath.exp(-1j * phase))
    cosine, sine = zero * cmath.exp(-1j * phase), one * cmath.exp(-1j * (phase + turn))
    return phase, 2 * math.atan2(sine.real, cosine.real), turn


def _line(number: complex) -> float:
    """The direction of a number, up to its sign."""
    return math.remainder(cmath.phase(number), math.pi) if abs(number.imag) > ROUNDING else 0.0
