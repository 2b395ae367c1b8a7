"""A rotation in four parts, between which each half of the controls flips the target and borrows the other half.

This is the construction of Vale and others, arXiv:2302.06377.
"""

from __future__ import annotations

from qmlc.ir.expr import negated, scaled
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.controlled import Controlled
from qmlc.ir.ops import Op
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import ROTATIONS, flip, gate


def build(meaning: Controlled, site: Site) -> list[Op] | None:
    if meaning.kind not in ROTATIONS or len(site.controls) < 4 or site.spare >= 1:
        return None
    (target,), half, quarter = site.targets, len(site.controls) // 2, scaled(0.25, meaning.angles[0])
    kind, basis = (Kind.RZ, [gate(Kind.H, target)]) if meaning.kind is Kind.RX else (meaning.kind, [])
    first, second = flip(site.controls[:half], target), flip(site.controls[half:], target)
    return basis + [first, gate(kind, target, negated(quarter)), second, gate(kind, target, quarter)] * 2 + basis
