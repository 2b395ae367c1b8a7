"""Whether a definition measures or discards, as far as its text shows. Only compiling a use of it decides."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qmlc import core
from qmlc.base.source import Span
from qmlc.check.checked import Checked
from qmlc.check.types import ANYTHING, Head, Type, nodes
from qmlc.core.traversal import subpatterns, subterms


class _Leak(NamedTuple):
    owner: Checked
    verb: str
    span: Span
    is_certain: bool = True  # otherwise it depends on what a type variable stands for


def strictness(checked: Checked) -> str:
    """A sentence, or nothing for a definition that has nothing to do with qubits."""
    if checked.is_strict:
        return "Strict, by its signature."
    leaks = [leak for used in _reached(checked) for leak in _leaks(used)]
    if leak := max(leaks, key=lambda leak: leak.is_certain, default=None):
        where = f"on line {leak.span.line}" if leak.owner is checked else f"in `{leak.owner.definition.name}`"
        if leak.is_certain:
            return f"Not strict: it {leak.verb} {where}."
        return f"Strict, unless what it discards {where} holds a qubit."
    if not any(_is_open(node) or _is_quantum(node) for node in nodes(checked.scheme.type)):
        return ""
    proviso = ", if the functions that it is given are" if re.search(r"\([^()]*->", checked.show_type()) else ""
    return f"Strict{proviso}: it neither measures nor discards."


def holds_qubit(whole: Type) -> bool:
    return any(map(_is_quantum, _held(whole)))


def _is_quantum(node: Type) -> bool:
    return node.name == Head.QBIT or bool(node.data and node.data.holds_qubit)


def _is_open(node: Type) -> bool:
    return node.name == Head.VARIABLE and node.allowed == ANYTHING


def _held(whole: Type) -> set[Type]:
    """The parts of a type, but for what its functions take and give."""
    pending, seen = [whole], set()
    while pending:
        if (node := pending.pop().find()) not in seen and node.name != Head.FUNCTION:
            seen.add(node)
            pending += node.parts
    return seen


def _reached(whole: Checked) -> list[Checked]:
    reached, seen = [whole], {whole}
    for checked in reached:
        new = [used for used in checked.uses.values() if used not in seen]
        reached += new
        seen.update(new)
    return reached


def _leaks(checked: Checked) -> Iterator[_Leak]:
    known = checked.typing.types

    def discarded(simple: Type | None, span: Span) -> Iterator[_Leak]:
        if simple and holds_qubit(simple):
            yield _Leak(checked, "discards", span)
        elif not simple or any(map(_is_open, _held(simple))):
            yield _Leak(checked, "discards", span, is_certain=False)

    for term in subterms(checked.definition.body):
        patterns: Sequence[core.Pattern] = ()
        match term:
            case core.Builtin(name="meas"):
                yield _Leak(checked, "measures", term.span)
            case core.If(quantum=False) if term.condition in known and holds_qubit(known[term.condition]):
                yield _Leak(checked, "measures", term.span)
            case core.Builtin(name="discard"):
                yield from discarded(known[term].find().parts[0] if term in known else None, term.span)
            case core.Drop(dialect="qlc"):
                for variable in term.variables:
                    yield from discarded(known.get(variable), variable.span)
            case core.Lambda():
                patterns = term.parameters
            case core.Let(pattern=core.Pattern(form=core.Form.WILDCARD), value=core.Local(variable=variable)):
                yield from discarded(known.get(variable), term.span)  # a weakening
            case core.Let():
                patterns = [term.pattern]
            case core.Match():
                patterns = [pattern for pattern, _ in term.arms]
        for part in [part for pattern in patterns for part in subpatterns(pattern)]:
            if part.form == core.Form.WILDCARD and part in known:
                yield from discarded(known[part], part.span)
