"""The terms that the machine rewrites. They are never changed, and only closed terms are substituted.

| form                          | data                   | parts                                |
|-------------------------------|------------------------|--------------------------------------|
| `variable`, `global`          | its `core` binding     |                                      |
| `qubit`                       | the `k` of `pk`        |                                      |
| `constant`                    | (), a bit or a number  |                                      |
| `builtin`, `unitary`          | a name, `core.Unitary` |                                      |
| `nil`, `cons`, `pair`         |                        | none, or two                         |
| `lambda`                      | `Parameter`            | the body                             |
| `apply`                       |                        | the function and one argument        |
| `operator`                    | its symbol             | the operands                         |
| `let`, `letrec`               | a pattern, a variable  | the value and the body               |
| `if`, `if°`                   |                        | the condition and the branches       |
| `match`                       | the patterns           | the subject and the arms             |
| `superpose`                   | `core.Superpose`       | the factors, then the summands       |
| `drop`                        |                        | the body, then what is traced out    |
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from qmlc import core
from qmlc.base.source import Span

_NOTHING: frozenset[core.Variable] = frozenset()
_ALWAYS_VALUES = {"qubit", "constant", "builtin", "unitary", "nil", "lambda"}
# `inl V` never gets a second argument, so it stays a value.
_TAKE_TWO = {"P", "RX", "RY", "RZ", "gate", "adjoint", "oracle", "mark", "inl", "inr"}


class Parameter(NamedTuple):
    pattern: core.Pattern
    dialect: core.Dialect


class Term:
    """`qubits` has bit `k` set if `pk` occurs. `binds` are the variables that this node binds."""

    __slots__ = ("binds", "data", "form", "free", "is_value", "parts", "qubits", "span")

    def __init__(
        self,
        form: str,
        span: Span,
        parts: Sequence[Term] = (),
        data: Any = None,
        binds: frozenset[core.Variable] = _NOTHING,
    ) -> None:
        self.form, self.span, self.parts, self.data, self.binds = form, span, tuple(parts), data, binds
        free = frozenset([data]) if form == "variable" else _NOTHING
        qubits = 1 << data if form == "qubit" else 0
        for part in parts:
            qubits |= part.qubits
            if part.free:
                free = free | part.free if free else part.free
        self.free: frozenset[core.Variable] = free - binds if binds else free
        self.qubits: int = qubits
        self.is_value: bool = form in _ALWAYS_VALUES
        if form in ("pair", "cons"):
            self.is_value = parts[0].is_value and parts[1].is_value
        elif form == "apply":
            self.is_value = parts[0].form == "builtin" and parts[0].data in _TAKE_TWO and parts[1].is_value
        elif form == "global":
            self.is_value = isinstance(data.body, core.Lambda)  # so that a function keeps its name until it is called

    def with_parts(self, parts: Sequence[Term]) -> Term:
        return Term(self.form, self.span, parts, self.data, self.binds)

    def with_part(self, index: int, part: Term) -> Term:
        return self.with_parts((*self.parts[:index], part, *self.parts[index + 1 :]))


def substituted(term: Term, values: Mapping[core.Variable, Term]) -> Term:
    if term.free.isdisjoint(values):
        return term
    if term.form == "variable":
        return values[term.data]
    if not term.binds.isdisjoint(values):
        values = {variable: value for variable, value in values.items() if variable not in term.binds}
    return term.with_parts([substituted(part, values) for part in term.parts])


def constant(value: object, span: Span) -> Term:
    return Term("constant", span, data=value)


def qubit(name: int, span: Span) -> Term:
    return Term("qubit", span, data=name)


def applied(function: Term, argument: Term, span: Span) -> Term:
    return Term("apply", span, (function, argument))


def injected(side: str, value: Term) -> Term:
    return applied(Term("builtin", value.span, data=side), value, value.span)


def injection(value: Term) -> tuple[str, Term] | None:
    """The side and content of a value of a sum type. The bit 0 is `inl ()`."""
    if value.form == "constant" and isinstance(value.data, bool):
        return "inr" if value.data else "inl", constant((), value.span)
    if value.form == "apply" and value.parts[0].data in ("inl", "inr"):
        return value.parts[0].data, value.parts[1]
    return None


def is_one(bit: Term) -> bool:
    return bool(bit.data) if bit.form == "constant" else bool(bit.parts[0].data == "inr")


def list_of(items: Sequence[Term], span: Span, rest: Term | None = None) -> Term:
    rest = rest or Term("nil", span)
    for item in reversed(items):
        rest = Term("cons", span, (item, rest))
    return rest


def items_of(value: Term) -> list[Term]:
    items = []
    while value.form == "cons":
        items.append(value.parts[0])
        value = value.parts[1]
    return items


def occurrences(term: Term) -> list[int]:
    """The qubits of a term, left to right, each as often as it occurs."""
    names, pending = [], [term]
    while pending:
        term = pending.pop()
        if term.form == "qubit":
            names.append(term.data)
        pending += [part for part in reversed(term.parts) if part.qubits]
    return names


def renamed(term: Term, names: Iterator[int]) -> Term:
    """The term with these qubits in place of its `occurrences`."""
    if term.form == "qubit":
        return qubit(next(names), term.span)
    return term.with_parts([renamed(part, names) for part in term.parts]) if term.qubits else term
