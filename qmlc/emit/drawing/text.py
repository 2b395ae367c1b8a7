"""A grid as lines of text. Row `r` is line `2r`, and the lines between carry only vertical strokes."""

from __future__ import annotations

import textwrap

from qmlc.base import terminal
from qmlc.emit.drawing.grid import Element, Grid, Mark, folded

_SYMBOLS = {"dot": "●", "ring": "○", "plus": "⊕", "cross": "×", "barrier": "░", "tag": "┆"}
_AROUND = {"gate": "[{}]", "call": "[{}]", "measure": "[M→{}]", "tag": "{{{}}}"}


def text_of(grid: Grid, width: int, encoding: str) -> str:
    """No line is wider than `width` unless one column is. Only characters that `encoding` has are used."""
    return _Writer(grid, encoding).text(width)


class _Writer:
    def __init__(self, grid: Grid, encoding: str) -> None:
        self.grid, self.encoding = grid, encoding
        self.height = max(2 * len(grid.wires) - 1, 0)
        self.stroke = self.spelled("─")

    def spelled(self, text: str) -> str:
        return terminal.spelled(terminal.visible(text), self.encoding)

    def text(self, width: int) -> str:
        grid = self.grid
        digits = len(str(max([wire.number for wire in grid.wires], default=0)))
        names = self.margin([f"{wire.number:>{digits}} {wire.name}".rstrip() + " " for wire in grid.wires], " ")
        starts = self.margin(["⊢" if wire.is_heap else "" for wire in grid.wires], self.stroke)
        onward, back = self.margin(["─»"] * len(grid.wires), " "), self.margin(["«"] * len(grid.wires), " ")
        ends = self.margin(["─⊣" if wire.is_garbage else f"─ {wire.ending}" for wire in grid.wires], " ")
        columns = [self.column(elements) for elements in grid.columns]
        margins = sum([terminal.width(part[0]) for part in (names, starts, ends) if part])
        folds = folded([terminal.width(column[0]) for column in columns], width - margins)
        lines = textwrap.wrap(self.spelled(grid.title), width)
        for fold in folds if grid.wires else ():
            left, right = back if fold.start else starts, ends if fold is folds[-1] and not grid.cut else onward
            parts = [names, left, *columns[fold.start : fold.stop], right]
            lines += ["", *["".join(line).rstrip() for line in zip(*parts, strict=True)]]
        return "\n".join([*lines, "", *textwrap.wrap(self.spelled(grid.cut), width)] if grid.cut else lines)

    def margin(self, texts: list[str], fill: str) -> list[str]:
        texts = [self.spelled(text) for text in texts]
        size = max(map(terminal.width, texts), default=0)
        lines = [" " * size] * self.height
        lines[::2] = [text + fill * (size - terminal.width(text)) for text in texts]
        return lines

    def column(self, elements: list[Element]) -> list[str]:
        cells: dict[int, str] = {}
        for element in elements:
            if element[0].shape != "barrier":
                between = range(2 * element[0].bottom + 1, 2 * element[-1].top)
                cells |= {line: self.spelled("│" if line % 2 else "┼") for line in between}
            for mark in element:
                cells |= self.cells(mark)
        size = max(map(terminal.width, cells.values())) + 2
        lines = [(" " if line % 2 else self.stroke) * size for line in range(self.height)]
        for line, cell in cells.items():
            before = (size - 1) // 2 - (terminal.width(cell) - 1) // 2
            lines[line] = lines[line][:before] + cell + lines[line][before + terminal.width(cell) :]
        return lines

    def cells(self, mark: Mark) -> dict[int, str]:
        lines = range(2 * mark.top, 2 * mark.bottom + 1)
        if mark.shape not in _AROUND:
            return dict.fromkeys(lines, self.spelled(_SYMBOLS[mark.shape]))
        labelled = self.spelled(_AROUND[mark.shape].format(mark.label))
        rest = self.spelled(_SYMBOLS["tag"]) if mark.shape == "tag" else f"[{' ' * (terminal.width(labelled) - 2)}]"
        return dict.fromkeys(lines, rest) | {lines[0]: labelled}
