"""The machine's terms as surface trees and as text."""

from __future__ import annotations

import math

from qmlc import core
from qmlc.base.source import Span
from qmlc.check.coverage import is_written_as_bit
from qmlc.core.arithmetic import Number, show_number
from qmlc.semantics.reduction.terms import Term
from qmlc.syntax import printer, tree

_MOST_NODES = 400


def show_term(term: Term) -> str:
    """A very large term ends in `…`."""
    return printer.show_term(surface(term, _MOST_NODES))


def surface(term: Term, most_nodes: float = math.inf) -> tree.Term:
    """Qubits are the free variables `p0`, `p1` and so on. A variable that would hide another name is renamed."""
    first = _Reading(most_nodes, {})
    result = first.term(term)
    taken, renaming = first.outer_names | first.local_names, {}
    for name in sorted(first.outer_names & first.local_names):
        renaming[name] = name
        while renaming[name] in taken:
            renaming[name] += "'"
        taken.add(renaming[name])
    return _Reading(most_nodes, renaming).term(term) if renaming else result


class _Reading:
    def __init__(self, most_nodes: float, renaming: dict[str, str]) -> None:
        self.nodes_left, self.renaming = most_nodes, renaming
        self.outer_names: set[str] = set()
        self.local_names: set[str] = set()

    def variable(self, variable: core.Variable) -> str:
        self.local_names.add(variable.name)
        return self.renaming.get(variable.name, variable.name)

    def outer(self, name: str, span: Span) -> tree.Term:
        self.outer_names.add(name)
        return tree.Name(span, name)

    def term(self, term: Term) -> tree.Term:
        form, span, data = term.form, term.span, term.data
        self.nodes_left -= 1
        if self.nodes_left < 0:
            return tree.Name(span, "…")
        if form == "variable":
            return tree.Name(span, self.variable(data))
        if form in ("qubit", "builtin", "global", "unitary"):
            return self.outer(f"p{data}" if form == "qubit" else data if form == "builtin" else data.name, span)
        if form == "constant":
            return tree.Constant(span, "unit") if data == () else self.number(data, span)
        if form == "drop":
            return self.term(term.parts[0])
        if form == "nil":
            return tree.ListOf(span, ())
        parts = [self.term(part) for part in term.parts]
        if form == "apply" and isinstance(parts[0], tree.Apply):
            return tree.Apply(span, parts[0].function, (*parts[0].arguments, parts[1]))
        if form == "apply":
            return tree.Apply(span, parts[0], (parts[1],))
        if form == "cons" and isinstance(parts[1], tree.ListOf):
            return tree.ListOf(span, (parts[0], *parts[1].items))
        if form in ("pair", "cons"):
            return tree.Binary(span, "⊗" if form == "pair" else "::", *parts)
        if form == "operator":
            if len(parts) < 2:
                return tree.Negate(span, parts[0]) if parts else tree.Constant(span, data)
            if data in ("+", "-"):
                return tree.Sum(span, ((1, parts[0]), (1 if data == "+" else -1, parts[1])))
            return tree.Binary(span, data, *parts)
        if form in ("if", "if°"):
            return tree.If(span, parts[0], parts[1], parts[2], form == "if°")
        if form == "superpose":
            return _weighed(data.weights, parts, len(data.factors), span)
        return self.binder(term, parts)

    def binder(self, term: Term, parts: list[tree.Term]) -> tree.Term:
        span, data, body = term.span, term.data, parts[-1]
        if term.form == "lambda":
            pattern = self.pattern(data.pattern)
            if isinstance(body, tree.Lambda) and body.span == span:  # one function of the source
                return tree.Lambda(span, (pattern, *body.parameters), body.body)
            return tree.Lambda(span, (pattern,), body)
        if term.form == "letrec":
            return tree.Let(span, tree.NamePattern(span, self.variable(data)), parts[0], body, recursive=True)
        if term.form == "match":
            return tree.Match(span, parts[0], tuple(zip(map(self.pattern, data), parts[1:], strict=True)))
        if data.form == "unit":
            return tree.Binary(span, ";", parts[0], body)
        return tree.Let(span, self.pattern(data), parts[0], body)

    def pattern(self, pattern: core.Pattern) -> tree.Pattern:
        if pattern.variable:
            return tree.NamePattern(pattern.span, self.variable(pattern.variable))
        if pattern.form == "number" or is_written_as_bit(pattern):
            return tree.NumberPattern(pattern.span, pattern.value)
        return tree.FormPattern(pattern.span, pattern.form, tuple([self.pattern(part) for part in pattern.parts]))

    def number(self, value: Number, span: Span) -> tree.Term:
        """Real numbers are rounded to six digits."""
        if value.imag:
            size = abs(value.imag)
            unit = self.outer("i", span)
            imaginary = unit if size == 1 else tree.Binary(span, "*", self.number(size, span), unit)
            if not value.real:
                return imaginary if value.imag > 0 else tree.Negate(span, imaginary)
            return tree.Sum(span, ((1, self.number(value.real, span)), (1 if value.imag > 0 else -1, imaginary)))
        real = value.real
        if real < 0:
            return tree.Negate(span, self.number(-real, span))
        if real == math.pi:
            return self.outer("pi", span)
        if isinstance(real, float):
            return tree.Number(span, float(f"{real:.6g}"))
        return tree.Number(span, real) if real.bit_length() < 1000 else tree.Name(span, f"({show_number(real)})")


def _weighed(weight: core.Weight, parts: list[tree.Term], factors: int, span: Span) -> tree.Term:
    if isinstance(weight.parts, int):
        term = parts[factors + weight.parts]
    else:
        first, *rest = weight.parts
        later = [(part.sign, _weighed(core.Weight(1, part.factors, part.parts), parts, factors, span)) for part in rest]
        term = tree.Sum(span, ((1, _weighed(first, parts, factors, span)), *later))
    for index, divides in reversed(weight.factors):
        term = tree.Binary(span, "/", term, parts[index]) if divides else tree.Binary(span, "*", parts[index], term)
    return term if weight.sign > 0 else tree.Negate(span, term)
