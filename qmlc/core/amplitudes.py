"""The rule that turns a superposition as written into amplitudes of norm 1."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, recursive, run
from qmlc.core import Superpose, Weight

_ROUNDING = 1e-3
_ZERO = 1e-15


class Summand(NamedTuple):
    """`amplitude` times a state of norm 1: a term of `Superpose.summands` by its index, or a sum in brackets.

    The parts of one sum must be orthogonal. Those of different sums need not be, so they can interfere.
    """

    amplitude: complex
    state: int | tuple[Summand, ...]


def nested_amplitudes(term: Superpose, factors: Sequence[complex]) -> tuple[Summand, ...]:
    """The summands whose amplitude is not 0, given the factors' values. Each sum among them has several parts."""
    try:
        whole = run(_weigh(term.weights, factors, normalise=False))
        if abs(_total(whole) - 1) > _ROUNDING:
            whole = run(_weigh(term.weights, factors, normalise=True))
        total = _total(whole)
    except (ZeroDivisionError, OverflowError):
        hint = "check the numbers that multiply and divide the summands"
        raise ProgramError("arithmetic", "an amplitude is not a finite number", term.span, hint=hint) from None
    if whole is None or not abs(total - 1) <= _ROUNDING:
        hint = f"divide the sum by `sqrt {total:.6g}`" if total else "give some summand an amplitude other than 0"
        message = f"the squared moduli of the amplitudes sum to {total:.6g}, not 1"
        raise ProgramError("amplitude", message, term.span, hint=hint)
    parts = (Summand(1, whole.state),) if isinstance(whole.state, int) else whole.state
    return _scaled(parts, whole.amplitude / abs(whole.amplitude))


def amplitudes(term: Superpose, factors: Sequence[complex]) -> list[tuple[int, complex]]:
    """(index of a summand, its amplitude), with the brackets multiplied out."""
    return list(multiplied_out(nested_amplitudes(term, factors)))


def multiplied_out(parts: Sequence[Summand]) -> Iterator[tuple[int, complex]]:
    pending = list(reversed(parts))
    while pending:
        amplitude, state = pending.pop()
        if isinstance(state, int):
            yield state, amplitude
        else:
            pending += reversed(_scaled(state, amplitude))


def phase(factor: complex, span: Span) -> float:
    """The angle of `κ` in a lone `κ * t`."""
    if not abs(factor) < 2 or abs(abs(factor) ** 2 - 1) > _ROUNDING:
        total = abs(factor) ** 2 if abs(factor) < 1e100 else math.inf
        message = f"the squared modulus of this amplitude is {total:.6g}, not 1"
        hint = "a factor outside a sum is a phase, such as `-1`, `i` or `exp (i * θ)`"
        raise ProgramError("amplitude", message, span, hint=hint)
    return math.atan2(factor.imag + 0.0, factor.real)


def _total(whole: Summand | None) -> float:
    return abs(whole.amplitude) ** 2 if whole else 0


def _scaled(parts: Sequence[Summand], factor: complex) -> tuple[Summand, ...]:
    return tuple([Summand(factor * amplitude, state) for amplitude, state in parts])


def _own_factor(weight: Weight, factors: Sequence[complex]) -> complex:
    product = complex(weight.sign)
    for index, divides in weight.factors:
        product = product / factors[index] if divides else product * factors[index]
    return product


@recursive
def _weigh(weight: Weight, factors: Sequence[complex], *, normalise: bool) -> Steps[Summand | None]:
    """With `normalise`, a sum whose factors all have modulus 1 gets the `1 / sqrt n` that was left out."""
    factor = _own_factor(weight, factors)
    if abs(factor) < _ZERO:
        return None
    if isinstance(weight.parts, int):
        return Summand(factor, weight.parts)
    if normalise:
        moduli = [modulus for part in weight.parts if (modulus := abs(_own_factor(part, factors))) >= _ZERO]
        if moduli and all(abs(modulus**2 - 1) <= _ROUNDING for modulus in moduli):
            factor /= math.sqrt(len(moduli))
    parts = []
    for part in weight.parts:
        if weighed := (yield from _weigh(part, factors, normalise=normalise)):
            parts.append(weighed)
    if len(parts) <= 1:
        return _scaled(parts, factor)[0] if parts else None
    norm = math.hypot(*[abs(part.amplitude) for part in parts])
    return Summand(factor * norm, _scaled(parts, 1 / norm))
