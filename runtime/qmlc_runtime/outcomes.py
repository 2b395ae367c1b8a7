"""A program's value in two forms: as Python holds it, and as the source writes it.

Bits and numbers are numbers, tuples and lists are tuples, and `inl v` is `("inl", v)`.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

_LARGEST_WHOLE_FLOAT = 2**53


class Outcome(NamedTuple):
    """Build one with the functions below, so that equal values have equal texts."""

    value: Hashable
    text: str
    form: str = "atom"  # or `tuple`, `list`, or `phrase`, which needs brackets as an argument


UNIT = Outcome((), "()")


def number(value: int | float | complex) -> Outcome:
    """Bits too."""
    if value.imag:
        real, size = number(value.real), number(abs(value.imag))
        imaginary = "i" if size.value == 1 else f"{size.text} * i"
        before = f"{real.text} {'+-'[value.imag < 0]} " if value.real else "-" * (value.imag < 0)
        return Outcome(value, before + imaginary, "phrase")
    plain = value.real
    if isinstance(plain, float) and plain.is_integer() and abs(plain) <= _LARGEST_WHOLE_FLOAT:
        plain = int(plain)
    text = repr(plain) if isinstance(plain, float) else str(Decimal(plain))  # `str` refuses long whole numbers
    return Outcome(plain, text, "phrase" if plain < 0 else "atom")


def tupled(items: Sequence[Outcome]) -> Outcome:
    """Of two or more items. Pairs nest to the right, so a tuple in the last place is spliced in."""
    values, texts = [item.value for item in items], [item.text for item in items]
    if items[-1].form == "tuple":
        last: Any = values.pop()
        values += last
        texts[-1] = texts[-1][1:-1]
    return Outcome(tuple(values), f"({', '.join(texts)})", "tuple")


def listed(items: Sequence[Outcome]) -> Outcome:
    return Outcome(tuple([item.value for item in items]), f"[{', '.join([item.text for item in items])}]", "list")


def row_text(form: str, bits: tuple[int, ...]) -> str:
    """Of a `tuple` or `list` of two or more bits."""
    return str(list(bits) if form == "list" else bits)


def appended(front: Outcome, back: Outcome) -> Outcome:
    if not (front.form == back.form == "list" and isinstance(front.value, tuple) and isinstance(back.value, tuple)):
        raise TypeError("only lists can be appended")
    comma = ", " if front.value and back.value else ""
    return Outcome(front.value + back.value, front.text[:-1] + comma + back.text[1:], "list")


def injected(side: str, item: Outcome) -> Outcome:
    """`side` is `inl` or `inr`."""
    text = f"({item.text})" if item.form == "phrase" else item.text
    return Outcome((side, item.value), f"{side} {text}", "phrase")
