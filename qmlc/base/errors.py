"""Errors as data, and the one place that turns them into text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from qmlc.base.source import Span
from qmlc.base.terminal import spelled, visible, width

Kind = Literal[
    "syntax", "name", "type", "clone", "unused", "not-orthogonal", "unproved", "lost", "not-strict",
    "amplitude", "not-unitary", "shape", "arithmetic", "limit", "target", "assertion", "hole",
]  # fmt: skip

_SHOWN_CHARACTERS = 120
_BOLD, _RED, _GREEN, _YELLOW, _CYAN = "1", "1;31", "1;32", "1;33", "1;36"


class Note(NamedTuple):
    """Another place that is involved in an error."""

    span: Span | None
    message: str


class ProgramWarning(NamedTuple):
    """Something that is allowed, but probably not meant."""

    kind: Literal["unreachable", "dropped"]
    message: str
    span: Span
    hint: str = ""

    def __str__(self) -> str:
        return Renderer().warning(self)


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
        return Renderer().errors(self)

    def __reduce__(self) -> tuple[object, ...]:
        """The constructors differ, so an error crosses between processes as its fields."""
        return BaseException.__new__, (type(self), *self.args), vars(self)

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of a traceback."""
        return str(self).split("\n")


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


def suggestion(word: str, known: Iterable[str]) -> str:
    """A hint that names the nearest known word, or nothing if none is near."""
    from difflib import get_close_matches

    close = get_close_matches(word, list(known), 1, 0.6)
    return f"did you mean `{close[0]}`?" if close else ""


class Renderer(NamedTuple):
    """Diagnostics for a console with this encoding. Marks line up under the text as that console shows it."""

    colour: bool = False
    encoding: str = "utf-8"

    def errors(self, first: QmlError) -> str:
        return "\n\n".join([self._error(error) for error in (first, *first.others)])

    def warning(self, warning: ProgramWarning) -> str:
        lines = self._remark(warning.span, f"warning[{warning.kind}]", warning.message, _YELLOW)
        if warning.hint:
            lines += self._remark(None, "help", warning.hint, _GREEN)
        return "\n".join(lines)

    def _error(self, error: QmlError) -> str:
        lines = self._remark(error.span, f"error[{error.kind}]", error.message, _RED)
        for note in error.notes:
            lines += self._remark(note.span, "note", note.message, _CYAN)
        if error.hint:
            lines += self._remark(None, "help", error.hint, _GREEN)
        return "\n".join(lines)

    def _remark(self, span: Span | None, title: str, message: str, colour: str) -> list[str]:
        place = self._painted(self._shown(f"{span}:"), _BOLD) + " " if span else ""
        text = "\n".join(map(self._shown, message.split("\n")))
        excerpt = self._excerpt(span, colour) if span and span.end else []  # a span of nothing at 0 is the whole file
        return [f"{place}{self._painted(title + ':', colour)} {text}", *excerpt]

    def _excerpt(self, span: Span, colour: str) -> list[str]:
        text = span.source.text
        first = text.rfind("\n", 0, span.start) + 1
        last = text.find("\n", span.start)
        last = len(text) if last < 0 else last
        left = first if last - first <= _SHOWN_CHARACTERS else max(first, span.start - _SHOWN_CHARACTERS // 2)
        right = min(last, left + _SHOWN_CHARACTERS)
        end = min(span.end, right)
        before = ("..." if left > first else "") + self._shown(text[left : span.start])
        marked = self._shown(text[span.start : end])
        after = self._shown(text[end:right]) + ("..." if right < last else "")
        number = f"{span.line:>4}"
        return [
            f"{number} | {before}{marked}{after}".rstrip(),
            f"{' ' * len(number)} | {' ' * width(before)}{self._painted('^' * max(1, width(marked)), colour)}",
        ]

    def _shown(self, text: str) -> str:
        return spelled(visible(text), self.encoding)

    def _painted(self, text: str, colour: str) -> str:
        return f"\x1b[{colour}m{text}\x1b[0m" if self.colour else text
