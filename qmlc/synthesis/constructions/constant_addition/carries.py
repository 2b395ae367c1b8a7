"""A ripple with a work wire for each carry."""

from __future__ import annotations

from qmlc.ir.logical.constant_addition import ConstantAddition
from qmlc.ir.ops import Op
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.reductions import under_one_control


def build(meaning: ConstantAddition, site: Site) -> list[Op] | None:
    return under_one_control(site, lambda control: meaning.ripple(site.targets, control, site.new_wire))
