"""Offsets in a text, and the protocol's lines and columns. Its columns count UTF-16 units, unless agreed otherwise."""

from __future__ import annotations

import re
from bisect import bisect_right

from lsprotocol import types as lsp
from pygls.workspace import PositionCodec


def with_plain_line_ends(text: str) -> str:
    """The compiler changes the length of no text like this, so that its offsets hold for it."""
    return re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))


class Lines:
    def __init__(self, text: str, codec: PositionCodec) -> None:
        self.text = text
        self._units = codec.client_num_units
        self._starts = [0, *[line_end.end() for line_end in re.finditer("\n", text)]]

    def position(self, offset: int) -> lsp.Position:
        line = bisect_right(self._starts, offset) - 1
        return lsp.Position(line, self._units(self.text[self._starts[line] : offset]))

    def range(self, start: int, end: int) -> lsp.Range:
        return lsp.Range(self.position(start), self.position(end))

    def offset(self, position: lsp.Position) -> int:
        """A position past the end of its line, or of the text, stands at that end."""
        if position.line >= len(self._starts):
            return len(self.text)
        offset, units = self._starts[position.line], 0
        while units < position.character and self.text[offset : offset + 1] not in ("", "\n"):
            units += self._units(self.text[offset])
            offset += 1
        return offset
