"""The matrix of each kind of denotation for a reader: a grid while it is small, and then kets."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from qmlc.base.enums import StrEnum
from qmlc.semantics.notation import LATEX, ROUNDING, TEXT, Style, bits, grid, latex_matrix, show_entry, show_sum
from qmlc.semantics.paths import Array

_LARGEST_GRID = 16
_LARGEST_LATEX_GRID = 32
_MOST_LINES = 64
_MOST_TERMS = 64
_ABRIDGED = "too large to show whole: `--json` or `-o` gives every entry"


class Meaning(StrEnum):
    UNITARY = "unitary"
    ISOMETRY = "isometry"
    SUPEROP = "superop"
    CPM = "cpm"


def text(matrix: Array, kind: Meaning) -> str:
    if matrix.size == 1:
        return show_entry(complex(matrix[0, 0]))
    lines = _lines(matrix, kind, TEXT)
    if any(TEXT.dots in line for line in lines):
        lines.append(f"({_ABRIDGED})")
    if max(matrix.shape) > _LARGEST_GRID or matrix.shape[1] == 1:
        return "\n".join(lines)
    rows, columns = (list(map(_labeller(side, kind, TEXT), range(side))) for side in matrix.shape)
    table = grid(
        matrix.tolist(), rows, [TEXT.bra.format(label[1:-1]) for label in columns] if kind is Meaning.CPM else columns
    )
    return table if kind in (Meaning.CPM, Meaning.SUPEROP) else "\n".join([table, "", *lines])


def latex(matrix: Array, kind: Meaning) -> str:
    if max(matrix.shape) <= _LARGEST_LATEX_GRID:
        return latex_matrix(matrix.tolist()) if matrix.size > 1 else show_entry(complex(matrix[0, 0]), LATEX)
    return "\\begin{array}{l}\n" + " \\\\\n".join(_lines(matrix, kind, LATEX)) + "\n\\end{array}"


def _labeller(size: int, kind: Meaning, style: Style) -> Callable[[int], str]:
    count = size.bit_length() - 1
    if kind is not Meaning.SUPEROP:
        return lambda number: style.ket.format(bits(number, count))
    return lambda number: _outer(number, count // 2, style)


def _outer(number: int, count: int, style: Style) -> str:
    row, column = divmod(number, 1 << count)
    return style.ket.format(bits(row, count)) + style.bra.format(bits(column, count))


def _lines(matrix: Array, kind: Meaning, style: Style) -> list[str]:
    if kind is Meaning.CPM:
        terms = _terms(matrix.ravel(), lambda number: _outer(number, len(matrix).bit_length() - 1, style))
        return [show_sum(terms, _MOST_TERMS, style)]
    height, width = matrix.shape
    row_label, column_label = _labeller(height, kind, style), _labeller(width, kind, style)
    most = _MOST_TERMS if width <= _MOST_LINES else 8
    images = [show_sum(_terms(column, row_label), most, style) for column in matrix.T[:_MOST_LINES]]
    if width == 1:
        return images
    lines = [f"{column_label(number)} {style.maps_to} {image}" for number, image in enumerate(images)]
    return [*lines, style.dots] if width > _MOST_LINES else lines


def _terms(vector: Array, label: Callable[[int], str]) -> Iterable[tuple[complex, str]]:
    return ((complex(vector[row]), label(int(row))) for row in np.flatnonzero(np.abs(vector) >= ROUNDING))
