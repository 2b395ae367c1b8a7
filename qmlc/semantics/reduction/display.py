"""The machine's terms as surface trees and as text."""

from __future__ import annotations

import math

from qmlc import core
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.core import Form, Operator
from qmlc.core.arithmetic import Number, show_number
from qmlc.core.patterns import is_written_as_bit
from qmlc.semantics.reduction import terms
from qmlc.semantics.reduction.terms import Syntax, Term
from qmlc.semantics.values import Node, Qubit, Undefined
from qmlc.syntax import printer, tree
from qmlc.syntax.tree import BinaryOperator, ConstantName
from qmlc_runtime import outcomes


def show_term(term: Term, most_nodes: int = 400) -> str:
    """A very large term ends in `…`."""
    return printer.show_term(surface(term, most_nodes))


def opaque(part: Qubit | Node) -> outcomes.Outcome:
    """A qubit or a function inside a value."""
    if isinstance(part, Qubit):
        return outcomes.Outcome(f"p{part.wire}", f"p{part.wire}")
    assert isinstance(part.form, terms.Function)
    text = show_term(part.form.term)
    return outcomes.Outcome(text, text, outcomes.Form.PHRASE if " " in text else outcomes.Form.ATOM)


def surface(term: Term, most_nodes: float = math.inf) -> tree.Term:
    """Qubits are the free variables `p0`, `p1` and so on. A variable that would hide another name is renamed."""
    first = _Reading(most_nodes, {})
    result = run(first.term(term))
    taken, renaming = first.outer_names | first.local_names, {}
    for name in sorted(first.outer_names & first.local_names):
        renaming[name] = name
        while renaming[name] in taken:
            renaming[name] += "'"
        taken.add(renaming[name])
    return run(_Reading(most_nodes, renaming).term(term)) if renaming else result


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

    @recursive
    def term(self, term: Term) -> Steps[tree.Term]:
        self.nodes_left -= 1
        if self.nodes_left < 0:
            return tree.Name(term.span, "…")
        if term.head is Syntax.DROP or isinstance(term.head, core.Strict):
            return (yield from self.term(term.parts[0]))
        parts = yield from each(map(self.term, term.parts))
        match term.head:
            case terms.Parameter() | terms.Let() | terms.Match():
                return (yield from self.binder(term, parts))
            case core.Superpose(weights=weights, factors=factors):
                return (yield from _weighed(weights, parts, len(factors), term.span))
        return self.compound(term, parts) if parts else self.atom(term)

    def atom(self, term: Term) -> tree.Term:
        span = term.span
        match head := term.head:
            case core.Variable():
                return tree.Name(span, self.variable(head))
            case terms.Wire():
                return self.outer(f"p{head.number}", span)
            case terms.Builtin() | core.Definition() | core.Unitary():
                return self.outer(head.name, span)
            case terms.Literal(Undefined()):
                return self.outer("undefined", span)
            case terms.Literal(int() | float() | complex() as number):
                return self.number(number, span)
            case terms.Literal():
                return tree.Constant(span, ConstantName.UNIT)
            case core.BasisState():
                return tree.Constant(span, ConstantName.QTRUE if head.value else ConstantName.QFALSE)
            case core.Peek():
                return tree.Apply(span, self.outer("peek", span), (tree.Text(span, (head.label,)),))
            case core.Fail():
                return self.compound(term, [])
        return tree.ListOf(span, ())

    def compound(self, term: Term, parts: list[tree.Term]) -> tree.Term:
        span = term.span
        match term.head, parts:
            case core.Fail(texts=texts), _:
                shown = [part if isinstance(part, tree.Name) else printer.show_term(part) for part in parts]
                pieces: list[str | tree.Name] = [texts[0]]
                for name, text in zip(shown, texts[1:], strict=True):
                    pieces += name, text
                return tree.Apply(span, self.outer("fail", span), (tree.Text(span, tuple(pieces)),))
            case Syntax.APPLY, [tree.Apply() as call, argument]:
                return tree.Apply(span, call.function, (*call.arguments, argument))
            case Syntax.APPLY, [function, argument]:
                return tree.Apply(span, function, (argument,))
            case Form.CONS, [item, tree.ListOf() as rest]:
                return tree.ListOf(span, (item, *rest.items))
            case Form() as form, [left, right]:
                return tree.Binary(span, BinaryOperator[form.name], left, right)
            case Operator.NEGATE, [operand]:
                return tree.Negate(span, operand)
            case ((Operator.ADD | Operator.SUBTRACT), [left, right]):
                return tree.Sum(span, ((1, left), (1 if term.head is Operator.ADD else -1, right)))
            case Operator() as operator, [left, right]:
                return tree.Binary(span, BinaryOperator(operator.value), left, right)
        return tree.If(span, parts[0], parts[1], parts[2], quantum=isinstance(term.head, core.If))

    def binder(self, term: Term, parts: list[tree.Term]) -> Steps[tree.Term]:
        span, head, body = term.span, term.head, parts[-1]
        if isinstance(head, terms.Match):
            patterns = yield from each(map(self.pattern, head.patterns))
            return tree.Match(span, parts[0], tuple(zip(patterns, parts[1:], strict=True)))
        assert isinstance(head, terms.Parameter | terms.Let)
        pattern = yield from self.pattern(head.pattern)
        if isinstance(head, terms.Let):
            if head.pattern.form == Form.UNIT:
                return tree.Binary(span, BinaryOperator.SEQUENCE, parts[0], body)
            return tree.Let(span, pattern, parts[0], body, head.is_recursive)
        if isinstance(body, tree.Lambda) and body.span == span:  # one function of the source
            return tree.Lambda(span, (pattern, *body.parameters), body.body)
        return tree.Lambda(span, (pattern,), body)

    @recursive
    def pattern(self, pattern: core.Pattern) -> Steps[tree.Pattern]:
        if pattern.variable:
            return tree.NamePattern(pattern.span, self.variable(pattern.variable))
        if pattern.form == Form.NUMBER:
            return tree.NumberPattern(pattern.span, pattern.value)
        if is_written_as_bit(pattern) and pattern.parts[0].form == Form.UNIT:
            return tree.NumberPattern(pattern.span, int(pattern.form == Form.INR))
        parts = yield from each(map(self.pattern, pattern.parts))
        return tree.FormPattern(pattern.span, tree.PatternForm(pattern.form), tuple(parts))

    def number(self, value: Number, span: Span) -> tree.Term:
        """Real numbers are rounded to six digits."""
        if value.imag:
            size = abs(value.imag)
            unit = self.outer("i", span)
            imaginary = unit if size == 1 else tree.Binary(span, BinaryOperator.TIMES, self.number(size, span), unit)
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


@recursive
def _weighed(weight: core.Weight, parts: list[tree.Term], factors: int, span: Span) -> Steps[tree.Term]:
    if isinstance(weight.parts, int):
        term = parts[factors + weight.parts]
    else:
        first, *rest = weight.parts
        unsigned = [first, *[core.Weight(1, part.factors, part.parts) for part in rest]]
        summands = yield from each(_weighed(part, parts, factors, span) for part in unsigned)
        term = tree.Sum(span, tuple(zip([1, *[part.sign for part in rest]], summands, strict=True)))
    for index, divides in reversed(weight.factors):
        if divides:
            term = tree.Binary(span, BinaryOperator.DIVIDE, term, parts[index])
        else:
            term = tree.Binary(span, BinaryOperator.TIMES, parts[index], term)
    return term if weight.sign > 0 else tree.Negate(span, term)
