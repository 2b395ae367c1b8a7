"""On a target that is 0 before or after, a Toffoli gate up to a sign is exact."""

from __future__ import annotations

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.controlled import Controlled
from qmlc.ir.ops import Op
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import and_gate


def build(meaning: Controlled, site: Site) -> list[Op] | None:
    if meaning.kind is Kind.X and len(site.controls) == 2 and (site.zeros or site.final_zeros):
        return [and_gate(site.controls[0], site.controls[1], site.targets[0])]
    return None
