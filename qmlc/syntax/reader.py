"""What every reader of a parse needs: the place, the word and the number that a node stands for."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from qmlc.base.errors import Note, ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.syntax import tree
from qmlc.syntax.peg import Node

_Tree = TypeVar("_Tree", bound=tree.Node)
_Value = TypeVar("_Value")

_LIGATURES = {ord(c): unicodedata.normalize("NFKC", c) for c in "ﬀﬁﬂﬃﬄ"}  # as pasted from a PDF
_LONGEST_DIGIT_RUN = 4000  # Python refuses to convert much more at once


class Reader(NamedTuple):
    """`text` is the cleaned text at `place`. The offsets of nodes count from its start."""

    place: Span
    text: str
    limits: Limits

    def span(self, node: Node) -> Span:
        source, offset, _ = self.place
        return Span(source, offset + node.start, offset + node.end)

    def word(self, node: Node) -> str:
        return normal_name(self.text[node.start : node.end])

    def name(self, node: Node) -> tree.Name:
        return tree.Name(self.span(node), self.word(node))

    def real(self, node: Node) -> float:
        value = float(self.word(node))
        if math.isinf(value):
            hint = "a real number stays below 1e308; whole numbers may be larger"
            raise ProgramError("arithmetic", "this number is too large", self.span(node), hint=hint)
        return value

    def whole_number(self, node: Node) -> int:
        written = self.word(node)
        digits = written.lstrip("-")
        if len(digits) * math.log2(10) > self.limits.number_bits:
            raise self.limits.exceeded("number_bits", "this number is too large", self.span(node))
        value = 0
        for start in range(0, len(digits), _LONGEST_DIGIT_RUN):
            run = digits[start : start + _LONGEST_DIGIT_RUN]
            value = value * 10 ** len(run) + int(run)
        return -value if written.startswith("-") else value

    def fields(self, names: Sequence[Node], values: Sequence[_Value]) -> tuple[tree.Field[_Value], ...]:
        fields: dict[str, tree.Field[_Value]] = {}
        for name, value in zip(names, values, strict=True):
            field = tree.Field(self.span(name), self.word(name), value)
            if (first := fields.setdefault(field.name, field)) is not field:
                message, notes = f"the field `{field.name}` stands twice", [Note(first.span, "the first one")]
                raise ProgramError("name", message, field.span, notes=notes, hint="rename or remove one")
        return tuple(fields.values())


def normal_name(word: str) -> str:
    return word if word.isascii() else unicodedata.normalize("NFC", word).translate(_LIGATURES)


def enclosed(node: Node) -> list[Node]:
    """The elements between a pair of brackets, without the commas."""
    return node.children[1:-1:2]


def nest_right(parts: Sequence[_Tree], join: Callable[[Span, _Tree, _Tree], _Tree], whole: Span | None = None) -> _Tree:
    nested = parts[-1]
    for part in parts[-2::-1]:
        nested = join(part.span.to(nested.span), part, nested)
    if whole and len(parts) > 1:
        nested.span = whole
    return nested
