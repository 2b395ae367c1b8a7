"""Errors as data, and the one place that turns them into text."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from qmlc.source import Span

Kind = Literal[
    "syntax", "name", "type", "clone", "unused", "not-orthogonal", "unproved", "lost", "not-strict",
    "amplitude", "not-unitary", "shape", "arithmetic", "limit", "target",
]  # fmt: skip

_SHOWN_CHARACTERS = 120


class Note(NamedTuple):
    """Another place that is involved in an error."""

    span: Span | None
    message: str


class QmlError(Exception):
    """The base of everything that qmlc raises on purpose."""

    def __init__(
        self, kind: str, message: str, span: Span | None = None, *, notes: Iterable[Note] = (), hint: str = ""
    ) -> None:
        super().__init__(message)
        self.kind = kind
        self.message = message
        self.span = span
        self.notes = list(notes)
        self.hint = hint
        self.others: list[QmlError] = []  # errors in other definitions, found in the same run

    def __str__(self) -> str:
        return "\n\n".join(error._render() for error in (self, *self.others))

    def _render(self) -> str:
        place = f"{self.span}: " if self.span else ""
        lines = [f"{place}error[{self.kind}]: {self.message}", *_excerpt(self.span)]
        for note in self.notes:
            lines += [f"{note.span}: note: {note.message}" if note.span else f"note: {note.message}"]
            lines += _excerpt(note.span)
        if self.hint:
            lines.append(f"help: {self.hint}")
        return "\n".join(lines)


class ProgramError(QmlError):
    """The program is wrong, or beyond a limit or a target."""

    def __init__(
        self, kind: Kind, message: str, span: Span | None = None, *, notes: Iterable[Note] = (), hint: str = ""
    ) -> None:
        super().__init__(kind, message, span, notes=notes, hint=hint)


class NoCircuitError(ProgramError):
    """The program may be right, but no finite circuit holds it. The interactive machine can still run it."""


class UsageError(QmlError):
    """The call is wrong: a missing file, an unknown option, an entry that needs arguments."""

    def __init__(self, message: str, *, hint: str = "") -> None:
        super().__init__("usage", message, hint=hint)


def raise_all(errors: Sequence[QmlError]) -> None:
    """Raise the first error with the rest attached, each once; do nothing if there are none."""
    distinct = list({(error.kind, error.span, error.message): error for error in errors}.values())
    if distinct:
        distinct[0].others = distinct[1:]
        raise distinct[0]


def _excerpt(span: Span | None) -> list[str]:
    if span is None:
        return []
    text = span.source.text
    first = text.rfind("\n", 0, span.start) + 1
    last = text.find("\n", span.start)
    last = len(text) if last < 0 else last
    left = first if last - first <= _SHOWN_CHARACTERS else max(first, span.start - _SHOWN_CHARACTERS // 2)
    right = min(last, left + _SHOWN_CHARACTERS)
    end = min(span.end, right)
    before = ("..." if left > first else "") + _visible(text[left : span.start])
    marked = _visible(text[span.start : end])
    after = _visible(text[end:right]) + ("..." if right < last else "")
    number = f"{span.line:>4}"
    return [
        f"{number} | {before}{marked}{after}".rstrip(),
        f"{' ' * len(number)} | {' ' * _width(before)}{'^' * max(1, _width(marked))}",
    ]


def _visible(text: str) -> str:
    """Tabs as spaces, so that marks line up, and no control character that could drive the terminal."""
    return "".join("    " if c == "\t" else c if c.isprintable() else " " for c in text)


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)
