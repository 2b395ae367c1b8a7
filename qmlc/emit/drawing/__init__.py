"""Pictures of a placed circuit.

    circuit → boxes (calls as single operations) → grid (columns of marks) → text
                                                        └→ scene (shapes) → svg, tikz, painting

A circuit beyond the limit `picture` is cut, and the picture says so.
"""

from __future__ import annotations

import os
import shutil
from numbers import Integral
from pathlib import Path
from typing import Any

from qmlc.base.errors import ProgramError, UsageError
from qmlc.base.files import write_whole
from qmlc.base.limits import Limits
from qmlc.base.stack import deep
from qmlc.emit.drawing.grid import Grid, grid_of, respelled
from qmlc.emit.drawing.scene import Sheet, sheets
from qmlc.emit.drawing.text import text_of
from qmlc.emit.drawing.vector import svg_of, tex_spelling, tikz_of
from qmlc.ir.circuit import PlacedCircuit

EXTENSIONS = (".svg", ".png", ".pdf", ".tex", ".txt")
_LIMITS = Limits()
_FILE_WIDTH = 120
_LEAST_WIDTH = 20
_TALLEST_ASPECT = 8
_INLINE_PLACES = 10_000  # a notebook shows a picture without being asked, so it stays small


class Diagram(str):
    """Text that shows as itself at a Python prompt."""

    def __repr__(self) -> str:
        return str(self)


def draw(
    placed: PlacedCircuit,
    output: str | os.PathLike[str] | None = None,
    boxes: int | None = None,
    width: int | None = None,
    limits: Limits = _LIMITS,
) -> Diagram | None:
    """The diagram as text, or None after writing the picture that the extension of `output` names."""
    grid = laid_out(placed, boxes, limits)
    if output is None:
        return diagram(grid, width)
    save(grid, output, width)
    return None


@deep
def svg(placed: PlacedCircuit) -> str:
    grid = grid_of(placed, None, _INLINE_PLACES, "`draw` shows more")
    return svg_of(sheets(grid, _FILE_WIDTH)[0])


@deep
def laid_out(placed: PlacedCircuit, boxes: int | None, limits: Limits) -> Grid:
    _require_whole("boxes", boxes, 0)
    advice = f"show calls as boxes with `--boxes 1`, or for the limit `picture`, {limits.how_to_raise('picture')}"
    grid = grid_of(placed, boxes, limits.picture, advice)
    if placed.width and not grid.wires:
        message = f"{placed.width:,} wires are too many to draw: over the limit `picture` of {limits.picture:,}"
        raise ProgramError("limit", message, hint="draw a smaller size, or " + limits.how_to_raise("picture"))
    return grid


def diagram(grid: Grid, width: int | None = None, encoding: str = "utf-8") -> Diagram:
    """Folded at `width` characters, or else at the terminal's width."""
    _require_whole("width", width, _LEAST_WIDTH)
    return Diagram(text_of(grid, width or shutil.get_terminal_size((_FILE_WIDTH, 0)).columns, encoding))


def save(grid: Grid, output: str | os.PathLike[str], width: int | None = None) -> None:
    _require_whole("width", width, _LEAST_WIDTH)
    extension, is_chosen, width = extension_of(output), width is not None, width or _FILE_WIDTH
    if extension == ".txt":
        data = (text_of(grid, width, "utf-8") + "\n").encode()
    elif extension == ".svg":
        data = svg_of(sheets(grid, width)[0]).encode()
    elif extension == ".tex":
        data = tikz_of(sheets(respelled(grid, tex_spelling), width, paged=True)).encode()
    else:
        from qmlc.emit.drawing import painting

        grid = respelled(grid, painting.spelling)
        if extension == ".pdf":
            data = painting.pdf_of(sheets(grid, width, paged=True))
        else:
            data = painting.png_of(sheets(grid, width)[0] if is_chosen else _compact_sheet(grid))
    write_whole(output, data)


def _compact_sheet(grid: Grid) -> Sheet:
    """A long circuit is folded to about a square, since an image cannot be very tall."""
    sheet = sheets(grid, _FILE_WIDTH)[0]
    aspect = sheet.height / sheet.width
    return sheets(grid, int(_FILE_WIDTH * aspect**0.5))[0] if aspect > _TALLEST_ASPECT else sheet


def extension_of(output: object) -> str:
    extension = Path(output).suffix.lower() if isinstance(output, str | os.PathLike) else ""
    if extension not in EXTENSIONS:
        hint = f"give a file name that ends in {', '.join(EXTENSIONS)}; without one, the picture is text"
        raise UsageError(f"`{output}` does not name a kind of picture", hint=hint)
    return extension


def _require_whole(name: str, value: Any, least: int) -> None:
    if value is not None and (not isinstance(value, Integral) or value < least):
        raise UsageError(f"`{name}` is {value!r}, but must be a whole number from {least} up")
