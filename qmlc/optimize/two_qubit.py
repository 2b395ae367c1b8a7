"""Blocks of gates on two wires are built again where fewer CX will do.

Two CX in a row are settled here. For larger blocks the invariants of Shende, Markov and Bullock (quant-ph/0308045)
give the least number of CX, and only if that is a gain is Qiskit started to find the gates.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from itertools import permutations

from qmlc.ir.angles import ROUNDING
from qmlc.ir.gates import Matrix
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, inverted, is_nested, renamed, spliced, stamped, wires
from qmlc.optimize.one_qubit import CLIFFORD, ONE_QUBIT
from qmlc.synthesis.elementary import gate, global_phase, phase_gate
from qmlc.synthesis.matrices import euler_angles, phase_between, product, tolerance, unitary_of
from qmlc.target.resources import resources_of
from qmlc.target.target import Target
from qmlc_runtime.hosting import protect_qiskit

_TOLERANCE = 100 * ROUNDING
# The change of basis on its target that makes a controlled gate `cz`.
_TO_Z = {Kind.X: (Kind.H,), Kind.Y: (Kind.SDG, Kind.H), Kind.Z: ()}


def rebuild_pairs(ops: Sequence[Op], target: Target) -> Sequence[Op]:
    """For gates whose controls are all positive, but for those of `rccx`."""
    known: dict[object, list[Op] | None] = {}
    on_wires: dict[tuple[int, int, int], list[Op]] = {}
    replacements: dict[int, Sequence[Op]] = {}
    blocks = _blocks(ops)
    newcomers = _newcomers(ops) if any([len(block) > 2 for block in blocks]) else {}
    for block in blocks:
        a, b = wires(ops[block[0]])
        zero, start = newcomers.get(block[0], (None, []))
        if zero is not None and resources_of([ops[index] for index in block]).cx > 2:
            a, b, block = a + b - zero, zero, start + block
        else:
            zero = None
        gates = [ops[index] for index in block]
        key = zero is None, *[(op.kind, op.targets[0] == a, not op.controls, op.parameters) for op in gates]
        if key not in known:
            old = renamed(gates, {a: 0, b: 1})
            new = _with_fewer_cx(old, target, is_on_zero=zero is not None)
            known[key] = new if new is not None and target.cost_of(new) < target.cost_of(old) else None
        cheaper = known[key]
        if cheaper is not None:
            replacements.update(dict.fromkeys(block, ()))
            if (id(cheaper), a, b) not in on_wires:
                on_wires[id(cheaper), a, b] = renamed(cheaper, {0: a, 1: b})
            replacements[block[-1]] = stamped(on_wires[id(cheaper), a, b], gates[0])
    return spliced(ops, replacements)


def _blocks(ops: Sequence[Op]) -> list[list[int]]:
    """The indices of two or more gates on one pair of wires, and of the one-qubit gates between them."""
    current: dict[int, list[int] | None] = {}
    ends: dict[int, tuple[list[int], int]] = {}  # by its first index, each block and the size up to its last pair
    for index, op in enumerate(ops):
        touched = op.controls + op.targets
        if len(touched) == 2 and op.kind not in (Kind.BARRIER, Kind.DELAY) and (not op.parameters or op.is_numeric):
            a, b = touched
            block = current.get(a)
            if block is not None and block is current.get(b):
                block.append(index)
                ends[block[0]] = block, len(block)
            else:
                current[a] = current[b] = [index]
        elif len(touched) == 1 and op.kind in ONE_QUBIT and op.is_numeric:
            block = current.get(touched[0])
            if block is not None:
                block.append(index)
        elif op.blocks and is_nested(op):
            current.clear()
        else:
            for wire in wires(op):
                current[wire] = None
    return [block[:size] for block, size in ends.values()]


def _newcomers(ops: Sequence[Op]) -> dict[int, tuple[int, list[int]]]:
    """By the index at which a new wire first meets another: that wire, and the indices of its gates until then."""
    alone: dict[int, list[int]] = {}
    found = {}
    for index, op in enumerate(ops):
        if op.kind is Kind.ALLOC:
            alone[op.targets[0]] = []
        elif op.blocks:
            alone.clear()
        elif alone:
            for wire in alone.keys() & wires(op):
                if not op.controls and op.kind in ONE_QUBIT and op.is_numeric:
                    alone[wire].append(index)
                else:
                    found[index] = wire, alone.pop(wire)
    return found


def _with_fewer_cx(gates: list[Op], target: Target, *, is_on_zero: bool) -> list[Op] | None:
    """With `is_on_zero`, wire 1 starts in 0."""
    cost = resources_of(gates).cx
    if cost == 2 and gates[0].kind in _TO_Z and gates[-1].kind in _TO_Z:
        return _one_for_two(gates)
    unitary = unitary_of(gates, 2)
    least, start = _least_cx(unitary), []
    if least == 3 and is_on_zero:
        angle = _easing_angle(unitary)
        least, start, unitary = 2, [gate(Kind.RZ, 0, 2 * angle)], _after_zz(unitary, angle)
    is_clifford = not start and all([op.kind in (_TO_Z if op.controls else (*CLIFFORD, Kind.SWAP)) for op in gates])
    if least >= cost or (target.counts_t and not is_clifford):
        return None

    protect_qiskit()
    try:
        from qmlc.synthesis.qiskit_synthesis import two_qubit_gates
    except ImportError:  # as in a browser; the block is right as it is
        return None

    ops = two_qubit_gates(unitary, is_clifford=is_clifford, accuracy=tolerance(gates))
    return None if ops is None else start + ops


def _one_for_two(gates: list[Op]) -> list[Op] | None:
    """Between two `cz` only the tilts matter. A tilt by 0 or π passes through, and one by π/2 leaves one `cz`."""
    opening, closing = [[gate(name, op.targets[0]) for name in _TO_Z[op.kind]] for op in (gates[0], gates[-1])]
    between = [*inverted(opening), *gates[1:-1], *closing]
    sides = [[op for op in between if op.targets == (wire,)] for wire in (0, 1)]
    angles = [euler_angles(product(side)) for side in sides]
    quarters = [round(tilt / (math.pi / 2)) for _, _, tilt, _ in angles]
    if quarters == [1, 1] or any([abs(math.remainder(tilt, math.pi / 2)) > _TOLERANCE for _, _, tilt, _ in angles]):
        return None
    wire = quarters.index(1) if 1 in quarters else 0
    other, (_, before, _, after) = 1 - wire, angles[wire]
    if quarters[wire] == 1:
        # `ry(π/2)` between the two is a rotation about Y ⊗ Z, which is a `cz` in the basis of Y.
        core = [
            gate(Kind.SX, wire),
            gate(Kind.S, wire),
            gate(Kind.S, other),
            Op(Kind.Z, (1,), (0,)),
            gate(Kind.SXDG, wire),
        ]
        ops = [*phase_gate(wire, (), before), *core, *phase_gate(wire, (), after)]
    else:
        ops = sides[wire]
    signs = [gate(Kind.Z, 1 - side) for side in (wire, other) if quarters[side] == 2]
    ops = [*opening, *ops, *signs, *sides[other], *inverted(closing)]
    phase = phase_between(unitary_of(ops, 2), unitary_of(gates, 2), tolerance(gates))
    return None if phase is None else ops + global_phase(phase)


def _after_zz(unitary: Matrix, angle: float) -> Matrix:
    """The gate after exp(i·angle·Z ⊗ Z), which is only a rotation of one wire where the other is 0."""
    factors = [cmath.exp(1j * angle * sign) for sign in (1, -1, -1, 1)]
    return [[entry * factor for entry, factor in zip(row, factors, strict=True)] for row in unitary]


def _easing_angle(unitary: Matrix) -> float:
    """The angle for `_after_zz` that makes the invariant's trace real, so that two CX will do."""
    root = cmath.sqrt(_determinant(unitary))
    gammas = [_invariant(_after_zz(unitary, angle), root) for angle in (0, math.pi / 4)]
    cosine, sine = [sum([gamma[j][j] for j in range(4)]).imag for gamma in gammas]
    return math.atan2(-cosine, sine) / 2


def _invariant(unitary: Matrix, root: complex) -> Matrix:
    """U (Y ⊗ Y) Uᵀ (Y ⊗ Y), over a square root of the determinant."""
    signs = (-1, 1, 1, -1)  # of Y ⊗ Y, along its antidiagonal
    span = range(4)
    flipped = [[signs[j] * signs[k] * unitary[3 - k][3 - j] / root for k in span] for j in span]
    return [[sum([unitary[j][m] * flipped[m][k] for m in span]) for k in span] for j in span]


def _least_cx(unitary: Matrix) -> int:
    gamma, span = _invariant(unitary, cmath.sqrt(_determinant(unitary))), range(4)
    trace = sum([gamma[j][j] for j in span])
    if abs(trace.imag) > _TOLERANCE:
        return 3
    if all([abs(gamma[j][k] - (j == k) * trace / 4) < _TOLERANCE for j in span for k in span]):
        return 0
    is_skew = all([abs(gamma[j][k] + gamma[k][j].conjugate()) < _TOLERANCE for j in span for k in span])
    return 1 if is_skew and abs(trace) < _TOLERANCE else 2


def _determinant(rows: Matrix) -> complex:
    total = 0j
    for order in permutations(range(4)):
        inversions = sum([order[j] > order[k] for k in range(4) for j in range(k)])
        total += (-1) ** inversions * rows[0][order[0]] * rows[1][order[1]] * rows[2][order[2]] * rows[3][order[3]]
    return total
