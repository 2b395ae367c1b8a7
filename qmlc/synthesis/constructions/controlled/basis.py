"""In a suitable basis, any gate is an X, a phase, or a rotation and a phase."""

from __future__ import annotations

import math

from qmlc.ir.angles import ROUNDING, is_multiple
from qmlc.ir.expr import added, scaled
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.controlled import Controlled
from qmlc.ir.ops import Op, inverse, inverted, wire_of
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import REFLECTIONS, ROTATIONS, cx, flip, gate, phase_where
from qmlc.synthesis.matrices import axis_and_angle

_HALF_TURNS = {Kind.RX: Kind.X, Kind.RY: Kind.Y, Kind.RZ: Kind.Z}


def build(meaning: Controlled, site: Site) -> list[Op] | None:
    kind, literals, targets = meaning.kind, site.controls, site.targets
    if kind in ROTATIONS:
        if site.zeros or not is_multiple(meaning.angles[0], math.tau, math.pi):
            return None
        return [Op(_HALF_TURNS[kind], targets, literals), phase_where(literals, scaled(-0.5, meaning.angles[0]))]
    if kind is Kind.SWAP:
        a, b = targets
        return [cx(b, a), flip([*literals, a], b), cx(b, a)]
    if meaning.is_sign and len(literals) > 2:
        wire = wire_of(literals[-1])
        basis = [gate(Kind.X, wire), gate(Kind.H, wire)] if literals[-1] < 0 else [gate(Kind.H, wire)]
        return [*basis, flip(literals[:-1], wire), *inverted(basis)]
    if kind in (Kind.H, Kind.Y) and len(literals) > 1:
        turn = gate(Kind.RY, targets[0], math.pi / 4) if kind is Kind.H else gate(Kind.SDG, targets[0])
        return [turn, flip(literals, targets[0]), inverse(turn)]
    if kind is Kind.GPHASE or kind in REFLECTIONS:
        return None
    op = meaning.on(targets, literals)
    return _in_eigenbasis(op) if op.is_numeric else _by_euler_angles(op)


def _in_eigenbasis(op: Op) -> list[Op]:
    target, literals = op.targets[0], op.controls
    phase, angle, polar, azimuth = axis_and_angle(op.matrix)
    low, high = phase - angle / 2, phase + angle / 2
    if abs(math.remainder(high, math.tau)) < ROUNDING:
        ops = [phase_where([*literals, ~target], low)]
    elif abs(math.remainder(low, math.tau)) < ROUNDING:
        ops = [phase_where([*literals, target], high)]
    else:
        ops = [Op(Kind.RZ, op.targets, literals, (angle,)), phase_where(literals, phase)]
    basis = gate(Kind.U, target, polar, azimuth, 0.0)
    return [inverse(basis), *ops, basis]


def _by_euler_angles(op: Op) -> list[Op]:
    tilt, after, before = op.angles
    steps = (Kind.RZ, before), (Kind.RY, tilt), (Kind.RZ, after)
    rotations = [Op(kind, op.targets, op.controls, (angle,)) for kind, angle in steps]
    return [*rotations, phase_where(op.controls, scaled(0.5, added(before, after)))]
