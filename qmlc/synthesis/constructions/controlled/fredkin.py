"""A controlled swap is a Toffoli gate between two CX. The first of those merges into it, which leaves 7 in all."""

from __future__ import annotations

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.controlled import Controlled
from qmlc.ir.ops import Op, wire_of
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import cx, gate, toffoli_core, with_positive


def build(meaning: Controlled, site: Site) -> list[Op] | None:
    if meaning.kind is not Kind.SWAP or len(site.controls) != 1:
        return None
    (a, b), control = site.targets, wire_of(site.controls[0])
    start = [Op(Kind.Y, (a,), (b,)), gate(Kind.S, b), gate(Kind.H, b)]
    return with_positive(site.controls, lambda _: [*start, *toffoli_core(control, a, b), cx(control, a), cx(b, a)])
