"""Working with parsimonious: loading a grammar, reading its nodes, and learning what it expected."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import Any

from parsimonious.grammar import Grammar

from qmlc.base.source import Span

Parsed = Any  # a node of parsimonious
_LIGATURES = {ord(c): unicodedata.normalize("NFKC", c) for c in "ﬀﬁﬂﬃﬄ"}  # as pasted from a PDF


@cache
def grammar(name: str) -> Any:
    return Grammar(Path(__file__).with_name(f"{name}.peg").read_text(encoding="utf-8"))


def separated(node: Parsed) -> list[Parsed]:
    """The elements of a rule `element (separator element)*`."""
    first, rest = node.children
    return [first, *[more.children[-1] for more in rest.children]]


class Reader:
    """Reads the nodes of a parse of the text at `span`."""

    def __init__(self, span: Span) -> None:
        self.source, self.offset = span.source, span.start

    def span(self, node: Parsed) -> Span:
        text, end = node.full_text, node.end
        while end > node.start and text[end - 1].isspace():
            end -= 1
        return Span(self.source, self.offset + node.start, self.offset + end)

    def word(self, node: Parsed) -> str:
        word: str = node.text.rstrip()
        return word if word.isascii() else unicodedata.normalize("NFC", word).translate(_LIGATURES)


class _Failures:
    """Stands in for parsimonious's `ParseError`, which keeps only the last rule that failed."""

    def __init__(self) -> None:
        self.expr: Any = None
        self.rules: set[str] = set()
        self._furthest = -1

    @property
    def pos(self) -> int:
        return self._furthest

    @pos.setter
    def pos(self, position: int) -> None:
        if position > self._furthest:
            self._furthest, self.rules = position, set()
        self.rules.add(self.expr.name)


def furthest_failure(rule: Any, text: str) -> tuple[int, set[str]]:
    """The furthest offset that `rule` reaches in a text that it refuses, and the rules tried there."""
    failures = _Failures()
    rule.match_core(text, 0, defaultdict(dict), failures)
    return failures.pos, failures.rules
