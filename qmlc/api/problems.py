"""Errors and warnings as plain data for an editor, each with its mechanical repair if it has one."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from qmlc.base.enums import StrEnum
from qmlc.base.errors import ProgramWarning, QmlError
from qmlc.base.source import Span
from qmlc.check.loader import LIBRARY


class Place(NamedTuple):
    """The characters `start` up to `end` of a file whose lines end in `\\n`."""

    file: str
    start: int
    end: int


class Edit(NamedTuple):
    place: Place
    text: str


class Fix(NamedTuple):
    title: str
    edit: Edit


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"


class Problem(NamedTuple):
    severity: Severity
    kind: str
    message: str
    place: Place
    hint: str = ""
    notes: tuple[tuple[Place, str], ...] = ()
    fix: Fix | None = None

    def moved(self, move: Callable[[Place], Place]) -> Problem:
        notes = tuple([(move(place), message) for place, message in self.notes])
        fix = self.fix and Fix(self.fix.title, Edit(move(self.fix.edit.place), self.fix.edit.text))
        return self._replace(place=move(self.place), notes=notes, fix=fix)


_REPLACEMENT = re.compile(r"(?:did you mean|write|.* needs a space:|.* looks like .*: write) `([\w' ]+|[&|%,;]+)`\??")
_RESPELLINGS = {"/=": "!=", "<>": "!=", "=>": "->", "·": "*", "≤": "<=", "≥": ">=", "≠": "!=", "#": "--"}


def place_of(span: Span) -> Place:
    name = span.source.name
    return Place(str(LIBRARY / name.removeprefix("std/")) if span.source.library else name, span.start, span.end)


def problem_of(found: QmlError | ProgramWarning, file: str) -> Problem:
    """One without a place of its own stands at the start of `file`."""
    severity, remarks = (Severity.WARNING, []) if isinstance(found, ProgramWarning) else (Severity.ERROR, found.notes)
    place = place_of(found.span) if found.span else Place(file, 0, 0)
    notes = tuple([(place_of(note.span) if note.span else place, note.message) for note in remarks])
    fix = _fix(found.kind, found.span, found.hint) if found.span else None
    return Problem(severity, found.kind, found.message, place, found.hint, notes, fix)


def _fix(kind: str, span: Span, hint: str) -> Fix | None:
    place, text = place_of(span), span.source.text
    if module := re.match(r"add `(import [\w.]+)`", hint):
        start = _first_code_line(text)
        return Fix(f"Add `{module[1]}`", Edit(place._replace(start=start, end=start), f"{module[1]}\n"))
    if word := _REPLACEMENT.fullmatch(hint):
        written = word[1]
        written = f"({written})" if " " in written else written
        return Fix(f"Write `{written}`", Edit(place, written))
    if kind == "dropped":
        return Fix(f"Rename it to `_{span.text}`", Edit(place, f"_{span.text}"))
    if kind == "syntax" and not span.text and (closer := re.match(r"add `([)\]}⟩])`", hint)):
        return Fix(f"Add `{closer[1]}`", Edit(place, closer[1]))
    for wrong, right in _RESPELLINGS.items():
        start = text.find(wrong, max(span.start - len(wrong) + 1, 0), span.start + len(wrong))
        if kind == "syntax" and start >= 0:
            return Fix(f"Write `{right}`", Edit(place._replace(start=start, end=start + len(wrong)), right))
    return None


def _first_code_line(text: str) -> int:
    """Where an import goes: before the first one, or else after the comment that opens the file."""
    found = re.search(r"^(?=import\b)", text, re.M) or re.match(r"(?:--.*\n)+\n", text)
    return found.end() if found else 0
