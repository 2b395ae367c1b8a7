"""What a run of operations uses, before a target puts a price on it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from qmlc.ir.angles import ROUNDING
from qmlc.ir.expr import Angle, Expr, scaled
from qmlc.ir.gates import FIXED_PHASES, GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, walk, wires

_PAULI_OR_H = frozenset((Kind.X, Kind.Y, Kind.Z, Kind.H))
_ROTATIONS = frozenset((Kind.RX, Kind.RY, Kind.RZ))
_NO_GATES = frozenset(Kind) - {*GATES, Kind.RCCX}
_EIGHTH_TURN = math.pi / 4
_ACCURACY = 100 * ROUNDING  # the angle may have been read off a matrix


class Resources(NamedTuple):
    cx: int = 0
    depth: int = 0  # layers of two-qubit gates
    qubits: int = 0  # the most that are allocated at once
    t: int = 0
    rotations: int = 0  # by angles that are no multiple of π/4
    measurements: int = 0
    toffoli: int = 0  # Toffoli gates and ANDs that are not yet written out


def resources_of(ops: Iterable[Op]) -> Resources:
    """Exact for elementary gates. Each further control counts as one AND that is computed and uncomputed."""
    cx = t = rotations = measurements = toffoli = live = qubits = 0
    layers: dict[int, int] = {}
    known: dict[object, Resources] = {}
    for op in walk(ops):
        kind = op.kind
        if kind not in _NO_GATES:
            key = kind, len(op.controls), op.parameters
            gate = known.get(key) or known.setdefault(key, gate_resources(op))
            t, rotations = t + gate.t, rotations + gate.rotations
            if gate.cx:
                cx, toffoli, touched = cx + gate.cx, toffoli + gate.toffoli, wires(op)
                layer = max([layers.get(wire, 0) for wire in touched]) + gate.cx
                for wire in touched:
                    layers[wire] = layer
        elif kind is Kind.ALLOC:
            live += 1
            qubits = max(qubits, live)
        elif kind in (Kind.FREE, Kind.DISCARD):
            live -= 1
        elif kind is Kind.MEASURE:
            measurements += 1
    return Resources(cx, max(layers.values(), default=0), qubits, t, rotations, measurements, toffoli)


def gate_resources(op: Op) -> Resources:
    kind, controls = op.kind, len(op.controls)
    if kind is Kind.RCCX:
        return Resources(cx=3, t=4, toffoli=1)
    if kind is Kind.UNITARY:  # a bound, since it is not yet synthesised
        entries = 4 ** (len(op.targets) + min(controls, 1))
        return Resources(cx=(entries - 4) // 4 + 6 * max(controls - 1, 0), rotations=entries - 1)
    if kind is Kind.GPHASE:
        if not controls:
            return Resources()
        kind, controls = Kind.P, controls - 1
    angles = (FIXED_PHASES[kind],) if kind in FIXED_PHASES else op.angles
    if not controls:
        return Resources(cx=3) if kind is Kind.SWAP else turn_resources(0, angles)
    ands = controls - 1
    if kind is Kind.SWAP:
        return Resources(cx=7 + 6 * ands, t=7 + 8 * ands, toffoli=1 + 2 * ands)
    if kind in _PAULI_OR_H:
        t = 8 * ands - 1 if ands else 0
        return Resources(cx=6 * ands or 1, t=t + 2 if kind is Kind.H else t, toffoli=max(2 * ands - 1, 0))
    halves = [scaled(0.5, angle) for angle in angles or (math.pi / 2,)]
    single = turn_resources(2, halves * (2 if kind in _ROTATIONS else 3))
    return single._replace(cx=2 + 6 * ands, t=single.t + 8 * ands, toffoli=2 * ands)


def turn_resources(cx: int, angles: Iterable[Angle]) -> Resources:
    """Of so many CX gates, and a rotation about one axis by each angle."""
    t = rotations = 0
    for angle in angles:
        if isinstance(angle, Expr) or abs(math.remainder(angle, _EIGHTH_TURN)) > _ACCURACY:
            rotations += 1
        else:
            t += round(angle / _EIGHTH_TURN) % 2
    return Resources(cx=cx, t=t, rotations=rotations)
