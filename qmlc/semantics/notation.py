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

from qmlc.base.terminal import ascii_spelling
from qmlc.ir.gates import Matrix

ROUNDING = 1e-12
_LARGEST_DENOMINATOR = 4096
_LARGEST_IN_A_FRACTION = 100  # past this, decimals read better
_LATEX_ESCAPES = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": r"\textless{}", ">": r"\textgreater{}"}
_LATEX_SYMBOLS = {"°": r"^\circ", "⊗": r"\otimes", "…": r"\ldots", "√": r"\surd", "λ": r"\lambda"} | {
    letter: "\\" + ascii_spelling(letter) for letter in "αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΣΦΨΩ"
}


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
    qubit: str
    set: str


TEXT = Style("√{}", "{}/{}", "e^({})", "π", "|{}⟩", "⟨{}|", "↦", "…", "p{}", "{{{}}}")
LATEX = Style(
    r"\sqrt{{{}}}", r"\frac{{{}}}{{{}}}", "e^{{{}}}", r"\pi", r"|{}\rangle", r"\langle {}|", r"\mapsto", r"\cdots",
    "p_{{{}}}", r"\{{{}\}}",
)  # fmt: skip


class Exact(NamedTuple):
    """`a√b / c√d`, as the pairs `above` and `below`, times `e^(iπ turn)`."""

    above: tuple[int, int]
    below: tuple[int, int]
    turn: Fraction

    def value(self) -> complex:
        (a, b), (c, d) = self.above, self.below
        return cmath.rect(a / c * math.sqrt(b / d), math.pi * self.turn)

    def formula(self, root: str, exponential: str, i: str, pi: str) -> str:
        """In a programming language. The first two are templates."""
        above, below = ([f.format(n) for f, n in zip(("{}", root), side, strict=True) if n > 1] for side in self[:2])
        sign, times = "-" if self.turn < 0 or self.turn == 1 else "", abs(self.turn.numerator)
        if self.turn.denominator > 2:
            angle = f"{i} * {pi} / {self.turn.denominator}"
            sign, above = "", [*above, exponential.format(sign + (f"{times} * {angle}" if times > 1 else angle))]
        elif self.turn.denominator == 2:
            above.append(i)
        return sign + " / ".join([" * ".join(above) or "1", *below])


def exact(entry: complex) -> Exact | None:
    """The entry's closed form, if it has a short one that is right to rounding. 0 has none."""
    return _closed_form(complex(round(entry.real, 14), round(entry.imag, 14))) if abs(entry) >= 1e-4 else None


@lru_cache(maxsize=4096)
def _closed_form(entry: complex) -> Exact | None:
    modulus, turn = _exact_modulus(abs(entry)), _exact(cmath.phase(entry) / math.pi, ROUNDING / abs(entry))
    if modulus is None or turn is None:
        return None
    return Exact(*modulus, -turn if turn == -1 else turn)


def show_entry(entry: complex, style: Style = TEXT) -> str:
    """`1/√2`, `-i/2` or `e^(iπ/4)` where that is exact to rounding, and else decimals."""
    if abs(entry) < ROUNDING:
        return "0"
    form = exact(entry)
    if form is None:
        real, imaginary = (f"{part:.6g}" for part in (entry.real, entry.imag))
        if min(abs(entry.real), abs(entry.imag)) < ROUNDING:
            return real if abs(entry.real) > abs(entry.imag) else imaginary + "i"
        return f"{real}{entry.imag:+.6g}i"
    sign, phase = _phase(form.turn, style)
    above, below = _multiple_of_root(*form.above, style), _multiple_of_root(*form.below, style)
    is_spaced = above and phase and (form.above[1] > 1 or len(phase) > 1)
    above = f"{above} {phase}" if is_spaced else above + phase or "1"
    below = f"({below})" if style is TEXT and min(form.below) > 1 else below
    return sign + (style.fraction.format(above, below) if below else above)


def _multiple_of_root(whole: int, root: int, style: Style) -> str:
    """Nothing for 1."""
    return (str(whole) if whole > 1 else "") + (style.root.format(root) if root > 1 else "")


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
        return "-" if turn < 0 or turn == 1 else "", "i" if turn.denominator == 2 else ""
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
    if len(shown) > most:
        shown[most] = f"+ {style.dots}"
    sign, _, rest = " ".join(shown or ["+ 0"]).partition(" ")
    return sign.strip("+") + rest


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
    """For any engine: what is not ASCII becomes a symbol, or is spelled out."""

    def escaped(found: re.Match[str]) -> str:
        character = found[0]
        if character in _LATEX_SYMBOLS:
            return f"${_LATEX_SYMBOLS[character]}$"
        if not character.isascii():
            return latex_text(ascii_spelling(character))
        return _LATEX_ESCAPES.get(character, "\\" + character) if character.isprintable() else " "

    return re.sub(r"[\\^~<>{}$&#%_]|[^ -~]", escaped, text)
