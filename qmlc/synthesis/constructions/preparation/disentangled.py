"""Any state in 2**n - n - 1 CX (Bergholm and others, quant-ph/0410066).

Backwards, a multiplexer takes the last wire to 0. It is built only up to a diagonal gate, which just changes the
phases of the state that is left.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

from qmlc.ir.angles import ROUNDING
from qmlc.ir.gates import Matrix
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.preparation import Preparation
from qmlc.ir.naming import one_qubit_gate
from qmlc.ir.ops import Op, inverted
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import global_phase
from qmlc.synthesis.matrices import IDENTITY, adjoint, times
from qmlc.synthesis.states import on_zeros

_Diagonal = tuple[complex, complex]


def build(meaning: Preparation, site: Site) -> list[Op] | None:
    # Real amplitudes take no more CX by `layers`, and a state with few terms takes fewer by `merging`.
    if site.controls or not meaning.phases or 1 << meaning.width > 4 * meaning.width * len(meaning.terms):
        return None
    return on_zeros(site, meaning.is_inverse, lambda: inverted(_to_zero(meaning.normalised(), site.targets)))


def _to_zero(state: dict[int, complex], wires: Sequence[int]) -> list[Op]:
    amplitudes = [state.get(basis, 0j) for basis in range(1 << len(wires))]
    ops: list[Op] = []
    phase = 0.0
    for position in reversed(range(len(wires))):
        pairs = list(zip(amplitudes[: 1 << position], amplitudes[1 << position :], strict=True))
        table = [_clearing(zero, one) for zero, one in pairs]
        needed = [j for j in range(position) if not _is_independent(table, 1 << j)]
        indices = [0]
        for j in needed:
            indices += [index | 1 << j for index in indices]
        gates, diagonals = _multiplexer([table[index] for index in indices])
        for step, matrix in enumerate(gates):
            if step:
                ops.append(Op(Kind.Z, (wires[position],), (wires[needed[(step & -step).bit_length() - 1]],)))
            kind, angles, own = one_qubit_gate(matrix)
            ops += [Op(kind, (wires[position],), (), angles)] if kind else []
            phase = math.remainder(phase + own, math.tau)
        missing = {index: diagonal[0] for index, diagonal in zip(indices, diagonals, strict=True)}
        amplitudes = [
            (row[0] * zero + row[1] * one) / missing[k & indices[-1]]
            for k, ((row, _), (zero, one)) in enumerate(zip(table, pairs, strict=True))
        ]
    return ops + global_phase(phase - cmath.phase(amplitudes[0]))


def _clearing(zero: complex, one: complex) -> Matrix:
    """Takes the state of one wire to 0. It is the same for states that differ by a factor."""
    if not one:
        return IDENTITY
    norm = math.hypot(abs(zero), abs(one))
    cosine, sine = abs(zero) / norm, one / norm * cmath.exp(-1j * cmath.phase(zero or one))
    return (cosine, sine.conjugate()), (-sine, cosine)


def _is_independent(table: Sequence[Matrix], bit: int) -> bool:
    return all(
        abs(a - b) < ROUNDING for k, gate in enumerate(table) for a, b in zip(gate[0], table[k ^ bit][0], strict=True)
    )


def _multiplexer(table: Sequence[Matrix]) -> tuple[list[Matrix], list[_Diagonal]]:
    """Gates with a CZ between each two, in the order of the Gray code, and the diagonal gates that should follow."""
    if len(table) == 1:
        return list(table), [(1, 1)]
    half = len(table) // 2
    befores, afters, turns = zip(*map(_split, table[:half], table[half:]), strict=True)
    first, middle = _multiplexer(befores)
    second, last = _multiplexer([times(after, ((p, 0), (0, q))) for after, (p, q) in zip(afters, middle, strict=True)])
    return first + second, last + [(p * r, q * s) for (p, q), (r, s) in zip(last, turns, strict=True)]


def _split(a: Matrix, b: Matrix) -> tuple[Matrix, Matrix, _Diagonal]:
    """(V, U, D) with a = U V and b = D U Z V. D makes D† b a† a reflection, and U has its eigenvectors."""
    (w, x), (y, z) = times(b, adjoint(a))
    p, determinant = cmath.exp(1j * cmath.phase(w)), w * z - x * y
    cosine, sine = 1 + abs(w), x / p
    norm = math.hypot(cosine, abs(sine))
    after = (cosine / norm, -sine / norm), (sine.conjugate() / norm, cosine / norm)
    return times(adjoint(after), a), after, (p, -determinant / abs(determinant) / p)
