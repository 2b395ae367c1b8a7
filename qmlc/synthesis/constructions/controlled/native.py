"""The controlled gates that every target has, with X gates round the negative controls."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc.ir.expr import Angle, negated
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.controlled import Controlled
from qmlc.ir.ops import Op
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import REFLECTIONS, ROTATIONS, cx, gate, global_phase, phase_gate, with_positive


def build(meaning: Controlled, site: Site) -> list[Op] | None:
    kind, literals = meaning.kind, site.controls
    if kind is Kind.GPHASE:
        return _phase(literals, meaning.angles[0]) if len(literals) <= 2 else None
    if kind is Kind.X and len(literals) == 1 and literals[0] < 0:
        return [cx(~literals[0], site.targets[0]), gate(Kind.X, site.targets[0])]
    if (len(literals) == 1 and kind in REFLECTIONS | ROTATIONS) or (len(literals) <= 2 and kind is Kind.X):
        return with_positive(literals, lambda wires: [meaning.on(site.targets, wires)])
    return None


def _phase(literals: Sequence[int], angle: Angle) -> list[Op]:
    if not literals:
        return global_phase(angle)
    low, *others = sorted(literals)
    if low >= 0:
        return phase_gate(literals[-1], tuple(literals[:-1]), angle)
    return _phase(others, angle) + _phase([*others, ~low], negated(angle))
