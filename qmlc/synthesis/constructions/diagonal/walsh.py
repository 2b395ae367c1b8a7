"""A rotation for each Walsh term that is not 0."""

from __future__ import annotations

import math

from qmlc.ir.angles import is_multiple
from qmlc.ir.logical.diagonal import Diagonal
from qmlc.ir.ops import Op, logical, wire_of
from qmlc.synthesis import gray
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.reductions import under_one_control


def build(meaning: Diagonal, site: Site) -> list[Op] | None:
    if len(site.controls) > 1:
        return under_one_control(site, lambda control: [logical(meaning, site.targets, control)])
    angles, nothing = list(meaning.angles), [0.0] * len(meaning.angles)
    for control in site.controls:
        angles = [*nothing, *angles] if control >= 0 else [*angles, *nothing]
    if all([is_multiple(angle, math.pi) for angle in angles]):  # then 0 and π give the fewest terms
        angles = [0.0 if is_multiple(angle, math.tau) else math.pi for angle in angles]
    return gray.diagonal([*site.targets, *map(wire_of, site.controls)], angles)
