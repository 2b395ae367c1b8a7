"""A result's histogram, for a terminal, a notebook or a file."""

from __future__ import annotations

import heapq
import html
import shutil
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_BARS = 64
_WIDEST_BAR = 40
_WIDEST_ALIGNED_LABEL = 100
_WIDEST_PLOTTED_LABEL = 60
_NEGLIGIBLE = 1e-9
_COLOURS = {True: "#4878b0", False: "#999999"}


class Bar(NamedTuple):
    label: str
    share: float
    shots: int | None  # None in an exact result
    is_value: bool = True

    @property
    def figure(self) -> str:
        return f"{self.share:.6g}" if self.shots is None else str(self.shots)


def bars(weights: Mapping[str, float], unfinished: float, shots: int | None, most: int) -> list[Bar]:
    """The `most` likeliest values in their own order, then the others together, then what is unfinished."""

    def bar(label: str, weight: float, is_value: bool) -> Bar:
        return Bar(label, weight / (shots or 1), None if shots is None else int(weight), is_value)

    shown = set(heapq.nlargest(most, weights, key=weights.__getitem__))
    result = [bar(text, weight, True) for text, weight in weights.items() if text in shown]
    if rest := [weight for text, weight in weights.items() if text not in shown]:
        result.append(bar(f"{len(rest):,} more", sum(rest), False))
    if unfinished >= _NEGLIGIBLE:
        result.append(bar("unfinished", unfinished, False))
    return result


def as_text(rows: Sequence[Bar], block: str = "█") -> str:
    if not rows:
        return ""
    labels = min(max([len(row.label) for row in rows]), _WIDEST_ALIGNED_LABEL)
    figures = max([len(row.figure) for row in rows])
    room = max(10, min(_WIDEST_BAR, shutil.get_terminal_size().columns - labels - figures - 13))
    tallest = max([row.share for row in rows if row.is_value] or [1])
    lines = []
    for row in rows:
        figure = row.figure.ljust(figures) if row.shots is None else f"{row.figure:>{figures}}  {row.share:6.1%}"
        length = round(room * row.share / tallest) if row.is_value else 0
        lines.append(f"{row.label:<{labels}}  {figure}  {block * length}".rstrip())
    return "\n".join(lines)


def as_html(rows: Sequence[Bar]) -> str:
    tallest = max([row.share for row in rows], default=1)
    lines = [
        f'<tr><td style="text-align:left"><code>{html.escape(row.label)}</code></td><td>{row.figure}</td>'
        f'<td><div style="height:1em;width:{20 * row.share / tallest:.2f}em;background:{_COLOURS[row.is_value]}">'
        "</div></td></tr>"
        for row in rows
    ]
    heading = f'<tr><th style="text-align:left">value</th><th>{_quantity(rows)}</th><th></th></tr>'
    return f"<table>{heading}{''.join(lines)}</table>"


def as_figure(rows: Sequence[Bar]) -> Figure:
    from matplotlib.figure import Figure

    half = _WIDEST_PLOTTED_LABEL // 2
    labels = [text if len(text) <= 2 * half else f"{text[:half]}…{text[-half:]}" for text, *_ in rows]
    figure = Figure((5.5 + 0.085 * max(map(len, labels), default=0), 1 + 0.28 * len(rows)), 150, layout="constrained")
    axes = figure.subplots()
    lengths = [row.share if row.shots is None else row.shots for row in rows]
    drawn = axes.barh(range(len(rows)), lengths, color=[_COLOURS[row.is_value] for row in rows])
    axes.bar_label(drawn, [row.figure for row in rows], padding=3)
    axes.set_yticks(range(len(rows)), labels, family="monospace", parse_math=False)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.margins(x=0.18)
    axes.set_xlabel(_quantity(rows))
    axes.spines[["top", "right"]].set_visible(False)
    return figure


def _quantity(rows: Sequence[Bar]) -> str:
    return "probability" if rows and rows[0].shots is None else "shots"
