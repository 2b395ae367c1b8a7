"""Types with their `!`s as a paper writes them, for the least solution of a definition's constraints."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from qmlc import core
from qmlc.base.trampoline import Steps
from qmlc.check import types
from qmlc.check.bangs import Bangs
from qmlc.check.checked import Checked
from qmlc.check.derivation.steps import OURS, Step
from qmlc.check.flags import FALSE, TRUE, Discipline, Flagged, Implications, all_flags, forced_flags, outer_flags
from qmlc.check.printer import Printer
from qmlc.check.types import Head, Type
from qmlc.check.walks import fold

_SYMBOLS: dict[str, tuple[int, str]] = {Head.FUNCTION: (0, "->"), Head.SUM: (1, "+"), Head.PAIR: (2, "*")}
_APPLIED, _ATOM = 3, 4
_SUBTYPING: dict[str, str] = {Head.VARIABLE: "var2", Head.UNIT: "⊤", Head.PAIR: "⊗", Head.FUNCTION: "⊸2"}


@dataclass(frozen=True, slots=True, eq=False)
class Decorated:
    """`bit` has no parts here. `label` is the name of an atom or data type, and `fields` are those of a record."""

    name: Head
    is_bang: bool = False
    parts: tuple[Decorated, ...] = ()
    label: str = ""
    fields: tuple[str, ...] = ()

    def with_bang(self, is_bang: bool) -> Decorated:
        return replace(self, is_bang=is_bang)

    def __str__(self) -> str:
        return fold(self, lambda node: node.parts, _text)[0]


UNIT = Decorated(Head.UNIT, label="unit")


def function(parameter: Decorated, result: Decorated) -> Decorated:
    return Decorated(Head.FUNCTION, False, (parameter, result))


def _text(node: Decorated, parts: Sequence[tuple[str, int]]) -> tuple[str, int]:
    def part(index: int, level: int) -> str:
        return parts[index][0] if parts[index][1] >= level else f"({parts[index][0]})"

    if node.fields:
        text, level = "{" + ", ".join([f"{name} : {part(k, 0)}" for k, name in enumerate(node.fields)]) + "}", _ATOM
    elif node.label:
        text, level = " ".join([node.label, *[part(k, _ATOM) for k in range(len(parts))]]), _APPLIED if parts else _ATOM
    else:
        level, symbol = _SYMBOLS[node.name]
        text = f"{part(0, level + 1)} {symbol} {part(1, level)}"
    if node.is_bang:
        return f"!{text}" if level == _ATOM else f"!({text})", _ATOM
    return text, level


def subtyping(small: Decorated, large: Decorated) -> Step:
    """By the second, reversible set of rules in section 4.1 of the 2005 paper."""

    def premises(pair: tuple[Decorated, Decorated]) -> list[tuple[Decorated, Decorated]]:
        a, b = pair
        if a.name == Head.FUNCTION:
            return [(b.parts[0], a.parts[0]), (a.parts[1], b.parts[1])]
        return list(zip(a.parts, b.parts, strict=True))

    def step(pair: tuple[Decorated, Decorated], above: Sequence[Step]) -> Step:
        a, b = pair
        rule = _SUBTYPING.get(a.name) or (f"{a.name}{OURS}" if a.parts else "α")
        return Step(rule, "", None, f"{a} <: {b}", tuple(above))

    return fold((small, large), premises, step)


class _Recorder(Bangs):
    recorded: dict[core.Term, Flagged]

    def term(self, term: core.Term) -> Steps[Flagged]:
        result = self.recorded[term] = yield from super().term(term)
        return result


class Solution:
    """The type of each term and variable of a definition.

    For the 2005 paper, all that is reusable gets a `!`, as `!(!bit * !bit)` does. The 2014 paper has one only on
    functions. QML and a skeleton have none.
    """

    def __init__(self, checked: Checked, body: core.Term, *, skeleton: bool) -> None:
        self.typing, self.printer = checked.typing, Printer(checked.qualified)
        self.has_bangs = not skeleton and checked.discipline != Discipline.QML
        self.marks_data = self.has_bangs and checked.discipline == Discipline.AFFINE
        self.implications = implications = Implications(checked.discipline)
        self.walk = _Recorder(implications, self.typing, {name: used.scheme for name, used in checked.uses.items()})
        self.walk.recorded = {}
        simple = self.typing.types[body]
        whole, forced = implications.decorate(simple), forced_flags(checked.scheme)
        implications.subtype(self.walk.definition(body), whole)
        for flag, own in zip(all_flags(whole), all_flags(checked.scheme.flagged), strict=True):
            if own in forced:
                implications.imply(TRUE, flag)
        self.forced = implications.reached(TRUE).keys() - {FALSE}
        self.printer.show(simple)  # so that variables have the names that `check` prints
        self.whole = self._decorated(simple, whole)

    def of_term(self, term: core.Term) -> Decorated:
        return self._decorated(self.typing.types[term], self.walk.recorded[term])

    def of_variable(self, variable: core.Variable) -> Decorated:
        return self._decorated(self.typing.types[variable], self.walk.variables[variable])

    def _decorated(self, whole: Type, whole_flagged: Flagged) -> Decorated:
        def parts_of(node: tuple[Type, Flagged]) -> list[tuple[Type, Flagged]]:
            simple, flagged = node
            parts = [] if simple.is_bit() else types.parts_of(simple)
            return list(zip(parts, flagged.parts or map(self.implications.decorate, parts), strict=False))

        def combine(node: tuple[Type, Flagged], parts: Sequence[Decorated]) -> Decorated:
            simple, flagged = node
            may_have_bang = self.has_bangs and (self.marks_data or simple.name in (Head.FUNCTION, Head.VARIABLE))
            is_bang = may_have_bang and self.forced.issuperset(outer_flags(flagged))
            if simple.data and simple.data.is_record:
                return Decorated(simple.name, is_bang, tuple(parts), fields=simple.data.parameters)
            if simple.data:
                return Decorated(
                    simple.name, is_bang, tuple(parts), self.printer.qualified.get(simple.data, simple.data.name)
                )
            label = "list" if simple.name == Head.LIST else ""
            return Decorated(simple.name, is_bang, tuple(parts), label if parts else self.printer.show(simple))

        return fold((whole.find(), whole_flagged), parts_of, combine)
