"""A grid as plain shapes, for every kind of image. Lengths are in pixels, from the top left corner."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import NamedTuple

from qmlc.base import terminal
from qmlc.emit.drawing.grid import Element, Grid, Mark, folded

FONT_SIZE = 13  # of a fixed-width font, so that a label's width is known
STROKE = 1.2
COLOURS = {
    "ink": "1f2933", "faint": "7b8794", "paper": "ffffff", "gate": "dcebfb", "call": "e3f4e1",
    "measure": "eceef1", "tag": "ffe2a8", "frame": "fff7e6",
}  # fmt: skip
_CHARACTER = 0.6 * FONT_SIZE
_ROW, _HALF_BOX, _GAP, _MARGIN, _LINE = 38, 13, 10, 14, 20
_METER = 20
_PAGE_HEIGHT = 1400
_RADII = {"dot": 4, "ring": 4, "plus": 9, "cross": 6, "barrier": 4}


class Line(NamedTuple):
    points: tuple[tuple[float, float], ...]
    colour: str = "ink"
    is_dashed: bool = False


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float
    fill: str
    outline: str = "ink"


class Disc(NamedTuple):
    x: float
    y: float
    radius: float
    fill: str


class Text(NamedTuple):
    """`y` is the middle of the line, and `x` its middle or its start."""

    x: float
    y: float
    text: str
    is_centred: bool = False
    colour: str = "ink"


@dataclass(slots=True)
class Sheet:
    """Later shapes cover earlier ones."""

    width: float = 0
    height: float = _MARGIN
    shapes: list[Line | Box | Disc | Text] = field(default_factory=list)


def sheets(grid: Grid, characters: int, *, paged: bool = False) -> list[Sheet]:
    """Folded at about the width of so many characters. There is one sheet unless it is `paged`."""
    widths = [max([_width(mark) for element in column for mark in element]) + _GAP for column in grid.columns]
    digits = len(str(max([wire.number for wire in grid.wires], default=0)))
    left = _MARGIN + _CHARACTER * (digits + 2) + max([_length(wire.name) for wire in grid.wires], default=0)
    right = _MARGIN + _GAP + max([_length(wire.ending) for wire in grid.wires], default=0)
    folds = folded(widths, characters * _CHARACTER - left - right) if grid.wires else []
    pages = [Sheet()]
    _paragraph(pages[0], grid.title, characters)
    pages[0].height += _GAP / 2
    for fold in folds:
        if paged and fold.start and pages[-1].height + _ROW * len(grid.wires) > _PAGE_HEIGHT:
            pages.append(Sheet())
        edges = list(accumulate(widths[fold.start : fold.stop], initial=left + _GAP))
        _Fold(pages[-1], grid, fold, edges).draw()
        pages[-1].width = max(pages[-1].width, edges[-1] + _GAP + right)
        pages[-1].height += _ROW * len(grid.wires) + (_LINE if fold is not folds[-1] else 0)
    _paragraph(pages[-1], grid.cut, characters)
    for page in pages:
        page.height += _MARGIN
    return pages


def _paragraph(sheet: Sheet, text: str, characters: int) -> None:
    for line in textwrap.wrap(terminal.visible(text), characters):
        sheet.shapes.append(Text(_MARGIN, sheet.height + _LINE / 2, line))
        sheet.width, sheet.height = max(sheet.width, _length(line) + 2 * _MARGIN), sheet.height + _LINE


def _length(text: str) -> float:
    return _CHARACTER * terminal.width(terminal.visible(text))


def _width(mark: Mark) -> float:
    if mark.shape in _RADII:
        return 2 * _RADII["plus"]
    return max(2 * _HALF_BOX, _length(mark.label) + _GAP + (_METER if mark.shape == "measure" else 0))


class _Fold:
    """Draws some columns, whose sides are at `edges`, below what the sheet already has."""

    def __init__(self, sheet: Sheet, grid: Grid, columns: range, edges: list[float]) -> None:
        self.add, self.top = sheet.shapes.append, sheet.height
        self.grid, self.columns, self.edges = grid, columns, edges
        self.middles = {k: (a + b) / 2 for k, (a, b) in zip(columns, pairwise(edges), strict=True)}

    def y(self, row: int) -> float:
        return self.top + _ROW * (row + 0.5)

    def draw(self) -> None:
        start, end = self.edges[0] - _GAP, self.edges[-1] + _GAP
        for frame in reversed(self.grid.frames):
            if frame.first < self.columns.stop and frame.last >= self.columns.start:
                left, right = self.middles.get(frame.first, start), self.middles.get(frame.last, end)
                self.add(Box(left, self.y(frame.top) - 17, right, self.y(frame.bottom) + 17, "frame", "tag"))
        self.wires(start, end)
        for column, x in self.middles.items():
            for element in self.grid.columns[column]:
                self.element(element, x)

    def wires(self, start: float, end: float) -> None:
        digits = len(str(max(wire.number for wire in self.grid.wires)))
        is_last = self.columns.stop == len(self.grid.columns) and not self.grid.cut
        for row, wire in enumerate(self.grid.wires):
            y = self.y(row)
            self.add(Line(((start, y), (end, y))))
            self.add(Text(_MARGIN, y, str(wire.number), colour="faint"))
            if wire.name:
                self.add(Text(_MARGIN + _CHARACTER * (digits + 1), y, terminal.visible(wire.name)))
            for x, is_marked in (start, wire.is_heap and not self.columns.start), (end, wire.is_garbage and is_last):
                if is_marked:
                    self.add(Line(((x, y - 7), (x, y + 7))))
            if ending := wire.ending if is_last else "…":
                self.add(Text(end + _GAP / 2, y, ending, colour="faint"))

    def element(self, element: Element, x: float) -> None:
        if len(element) > 1 and element[0].shape != "barrier":
            self.add(Line(((x, self.y(element[0].bottom)), (x, self.y(element[-1].top)))))
        for mark in element:
            top, bottom = self.y(mark.top), self.y(mark.bottom)
            if mark.shape == "barrier" or (mark.shape == "tag" and bottom > top):
                self.add(Line(((x, top - _HALF_BOX), (x, bottom + 17)), "faint", is_dashed=True))
            if mark.shape not in _RADII:
                self.labelled(mark, x, top, top if mark.shape == "tag" else bottom)
            elif mark.shape != "barrier":
                self.symbol(mark, x, top)

    def symbol(self, mark: Mark, x: float, y: float) -> None:
        r = _RADII[mark.shape]
        if mark.shape != "cross":
            self.add(Disc(x, y, r, "ink" if mark.shape == "dot" else "paper"))
        for dx, dy in {"plus": ((r, 0), (0, r)), "cross": ((r, r), (r, -r))}.get(mark.shape, ()):
            self.add(Line(((x - dx, y - dy), (x + dx, y + dy))))

    def labelled(self, mark: Mark, x: float, top: float, bottom: float) -> None:
        half = _width(mark) / 2
        self.add(Box(x - half, top - _HALF_BOX, x + half, bottom + _HALF_BOX, mark.shape))
        if mark.shape == "measure":
            pivot, base = x - half + 13, top + 5
            turns = [math.pi * k / 10 for k in range(11)]
            self.add(Line(tuple([(pivot + 8 * math.cos(turn), base - 8 * math.sin(turn)) for turn in turns])))
            self.add(Line(((pivot, base), (pivot + 7, base - 12))))
            x += _METER / 2
        self.add(Text(x, (top + bottom) / 2, terminal.visible(mark.label), is_centred=True))
