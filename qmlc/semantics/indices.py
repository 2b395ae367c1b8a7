"""The classical shape of a value, which names a block of a denotation."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from qmlc.core.arithmetic import Number
from qmlc_runtime import outcomes

_PHRASES = ("inl", "inr", "function")


class Index(NamedTuple):
    """The forms are `qubit`, `atom` (a bit, a number or unit), `pair`, `list`, `inl`, `inr`, `function` and `uses`.

    `label` is the atom's `Outcome`, or says which qubit this is.
    """

    form: str
    parts: tuple[Index, ...] = ()
    label: Any = None

    def __str__(self) -> str:
        if self.form in ("qubit", "atom"):
            return "q" if self.form == "qubit" else str(self.label.text)
        if self.form == "function":
            argument, result = self.parts
            return f"({argument}) -> {result}" if argument.form == "function" else f"{argument} -> {result}"
        if self.form in ("inl", "inr"):
            (inner,) = self.parts
            needs_brackets = inner.label.form == "phrase" if inner.form == "atom" else inner.form in _PHRASES
            return f"{self.form} ({inner})" if needs_brackets else f"{self.form} {inner}"
        items = list(self.parts)
        while self.form == "pair" and items[-1].form == "pair":
            items += items.pop().parts
        brackets = {"pair": "()", "list": "[]", "uses": "{}"}[self.form]
        return brackets[0] + ", ".join(map(str, items)) + brackets[1]

    def nodes(self) -> Iterator[Index]:
        """Every part, left to right, each before its own parts."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending += reversed(node.parts)

    def qubits(self) -> list[Any]:
        return [node.label for node in self.nodes() if node.form == "qubit"]


UNIT = Index("atom", label=outcomes.UNIT)


def scalar(value: Number) -> Index:
    """A bit or a number, written as `run` writes it."""
    return Index("atom", label=outcomes.number(value))
