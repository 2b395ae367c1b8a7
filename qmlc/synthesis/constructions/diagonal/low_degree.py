"""The phases as a polynomial in the wires, with whole turns taken out of each coefficient.

Phases that were read off amplitudes have wrapped round. That hides a low degree from the Walsh series.
"""

from __future__ import annotations

import math

from qmlc.ir.expr import Expr
from qmlc.ir.logical.diagonal import Diagonal
from qmlc.ir.ops import Op
from qmlc.ir.truth import ones_of
from qmlc.synthesis import gray
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import phase_where

_NEGLIGIBLE = 1e-8  # a coefficient that may be only rounding, which large angles magnify
_ACCURACY = 1e-9  # how far any phase may then move


def build(meaning: Diagonal, site: Site) -> list[Op] | None:
    angles = [angle for angle in meaning.angles if not isinstance(angle, Expr)]
    if len(angles) < len(meaning.angles):
        return None
    coefficients = [math.remainder(term, math.tau) for term in _transform(angles, -1)]
    terms = {mask: term for mask, term in enumerate(coefficients) if abs(term) > _NEGLIGIBLE}
    unwrapped = _transform([terms.get(mask, 0.0) for mask in range(len(angles))], 1)
    errors = [abs(math.remainder(a - b, math.tau)) for a, b in zip(angles, unwrapped, strict=True)]
    if 2 * len(terms) > len(angles) or max(errors) > _ACCURACY * min(1, max(map(abs, angles))):
        return None
    if site.controls or site.target.counts_t:
        wires = site.targets
        return [phase_where([*site.controls, *[wires[k] for k in ones_of(m)]], term) for m, term in terms.items()]
    return gray.diagonal(site.targets, unwrapped)


def _transform(values: list[float], sign: int) -> list[float]:
    """From the coefficients of a polynomial to its values, or with the sign -1, back."""
    for _ in range(len(values).bit_length() - 1):
        evens, odds = values[::2], values[1::2]
        values = evens + [odd + sign * even for even, odd in zip(evens, odds, strict=True)]
    return values
