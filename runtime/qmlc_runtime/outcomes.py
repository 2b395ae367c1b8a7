"""A program's value in two forms: as Python holds it, and as the source writes it.

Bits and numbers are numbers, tuples and lists are tuples, and `inl v` is `("inl", v)`. A constructor is its
name, or with parts a tuple that starts with its name. A record is a `Record`.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from decimal import Decimal
from enum import Enum
from typing import NamedTuple

_LARGEST_WHOLE_FLOAT = 2**53


class Form(str, Enum):
    ATOM = "atom"
    TUPLE = "tuple"
    LIST = "list"
    PHRASE = "phrase"  # it needs brackets as an argument


class Record(tuple[Hashable, ...]):
    """The values of the fields, in the order of their names. Each is also an attribute."""

    def __repr__(self) -> str:
        return f"Record({', '.join([f'{name}={value!r}' for name, value in vars(self).items()])})"


class Outcome(NamedTuple):
    """Build one with the functions below, so that equal values have equal texts."""

    value: Hashable
    text: str
    form: Form = Form.ATOM


UNIT = Outcome((), "()")


def number(value: int | float | complex) -> Outcome:
    """Bits too."""
    if value.imag:
        real, size = number(value.real), number(abs(value.imag))
        imaginary = "i" if size.value == 1 else f"{size.text} * i"
        sign = "-" if value.imag < 0 else "+"
        text = f"{real.text} {sign} {imaginary}" if value.real else sign.strip("+") + imaginary
        return Outcome(value, text, Form.PHRASE)
    plain = value.real
    if isinstance(plain, float) and plain.is_integer() and abs(plain) <= _LARGEST_WHOLE_FLOAT:
        plain = int(plain)
    text = repr(plain) if isinstance(plain, float) else str(Decimal(plain))  # `str` refuses long whole numbers
    return Outcome(plain, text, Form.PHRASE if plain < 0 else Form.ATOM)


def tupled(items: Sequence[Outcome]) -> Outcome:
    """Of two or more items. Pairs nest to the right, so a tuple in the last place is spliced in."""
    values, texts = [item.value for item in items], [item.text for item in items]
    if items[-1].form == Form.TUPLE and isinstance(last := values.pop(), tuple):
        values += last
        texts[-1] = texts[-1][1:-1]
    return Outcome(tuple(values), f"({', '.join(texts)})", Form.TUPLE)


def listed(items: Sequence[Outcome]) -> Outcome:
    return Outcome(tuple([item.value for item in items]), f"[{', '.join([item.text for item in items])}]", Form.LIST)


def row_text(form: Form, bits: tuple[int, ...]) -> str:
    """Of a `tuple` or `list` of two or more bits."""
    return str(list(bits) if form == Form.LIST else bits)


def appended(front: Outcome, back: Outcome) -> Outcome:
    if not (front.form == back.form == Form.LIST and isinstance(front.value, tuple) and isinstance(back.value, tuple)):
        raise TypeError("only lists can be appended")
    comma = ", " if front.value and back.value else ""
    return Outcome(front.value + back.value, front.text[:-1] + comma + back.text[1:], Form.LIST)


def injected(side: str, item: Outcome) -> Outcome:
    """`side` is `inl` or `inr`."""
    return constructed(side, [item])


def constructed(name: str, parts: Sequence[Outcome]) -> Outcome:
    if not parts:
        return Outcome(name, name)
    texts = [f"({part.text})" if part.form == Form.PHRASE else part.text for part in parts]
    return Outcome((name, *[part.value for part in parts]), " ".join([name, *texts]), Form.PHRASE)


def recorded(names: Sequence[str], parts: Sequence[Outcome]) -> Outcome:
    record, fields = Record([part.value for part in parts]), dict(zip(names, parts, strict=False))
    vars(record).update({name: part.value for name, part in fields.items()})
    return Outcome(record, "{" + ", ".join([f"{name} = {part.text}" for name, part in fields.items()]) + "}")
