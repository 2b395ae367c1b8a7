"""Sheets as SVG and as TikZ. Labels are the only part that comes from a user, and each character is escaped."""

from __future__ import annotations

import html
import unicodedata
from collections.abc import Iterable

from qmlc.base.terminal import ascii_spelling, visible
from qmlc.emit.drawing.scene import COLOURS, FONT_SIZE, STROKE, Box, Disc, Line, Sheet, Text

_POINTS_PER_PIXEL = 0.75
_TEX_UNIT = 10  # pixels; TeX reads no number above 16383
_LARGEST_TEX_LENGTH = 14_000  # points
_TEX_SYMBOLS = (
    {letter: rf"$\{unicodedata.name(letter).split()[-1].lower()}$" for letter in "αβγδεζηθικμνξπρστυφχψω"}
    | {letter: rf"$\{unicodedata.name(letter).split()[-1].title()}$" for letter in "ΓΔΘΞΠΣΦΨΩ"}
    | {"⟩": r"$\rangle$", "→": r"$\to$", "·": r"$\cdot$", "…": r"$\cdots$", "†": r"$^\dagger$", "ß": r"\ss{}"}
    | {" ": r"\ "}
)
_TEX_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030c", "`'^~\"v", strict=True))


def svg_of(sheet: Sheet) -> str:
    width, height = _number(sheet.width), _number(sheet.height)
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
            f' font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="{FONT_SIZE}"'
            f' stroke-width="{STROKE}">',
            f'<rect width="{width}" height="{height}" fill="#{COLOURS["paper"]}"/>',
            *map(_svg_shape, sheet.shapes),
            "</svg>\n",
        ]
    )


def _svg_shape(shape: Line | Box | Disc | Text) -> str:
    if isinstance(shape, Line):
        points = " ".join([f"{_number(x)},{_number(y)}" for x, y in shape.points])
        dashes = ' stroke-dasharray="4 3"' * shape.is_dashed
        return f'<polyline points="{points}" fill="none" stroke="#{COLOURS[shape.colour]}"{dashes}/>'
    if isinstance(shape, Box):
        place = _attributes(x=shape.left, y=shape.top, width=shape.right - shape.left, height=shape.bottom - shape.top)
        return f'<rect {place} rx="3" fill="#{COLOURS[shape.fill]}" stroke="#{COLOURS[shape.outline]}"/>'
    if isinstance(shape, Disc):
        place = _attributes(cx=shape.x, cy=shape.y, r=shape.radius)
        return f'<circle {place} fill="#{COLOURS[shape.fill]}" stroke="#{COLOURS["ink"]}"/>'
    place = _attributes(x=shape.x, y=shape.y + 0.35 * FONT_SIZE) + ' text-anchor="middle"' * shape.is_centred
    return f'<text {place} fill="#{COLOURS[shape.colour]}">{html.escape(shape.text)}</text>'


def _attributes(**lengths: float) -> str:
    return " ".join([f'{name}="{_number(length)}"' for name, length in lengths.items()])


def _number(length: float) -> str:
    return f"{length:.1f}".removesuffix(".0")


def tikz_of(sheets: Iterable[Sheet]) -> str:
    """A whole document in ASCII, with a page for each sheet. Each picture can be pasted where TikZ is loaded."""
    lines = [r"\documentclass[tikz]{standalone}", r"\begin{document}"]
    for sheet in sheets:
        unit = min(_POINTS_PER_PIXEL, _LARGEST_TEX_LENGTH / max(sheet.width, sheet.height))
        step = f"{unit * _TEX_UNIT:.4g}"
        lines += [
            rf"\begin{{tikzpicture}}[x={step}pt, y=-{step}pt, line width={STROKE * unit:.3f}pt,",
            rf"  nodes={{font=\ttfamily, inner sep=0pt, scale={FONT_SIZE * unit / 9.5:.3f}}}]",
            *[rf"\definecolor{{qmlc{name}}}{{HTML}}{{{code.upper()}}}" for name, code in COLOURS.items()],
            rf"\useasboundingbox (0,0) rectangle {_point(sheet.width, sheet.height)};",
            *map(_tikz_shape, sheet.shapes),
            r"\end{tikzpicture}",
        ]
    return "\n".join([*lines, r"\end{document}", ""])


def _tikz_shape(shape: Line | Box | Disc | Text) -> str:
    if isinstance(shape, Line):
        path = " -- ".join([_point(x, y) for x, y in shape.points])
        return rf"\draw[qmlc{shape.colour}{', dashed' * shape.is_dashed}] {path};"
    if isinstance(shape, Box):
        corners = f"{_point(shape.left, shape.top)} rectangle {_point(shape.right, shape.bottom)}"
        return rf"\draw[qmlc{shape.outline}, fill=qmlc{shape.fill}] {corners};"
    if isinstance(shape, Disc):
        circle = f"{_point(shape.x, shape.y)} circle ({shape.radius / _TEX_UNIT})"
        return rf"\draw[qmlcink, fill=qmlc{shape.fill}] {circle};"
    style = f"qmlc{shape.colour}, anchor={'base' if shape.is_centred else 'base west'}"
    return rf"\node[{style}] at {_point(shape.x, shape.y + 0.32 * FONT_SIZE)} {{{_tex(shape.text)}}};"


def _point(x: float, y: float) -> str:
    return f"({x / _TEX_UNIT:.2f},{y / _TEX_UNIT:.2f})"


def tex_spelling(text: str) -> str:
    """With ASCII for what plain TeX has no sign for."""
    return "".join(
        [c if c.isascii() or c in _TEX_SYMBOLS or _accented(c) else ascii_spelling(c) for c in visible(text)]
    )


def _tex(text: str) -> str:
    return "".join(map(_tex_character, text))


def _tex_character(character: str) -> str:
    if character in _TEX_SYMBOLS:
        return _TEX_SYMBOLS[character]
    if character.isascii():
        return character if character.isalnum() or character in "()[],.:+-*/=|" else rf"\symbol{{{ord(character)}}}"
    return _accented(character) or _tex(ascii_spelling(character))


def _accented(character: str) -> str:
    base, *accents = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(accents) == 1 and accents[0] in _TEX_ACCENTS:
        return rf"\{_TEX_ACCENTS[accents[0]]}{{{base}}}"
    return ""
