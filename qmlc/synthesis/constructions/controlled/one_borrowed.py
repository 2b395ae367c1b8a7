"""The ladder for one clean wire runs twice on a wire in any state, and what that wire held cancels."""

from __future__ import annotations

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.controlled import Controlled
from qmlc.ir.ops import Op, inverted
from qmlc.synthesis import ladders
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import flip


def build(meaning: Controlled, site: Site) -> list[Op] | None:
    if meaning.kind is not Kind.X or len(site.controls) < 3 or site.spare >= 1 or not (borrowed := site.borrow(1)):
        return None
    (toggle, *ladder), few = ladders.on_one_wire(site.controls, borrowed[0], 2)
    return [toggle, *ladder, flip(few, site.targets[0]), *inverted(ladder)] * 2
