"""Adding 1 flips each wire where all below it are 1. It takes as many work wires as there is room for."""

from __future__ import annotations

from qmlc.ir.logical.constant_addition import ConstantAddition
from qmlc.ir.ops import Op
from qmlc.synthesis import fourier
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import flip


def build(meaning: ConstantAddition, site: Site) -> list[Op] | None:
    wires = site.targets
    if 1 not in (meaning.amount, meaning.inverse().amount) or (site.spare >= len(wires) > fourier.FEW_WIRES):
        return None
    steps = [flip([*site.controls, *wires[:k]], wires[k]) for k in range(len(wires))]
    return steps[::-1] if meaning.amount == 1 else steps
