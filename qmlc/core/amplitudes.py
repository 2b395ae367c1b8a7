"""The rule that turns a superposition as written into amplitudes of norm 1."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.core import Superpose, Weight

_ROUNDING = 1e-3
_ZERO = 1e-15


def amplitudes(term: Superpose, factors: Sequence[complex]) -> list[tuple[int, complex]]:
    """(index of a summand, its amplitude) for those whose amplitude is not 0, given the factors' values."""
    try:
        weighed = _weigh(term.weights, factors, normalise=False)
        if abs(_total(weighed) - 1) > _ROUNDING:
            weighed = _weigh(term.weights, factors, normalise=True)
        total = _total(weighed)
    except (ZeroDivisionError, OverflowError):
        hint = "check the numbers that multiply and divide the summands"
        raise ProgramError("arithmetic", "an amplitude is not a finite number", term.span, hint=hint) from None
    if not abs(total - 1) <= _ROUNDING:
        hint = f"divide the sum by `sqrt {total:.6g}`" if total else "give some summand an amplitude other than 0"
        message = f"the squared moduli of the amplitudes sum to {total:.6g}, not 1"
        raise ProgramError("amplitude", message, term.span, hint=hint)
    return [(index, amplitude / math.sqrt(total)) for index, amplitude in weighed]


def phase(factor: complex, span: Span) -> float:
    """The angle of `κ` in a lone `κ * t`."""
    if not abs(factor) < 2 or abs(abs(factor) ** 2 - 1) > _ROUNDING:
        total = abs(factor) ** 2 if abs(factor) < 1e100 else math.inf
        message = f"the squared modulus of this amplitude is {total:.6g}, not 1"
        hint = "a factor outside a sum is a phase, such as `-1`, `i` or `exp (i * θ)`"
        raise ProgramError("amplitude", message, span, hint=hint)
    return math.atan2(factor.imag + 0.0, factor.real)


def _total(weighed: list[tuple[int, complex]]) -> float:
    return sum(abs(amplitude) ** 2 for _, amplitude in weighed)


def _own_factor(weight: Weight, factors: Sequence[complex]) -> complex:
    product = complex(weight.sign)
    for index, divides in weight.factors:
        product = product / factors[index] if divides else product * factors[index]
    return product


def _weigh(weight: Weight, factors: Sequence[complex], normalise: bool) -> list[tuple[int, complex]]:
    factor = _own_factor(weight, factors)
    if abs(factor) < _ZERO:
        return []
    if isinstance(weight.parts, int):
        return [(weight.parts, factor)]
    if normalise:
        moduli = [modulus for part in weight.parts if (modulus := abs(_own_factor(part, factors))) >= _ZERO]
        if moduli and all(abs(modulus**2 - 1) <= _ROUNDING for modulus in moduli):
            factor /= math.sqrt(len(moduli))
    return [(index, factor * a) for part in weight.parts for index, a in _weigh(part, factors, normalise)]
