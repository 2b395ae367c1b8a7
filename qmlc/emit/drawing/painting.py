"""Sheets as PNG and PDF, by matplotlib. It uses no window, and none of pyplot's state."""

from __future__ import annotations

import io
import math
from collections.abc import Iterable
from functools import cache

from matplotlib import font_manager
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch, Patch, Polygon
from matplotlib.text import Text as Label

from qmlc.base.terminal import ascii_spelling, visible
from qmlc.emit.drawing.scene import COLOURS, FONT_SIZE, STROKE, Box, Disc, Line, Sheet, Text

_PIXELS_PER_INCH = 72  # so that a pixel of the scene is one of matplotlib's points
_FONTS = ["DejaVu Sans Mono", "DejaVu Sans"]
_MOST_PIXELS, _LONGEST_SIDE = 40_000_000, 60_000


def png_of(sheet: Sheet) -> bytes:
    zoom = min(
        2, math.sqrt(_MOST_PIXELS / (sheet.width * sheet.height)), _LONGEST_SIDE / max(sheet.width, sheet.height)
    )
    buffer = io.BytesIO()
    _figure(sheet).savefig(buffer, format="png", dpi=_PIXELS_PER_INCH * zoom)
    return buffer.getvalue()


def pdf_of(sheets: Iterable[Sheet]) -> bytes:
    buffer = io.BytesIO()
    with PdfPages(buffer, metadata={"CreationDate": None}) as pages:
        for sheet in sheets:
            pages.savefig(_figure(sheet))
    return buffer.getvalue()


def spelling(text: str) -> str:
    """With ASCII for what the fonts lack."""
    return "".join([c if ord(c) in _glyphs() else ascii_spelling(c) for c in visible(text)])


@cache
def _glyphs() -> frozenset[int]:
    fonts = [font_manager.get_font(font_manager.findfont(font)) for font in _FONTS]
    return frozenset([code for font in fonts for code in font.get_charmap()])


def _figure(sheet: Sheet) -> Figure:
    figure = Figure((sheet.width / _PIXELS_PER_INCH, sheet.height / _PIXELS_PER_INCH), facecolor=_colour("paper"))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, sheet.width), ylim=(sheet.height, 0))
    axes.set_axis_off()
    for shape in sheet.shapes:
        artist = _label(shape) if isinstance(shape, Text) else _patch(shape)
        axes.add_artist(artist).set(zorder=1, clip_on=False)
    return figure


def _patch(shape: Line | Box | Disc) -> Patch:
    if isinstance(shape, Line):
        style = "--" if shape.is_dashed else "-"
        return Polygon(shape.points, closed=False, fill=False, ec=_colour(shape.colour), lw=STROKE, ls=style)
    if isinstance(shape, Disc):
        return Circle((shape.x, shape.y), shape.radius, fc=_colour(shape.fill), ec=_colour("ink"), lw=STROKE)
    size, rounded = (shape.right - shape.left, shape.bottom - shape.top), "round,pad=0,rounding_size=3"
    fill, outline = _colour(shape.fill), _colour(shape.outline)
    return FancyBboxPatch((shape.left, shape.top), *size, rounded, fc=fill, ec=outline, lw=STROKE)


def _label(shape: Text) -> Label:
    return Label(
        shape.x,
        shape.y + 0.35 * FONT_SIZE,
        spelling(shape.text),
        color=_colour(shape.colour),
        horizontalalignment="center" if shape.is_centred else "left",
        fontfamily=_FONTS,
        fontsize=FONT_SIZE,
        parse_math=False,
        usetex=False,
    )


def _colour(name: str) -> str:
    return "#" + COLOURS[name]
