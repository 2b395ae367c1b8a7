"""Equal amplitudes on all the basis states with some number of ones are a Dicke state."""

from __future__ import annotations

import cmath
import math

from qmlc.ir.angles import ROUNDING
from qmlc.ir.logical.dicke import Dicke
from qmlc.ir.logical.preparation import Preparation
from qmlc.ir.ops import Op, controlled, logical
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import global_phase
from qmlc.synthesis.states import on_zeros


def build(meaning: Preparation, site: Site) -> list[Op] | None:
    ones, amplitude = meaning.terms[0][0].bit_count(), meaning.terms[0][1]
    if not 1 < len(meaning.terms) == math.comb(meaning.width, ones):
        return None
    if any([basis.bit_count() != ones or abs(other / amplitude - 1) > ROUNDING for basis, other in meaning.terms]):
        return None
    ops = [*global_phase(cmath.phase(amplitude)), logical(Dicke(ones), site.targets)]
    return on_zeros(site, meaning.is_inverse, lambda: controlled(ops, site.controls))
