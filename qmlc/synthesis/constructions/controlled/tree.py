"""A balanced tree of ANDs on clean wires. It stops at three literals, where gates have cheaper forms of their own."""

from __future__ import annotations

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.controlled import Controlled
from qmlc.ir.ops import Op, inverted
from qmlc.synthesis import ladders
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.reductions import gate_under


def build(meaning: Controlled, site: Site) -> list[Op] | None:
    count, ops = max(len(site.controls) - 3, 1), list[Op]()
    is_and = meaning.kind is Kind.X and bool(site.zeros or site.final_zeros)
    if len(site.controls) < (3 if is_and else 2) or site.spare < count:
        return None
    with site.work_wires(ops, count) as wires:
        ladder, few = ladders.on_clean_wires(site.controls, wires)
        ops += [*ladder, gate_under(few, meaning, site), *inverted(ladder)]
    return ops
