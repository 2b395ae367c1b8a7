"""Gates that a format has no word for, or that a simulator gets wrong, as other gates. The phase is exact."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qmlc.ir.expr import Angle, Expr, added, scaled
from qmlc.ir.gates import FIXED_PHASES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, inverted, wire_of

# Each of these is the second gate in another basis, which the third gate leads to.
_CONJUGATES: dict[Kind, tuple[Kind, tuple[float, ...], Kind, tuple[float, ...]]] = {
    Kind.Y: (Kind.X, (), Kind.SDG, ()),
    Kind.Z: (Kind.X, (), Kind.H, ()),
    Kind.H: (Kind.X, (), Kind.RY, (math.pi / 4,)),
    Kind.SX: (Kind.P, (math.pi / 2,), Kind.H, ()),
    Kind.SXDG: (Kind.P, (-math.pi / 2,), Kind.H, ()),
}
_MOST_CONTROLS_ON_AER = {Kind.X: math.inf, Kind.P: math.inf, Kind.Z: 2} | dict.fromkeys(
    (Kind.Y, Kind.SWAP, Kind.RX, Kind.RY, Kind.RZ), 1
)


def is_portable(op: Op) -> bool:
    """Whether Aer's primitives, which do not transpile, run this gate as it is.

    They take the parameter of a controlled phase or rotation as 0.
    """
    if not op.controls:
        return op.kind is not Kind.UNITARY
    is_known = len(op.controls) <= _MOST_CONTROLS_ON_AER.get(op.kind, 0) and min(op.controls) >= 0
    return is_known and Expr not in map(type, op.parameters)


def respell(op: Op) -> Sequence[Op]:
    """A matrix or a controlled gate, as gates that are one step nearer to being portable."""
    if op.kind is Kind.UNITARY:
        from qmlc.synthesis.unitaries import without_unitaries

        return without_unitaries([op])
    return [part._replace(span=op.span, call=op.call) for part in _simpler_gates(op)]


def _simpler_gates(op: Op) -> list[Op]:
    kind, targets, controls = op.kind, op.targets, op.controls

    def under_controls(kind: Kind, *angles: Angle) -> Op:
        return Op(kind, targets, controls, angles)

    def alone(kind: Kind, *angles: Angle) -> Op:
        return Op(kind, targets, (), angles)

    def phase(angle: Angle) -> Op:
        return Op(Kind.GPHASE, (), controls, (angle,))

    if kind is Kind.GPHASE:
        *others, last = sorted(controls)
        flips = [Op(Kind.X, (~last,))] if last < 0 else []
        return [*flips, Op(Kind.P, (wire_of(last),), tuple(others), op.parameters), *flips]
    if flips := [Op(Kind.X, (~control,)) for control in controls if control < 0]:
        return [*flips, op._replace(controls=tuple(map(wire_of, controls))), *flips]
    if kind in _CONJUGATES:
        inner, angles, basis, turn = _CONJUGATES[kind]
        change = [alone(basis, *turn)]
        return [*change, under_controls(inner, *angles), *inverted(change)]
    if kind in FIXED_PHASES:
        return [under_controls(Kind.P, FIXED_PHASES[kind])]
    if kind is Kind.SWAP:
        parity = Op(Kind.X, targets[:1], targets[1:])
        return [parity, Op(Kind.X, targets[1:], (*controls, targets[0])), parity]
    if kind is Kind.U:
        tilt, after, before = op.angles
        turns = [under_controls(Kind.RZ, before), under_controls(Kind.RY, tilt), under_controls(Kind.RZ, after)]
        return [*turns, phase(scaled(0.5, added(before, after)))]
    if kind is Kind.P:
        return [under_controls(Kind.RZ, op.angle), phase(scaled(0.5, op.angle))]
    if kind is Kind.RX:
        return [alone(Kind.H), under_controls(Kind.RZ, op.angle), alone(Kind.H)]
    flip = under_controls(Kind.X)  # between two of these, RY and RZ turn the other way
    return [alone(kind, scaled(0.5, op.angle)), flip, alone(kind, scaled(-0.5, op.angle)), flip]
