"""Numbers, states and matrices as people write them, in text and in LaTeX. It needs no numpy."""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from qmlc.ir.gates import Matrix

ROUNDING = 1e-12
_LARGEST_DENOMINATOR = 4096
_LARGEST_IN_A_FRACTION = 100  # past this, decimals read better
_LATEX_ESCAPES = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": r"\textless{}", ">": r"\textgreater{}"}


class Style(NamedTuple):
    """Templates for `str.format`."""

    root: str
    fraction: str
    exponential: str
    pi: str
    ket: str
    bra: str
    maps_to: str
    dots: str


TEXT = Style("√{}", "{}/{}", "e^({})", "π", "|{}⟩", "⟨{}|", "↦", "…")
LATEX = Style(
    r"\sqrt{{{}}}", r"\frac{{{}}}{{{}}}", "e^{{{}}}", r"\pi", r"|{}\rangle", r"\langle {}|", r"\mapsto", r"\cdots"
)


def show_entry(entry: complex, style: Style = TEXT) -> str:
    """`1/√2`, `-i/2` or `e^(iπ/4)` where that is exact to rounding, and else decimals."""
    return _entry(complex(round(entry.real, 14), round(entry.imag, 14)), style)


@lru_cache(maxsize=4096)
def _entry(entry: complex, style: Style) -> str:
    if abs(entry) < ROUNDING:
        return "0"
    modulus, turn = _exact_modulus(abs(entry)), _exact(cmath.phase(entry) / math.pi, ROUNDING / abs(entry))
    if modulus is None or turn is None or abs(entry) < 1e-4:
        real, imaginary = (f"{part:.6g}" for part in (entry.real, entry.imag))
        if min(abs(entry.real), abs(entry.imag)) < ROUNDING:
            return real if abs(entry.real) > abs(entry.imag) else imaginary + "i"
        return f"{real}{entry.imag:+.6g}i"
    sign, phase = _phase(turn, style)
    (whole, root), (under, root_under) = modulus
    above = "".join([str(whole) * (whole > 1), style.root.format(root) * (root > 1)])
    above = (above + " " * (root > 1 or len(phase) > 1) + phase if above and phase else above + phase) or "1"
    below = str(under) * (under > 1) + style.root.format(root_under) * (root_under > 1)
    below = f"({below})" if style is TEXT and under > 1 and root_under > 1 else below
    return sign + (style.fraction.format(above, below) if below else above)


def _exact(number: float, rounding: float = ROUNDING) -> Fraction | None:
    fraction = Fraction(number).limit_denominator(_LARGEST_DENOMINATOR)
    return fraction if abs(fraction - number) < rounding else None


def _exact_modulus(modulus: float) -> tuple[tuple[int, int], tuple[int, int]] | None:
    """((a, b), (c, d)) for a√b / c√d."""
    plain = _exact(modulus)
    square = plain**2 if plain else _exact(modulus**2, ROUNDING * modulus)
    if not square:
        return None
    (a, b), below = _root(square.numerator), _root(square.denominator)
    return ((a, b), below) if a * b < _LARGEST_IN_A_FRACTION or below == (1, 1) else None


def _root(number: int) -> tuple[int, int]:
    whole = next(k for k in range(math.isqrt(number), 0, -1) if number % (k * k) == 0)
    return whole, number // whole**2


def _phase(turn: Fraction, style: Style) -> tuple[str, str]:
    """The sign, and the rest of e^(iπ turn)."""
    if turn.denominator <= 2:
        return "-" * (turn < 0 or turn == 1), "i" * (turn.denominator == 2)
    times = {1: "", -1: "-"}.get(turn.numerator, str(turn.numerator))
    return "", style.exponential.format(f"{times}i{style.pi}/{turn.denominator}")


def bits(number: int, count: int) -> str:
    return format(number, f"0{count}b") if count else ""


def show_sum(terms: Iterable[tuple[complex, str]], most: int, style: Style = TEXT) -> str:
    """A linear combination. Past `most` terms it ends in dots."""
    shown = []
    for factor, label in islice(terms, most + 1):
        text = show_entry(factor, style)
        text = f"({text})" if re.search(r"\d[+-]", text) else text
        sign, text = ("-", text[1:]) if text[0] == "-" else ("+", text)
        shown.append(f"{sign} {label}" if text == "1" and label else f"{sign} {text} {label}".rstrip())
    whole = " ".join(shown[:most] + [f"+ {style.dots}"] * (len(shown) > most))
    return ("-" * (whole[0] == "-") + whole[2:]) if whole else "0"


def grid(matrix: Matrix, row_labels: Sequence[str], column_labels: Sequence[str]) -> str:
    cells = [
        ["", *column_labels],
        *[[label, *map(show_entry, row)] for label, row in zip(row_labels, matrix, strict=True)],
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(["  ".join(map(str.rjust, row, widths)) for row in cells])


def latex_matrix(matrix: Matrix) -> str:
    """An `array`, since `pmatrix` stops at ten columns."""
    rows = " \\\\\n".join([" & ".join([show_entry(entry, LATEX) for entry in row]) for row in matrix])
    return f"\\left(\\begin{{array}}{{{'c' * len(matrix[0])}}}\n{rows}\n\\end{{array}}\\right)"


def latex_text(text: str) -> str:
    return re.sub(r"[\\^~<>{}$&#%_]", lambda found: _LATEX_ESCAPES.get(found[0], "\\" + found[0]), text)
