"""On a target that is 0, a gate only has to make one state: `ry` under the controls, and phases."""

from __future__ import annotations

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.controlled import Controlled
from qmlc.ir.ops import Op
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import REFLECTIONS, gate, phase_gate, phase_where
from qmlc.synthesis.matrices import state_angles


def build(meaning: Controlled, site: Site) -> list[Op] | None:
    op = meaning.on(site.targets, site.controls)
    if not site.zeros or op.kind in (Kind.X, Kind.RY, Kind.RZ, Kind.SWAP):
        return None
    if op.kind is Kind.RX:
        return [op._replace(kind=Kind.RY), gate(Kind.SDG, op.targets[0])]
    if not op.is_numeric or (op.kind in REFLECTIONS and len(op.controls) == 1):
        return None
    (zero, _), (one, _) = op.matrix
    phase, tilt, azimuth = state_angles(zero, one)
    turn = Op(Kind.RY, op.targets, op.controls, (tilt,))
    return [turn, *phase_gate(op.targets[0], (), azimuth), phase_where(op.controls, phase)]
