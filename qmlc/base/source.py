"""Source text and places in it."""

from __future__ import annotations

import codecs
from typing import NamedTuple


class Source:
    """One file or snippet. Lines end in `\\n`, whatever they were saved with."""

    __slots__ = ("library", "name", "text")

    def __init__(self, name: str, text: str, *, library: bool = False) -> None:
        self.name = name
        self.text = text.removeprefix("\ufeff")
        for line_end in ("\r\r\n", "\r\n", "\r", "\v", "\x85", "\u2028", "\u2029"):
            self.text = self.text.replace(line_end, "\n")
        self.library = library  # errors in the standard library are blamed on the user's call

    def __repr__(self) -> str:
        return f"Source({self.name!r})"


class Span(NamedTuple):
    """The characters `start` up to `end` of a source. Lines and columns count from 1."""

    source: Source
    start: int
    end: int

    @property
    def file(self) -> str:
        return self.source.name

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def to(self, other: Span) -> Span:
        return Span(self.source, self.start, other.end)

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def encoding_of(data: bytes) -> str:
    """That of a saved file: by its byte order mark or its zero bytes, else UTF-8, else Windows-1252."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[:2].count(0) == 1 and len(data) % 2 == 0:
        return "utf-16-le" if data[0] else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode(data: bytes) -> str:
    text = data.removeprefix(codecs.BOM_UTF8).decode(encoding_of(data), errors="replace")
    return text.removeprefix("\ufeff")
