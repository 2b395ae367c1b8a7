"""A W state in logarithmic depth: a wire that holds the one for a group hands it on to half of the group."""

from __future__ import annotations

import math

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.dicke import Dicke
from qmlc.ir.ops import Op
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import cx
from qmlc.synthesis.states import on_zeros
from qmlc.synthesis.trees import tree_links


def build(meaning: Dicke, site: Site) -> list[Op] | None:
    wires = site.targets
    if meaning.ones not in (1, len(wires) - 1) or not site.target.is_fully_connected:
        return None
    return on_zeros(site, meaning.is_inverse, lambda: _w_state(site, is_complement=meaning.ones > 1))


def _w_state(site: Site, *, is_complement: bool) -> list[Op]:
    wires, controls = site.targets, site.controls
    sizes = dict.fromkeys(wires, 1)
    backwards: list[Op] = []
    for child, parent in tree_links(wires[::-1]):
        angle = 2 * math.atan2(math.sqrt(sizes[child]), math.sqrt(sizes[parent]))
        sizes[parent] += sizes[child]
        is_first = sizes[parent] == len(wires)
        backwards += cx(child, parent), Op(Kind.RY, (child,), controls if is_first else (parent,), (angle,))
    flips = [Op(Kind.X, (wire,), controls) for wire in wires]
    return [flips[0], *reversed(backwards), *(flips if is_complement else ())]
