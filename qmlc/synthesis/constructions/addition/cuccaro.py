"""The definition, on one work wire. Only the gates that write the sum take the control."""

from __future__ import annotations

from qmlc.ir.logical.addition import Addition
from qmlc.ir.ops import Op
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.reductions import under_one_control


def build(meaning: Addition, site: Site) -> list[Op] | None:
    return under_one_control(site, lambda control: meaning.ripple(site.targets, control, site.new_wire))
