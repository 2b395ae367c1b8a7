"""Pictures of a placed circuit.

    circuit → boxes (calls as single operations) → grid (columns of marks) → text
                                                        └→ scene (shapes) → svg, tikz, painting

A circuit beyond the limit `picture` is cut, and the picture says so.
"""

from __future__ import annotations

import os
import shutil

from qmlc.base.errors import ProgramError
from qmlc.base.files import picture_extension, write_whole
from qmlc.base.limits import Limits
from qmlc.base.options import require_whole
from qmlc.emit.drawing.grid import Grid, grid_of, respelled
from qmlc.emit.drawing.scene import Sheet, sheets
from qmlc.emit.drawing.text import text_of
from qmlc.emit.drawing.vector import svg_of, tex_spelling, tikz_of
from qmlc.ir.circuit import PlacedCircuit

_FILE_WIDTH = 120
_LEAST_WIDTH = 20
_TALLEST_ASPECT = 8
_INLINE_PLACES = 10_000  # a notebook shows a picture without being asked, so it stays small


class Diagram(str):
    """Text that shows as itself at a Python prompt."""

    def __repr__(self) -> str:
        return str(self)


def svg(placed: PlacedCircuit) -> str:
    grid = grid_of(placed, None, _INLINE_PLACES, "`draw` shows more")
    return svg_of(sheets(grid, _FILE_WIDTH)[0])


class Picture:
    """A circuit that is laid out, and can be written in any of the formats. Widths are in characters."""

    def __init__(self, placed: PlacedCircuit, boxes: int | None, limits: Limits) -> None:
        depth = None if boxes is None else require_whole("boxes", boxes, 0)
        advice = f"show calls as boxes with `--boxes 1`, or for the limit `picture`, {limits.how_to_raise('picture')}"
        self.grid = grid_of(placed, depth, limits.picture, advice)
        self.cut = self.grid.cut
        if placed.width and not self.grid.wires:
            message = f"{placed.width:,} wires are too many to draw: over the limit `picture` of {limits.picture:,}"
            raise ProgramError("limit", message, hint="draw a smaller size, or " + limits.how_to_raise("picture"))

    def text(self, width: int | None = None, encoding: str = "utf-8") -> Diagram:
        """Folded at `width`, or else at the terminal's width."""
        return Diagram(text_of(self.grid, _width(width, shutil.get_terminal_size((_FILE_WIDTH, 0)).columns), encoding))

    def save(self, output: str | os.PathLike[str], width: int | None = None) -> None:
        grid, extension, fold = self.grid, picture_extension(output), _width(width, _FILE_WIDTH)
        if extension == ".txt":
            data = (text_of(grid, fold, "utf-8") + "\n").encode()
        elif extension == ".svg":
            data = svg_of(sheets(grid, fold)[0]).encode()
        elif extension == ".tex":
            data = tikz_of(sheets(respelled(grid, tex_spelling), fold, paged=True)).encode()
        else:
            from qmlc.emit.drawing import painting

            grid = respelled(grid, painting.spelling)
            if extension == ".pdf":
                data = painting.pdf_of(sheets(grid, fold, paged=True))
            else:
                data = painting.png_of(_compact_sheet(grid) if width is None else sheets(grid, fold)[0])
        write_whole(output, data)


def _width(chosen: int | None, default: int) -> int:
    return default if chosen is None else require_whole("width", chosen, _LEAST_WIDTH)


def _compact_sheet(grid: Grid) -> Sheet:
    """A long circuit is folded to about a square, since an image cannot be very tall."""
    sheet = sheets(grid, _FILE_WIDTH)[0]
    aspect = sheet.height / sheet.width
    return sheets(grid, int(_FILE_WIDTH * aspect**0.5))[0] if aspect > _TALLEST_ASPECT else sheet
