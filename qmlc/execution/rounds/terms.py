"""Core terms as data. No variable is bound twice on one path, so a term can be moved without capturing any."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import fields, replace

from qmlc import core
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, each, recursive, run

Known = Mapping[core.Variable, core.Term]  # the variables that hold known functions, each after those that it uses
_Node = core.Term | core.Pattern | core.Weight


_FIELDS: dict[type, list[str]] = {
    kind: [field.name for field in fields(kind) if field.name != "span"]
    for kind in (*core.Term.__subclasses__(), core.Pattern, core.Weight)
    if kind not in (core.Unitary, core.Constant)
}


def _children(node: object) -> list[object]:
    if type(node) is tuple or type(node) is list:
        return list(node)
    return [getattr(node, name) for name in _FIELDS.get(type(node), ())]


def parts_of(term: core.Term) -> Iterator[object]:
    """Everything in a term, in the order of the text. A definition that it names is one part."""
    pending: list[object] = [term]
    while pending:
        yield (node := pending.pop())
        pending += _children(node)[::-1]


def reachable(term: core.Term, known: Known) -> Iterator[object]:
    """Its parts, and those of the definitions and known functions that it may use."""
    pending, seen = [term], set()
    while pending:
        for part in parts_of(pending.pop()):
            yield part
            if isinstance(part, core.Definition | core.Variable) and part not in seen:
                seen.add(part)
                if isinstance(part, core.Definition):
                    pending.append(part.body)
                elif part in known:
                    pending.append(known[part])


def _bound(term: core.Term) -> set[core.Variable]:
    found = [part.itself for part in parts_of(term) if isinstance(part, core.Lambda)]
    found += [part.variable for part in parts_of(term) if isinstance(part, core.Pattern)]
    return {variable for variable in found if variable}


def free_variables(term: core.Term) -> list[core.Variable]:
    bound = _bound(term)
    return list({part: None for part in parts_of(term) if isinstance(part, core.Variable) and part not in bound})


def refreshed(term: core.Term) -> core.Term:
    """A copy that binds new variables."""
    names = {variable: replace(variable) for variable in _bound(term)}

    @recursive
    def copy(node: object) -> Steps[object]:
        if isinstance(node, core.Variable):
            return names.get(node, node)
        children = yield from each(map(copy, _children(node)))
        if type(node) is tuple or type(node) is list:
            return type(node)(children)
        if children and isinstance(node, _Node):
            return replace(node, **dict(zip(_FIELDS[type(node)], children, strict=True)))  # type: ignore[arg-type]
        return node

    copied = run(copy(term))
    assert isinstance(copied, core.Term)
    return copied


def key_of(term: core.Term) -> Hashable:
    """Equal only for terms that are the same but for their variables."""
    numbers: dict[core.Variable, int] = {}

    def key(part: object) -> object:
        if isinstance(part, core.Variable):
            return core.Variable, numbers.setdefault(part, len(numbers))
        if isinstance(part, core.Constant):
            return type(part.value), part.value
        children = _children(part)
        return (type(part), len(children)) if children or isinstance(part, list) else part

    return tuple([key(part) for part in parts_of(term)])


def bound_to(variable: core.Variable, value: core.Term, body: core.Term) -> core.Let:
    return core.Let(value.span, core.Pattern(variable.span, core.Form.NAME, variable=variable), value, body)


def injection(side: core.Form, term: core.Term) -> core.Term:
    return core.Apply(term.span, core.Builtin(term.span, side.value), (term,))


def listed(items: list[core.Term], span: Span) -> core.Term:
    return core.Primitive(span, core.Operator.LIST, tuple(items))
