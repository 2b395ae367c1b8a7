"""A ladder of ANDs on one clean wire, in as few CX as the tree, but one after the other."""

from __future__ import annotations

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.conjunction import compute_and
from qmlc.ir.logical.controlled import Controlled
from qmlc.ir.ops import Op, inverted
from qmlc.synthesis import ladders
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import ROTATIONS
from qmlc.synthesis.reductions import gate_under


def build(meaning: Controlled, site: Site) -> list[Op] | None:
    is_and = meaning.kind is Kind.X and bool(site.zeros or site.final_zeros)
    # These have a Gray code on three literals, which takes fewer CX than an AND and the gate on two.
    has_gray_code = is_and or meaning.kind in ROTATIONS or (meaning.kind is Kind.GPHASE and not meaning.is_sign)
    keep = 3 if has_gray_code and not site.target.counts_t else 2
    if len(site.controls) < 4 or site.spare < 1:
        return None
    ops: list[Op] = []
    with site.work_wires(ops, 1) as (wire,):
        (first, *rest), few = ladders.on_one_wire(site.controls, wire, keep)
        ladder = [compute_and(first.controls, wire), *rest]
        ops += [*ladder, gate_under(few, meaning, site), *inverted(ladder)]
    return ops
