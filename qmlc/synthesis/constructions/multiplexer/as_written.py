"""The gates one by one, which is cheapest where they are few."""

from __future__ import annotations

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.conjunction import COMPUTE, UNCOMPUTE
from qmlc.ir.logical.multiplexer import Multiplexer
from qmlc.ir.ops import Op, logical
from qmlc.synthesis.cases import Cases
from qmlc.synthesis.constructions import Site


def build(meaning: Multiplexer, site: Site) -> list[Op] | None:
    gates = Cases(meaning, site).gates
    if not all([op.kind is Kind.X for op in gates]):
        return gates
    # X gates commute, so the one with most controls can be the one that meets a 0.
    gates.sort(key=lambda op: len(op.controls), reverse=not site.final_zeros)
    if site.final_zeros:
        gates[-1] = logical(UNCOMPUTE, gates[-1].targets, gates[-1].controls)
    elif site.zeros:
        gates[0] = logical(COMPUTE, gates[0].targets, gates[0].controls)
    return gates
