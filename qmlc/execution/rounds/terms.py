"""Core terms as data. No variable is bound twice on one path, so a term can be moved without capturing any."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import fields, replace
from typing import Any

from qmlc import core
from qmlc.base.source import Span
from qmlc.machine.values import Node, Value, items_of

_FIELDS: dict[type, list[str]] = {
    kind: [field.name for field in fields(kind) if field.name != "span"]
    for kind in (*core.Term.__subclasses__(), core.Pattern, core.Weight)
    if kind not in (core.Unitary, core.Constant)
}


def _children(node: Any) -> list[Any]:
    if type(node) in (tuple, list):
        return list(node)
    return [getattr(node, name) for name in _FIELDS.get(type(node), ())]


def parts_of(term: core.Term) -> Iterator[Any]:
    """Everything in a term, in the order of the text. A definition that it names is one part."""
    pending: list[Any] = [term]
    while pending:
        yield (node := pending.pop())
        pending += _children(node)[::-1]


def _bound(term: core.Term) -> set[core.Variable]:
    found = [getattr(part, "itself", None) for part in parts_of(term)]
    found += [part.variable for part in parts_of(term) if isinstance(part, core.Pattern)]
    return {variable for variable in found if variable}


def free_variables(term: core.Term) -> list[core.Variable]:
    bound = _bound(term)
    return list({part: None for part in parts_of(term) if isinstance(part, core.Variable) and part not in bound})


def refreshed(term: core.Term) -> core.Term:
    """A copy that binds new variables."""
    names = {variable: replace(variable) for variable in _bound(term)}

    def copy(node: Any) -> Any:
        if isinstance(node, core.Variable):
            return names.get(node, node)
        if not (children := [copy(child) for child in _children(node)]):
            return node
        if type(node) in (tuple, list):
            return type(node)(children)
        return type(node)(*children) if isinstance(node, core.Weight) else type(node)(node.span, *children)

    copied: core.Term = copy(term)
    return copied


def key_of(term: core.Term) -> Hashable:
    """Equal only for terms that are the same but for their variables."""
    numbers: dict[core.Variable, int] = {}

    def key(part: Any) -> Hashable:
        if isinstance(part, core.Variable):
            return "variable", numbers.setdefault(part, len(numbers))
        if isinstance(part, core.Constant):
            return type(part.value).__name__, part.value
        return (type(part).__name__, len(children)) if (children := _children(part)) else part or None

    return tuple([key(part) for part in parts_of(term)])


def bound_to(variable: core.Variable, value: core.Term, body: core.Term) -> core.Let:
    return core.Let(value.span, core.Pattern(variable.span, "name", variable=variable), value, body)


def injection(side: str, term: core.Term) -> core.Term:
    return core.Apply(term.span, core.Builtin(term.span, side), (term,))


def written(value: Value, span: Span) -> core.Term:
    """A value with no qubit or function, as a term."""
    if type(value) is not Node:
        return core.Constant(span, value)
    if value.form in ("inl", "inr"):
        return injection(value.form, written(value.parts[0], span))
    operator, parts = ("⊗", value.parts) if value.form == "pair" else ("list", items_of(value))
    return core.Primitive(span, operator, tuple([written(part, span) for part in parts]))
