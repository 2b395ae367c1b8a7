"""The definition, on one work wire. Only the gates that write the sum take the control."""

from __future__ import annotations

from qmlc.ir.logical.addition import Addition
from qmlc.ir.ops import Op
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.reductions import under_one_control


def build(meaning: Addition, site: Site) -> list[Op] | None:
    if site.controls and len(site.targets) <= 2 * meaning.size + 1:  # Takahashi's adder takes less of everything
        return None
    return under_one_control(site, lambda control: meaning.ripple(site.targets, control, site.new_wire))
