"""Core terms as the machine's terms, with one parameter to a function and one argument to a call."""

from __future__ import annotations

from qmlc import core
from qmlc.check.usage import variables_of
from qmlc.core.arithmetic import CONSTANTS
from qmlc.semantics.reduction import terms
from qmlc.semantics.reduction.terms import Parameter, Term


def _bound_by(*patterns: core.Pattern) -> frozenset[core.Variable]:
    return frozenset([variable for pattern in patterns for variable in variables_of(pattern)])


class Translation:
    def __init__(self) -> None:
        self.reused: set[core.Variable] = set()  # the variables that some path uses twice
        self._bodies: dict[core.Definition, Term] = {}
        self._outer_names: dict[core.Variable, core.Variable] = {}  # for a recursive function's name for itself

    def body(self, definition: core.Definition) -> Term:
        if definition not in self._bodies:
            self._bodies[definition] = self._term(definition.body)
        return self._bodies[definition]

    def _all(self, *parts: core.Term) -> list[Term]:
        return [self._term(part) for part in parts]

    def _term(self, term: core.Term) -> Term:
        span = term.span
        match term:
            case core.Local():
                if not term.last:
                    self.reused.add(term.variable)
                return Term("variable", span, data=self._outer_names.get(term.variable, term.variable))
            case core.Constant():
                return terms.constant(term.value, span)
            case core.BasisState():
                return Term("operator", span, data="qtrue" if term.value else "qfalse")
            case core.Global():
                return Term("global", span, data=term.definition)
            case core.Builtin() if term.name in CONSTANTS:
                return terms.constant(CONSTANTS[term.name], span)
            case core.Builtin():
                return Term("builtin", span, data=term.name)
            case core.Unitary():
                return Term("unitary", span, data=term)
            case core.Lambda():
                self.reused.update([capture.variable for capture in term.captures if not capture.last])
                function = self._term(term.body)
                for pattern in reversed(term.parameters):
                    function = Term("lambda", span, (function,), Parameter(pattern, term.dialect), _bound_by(pattern))
                return function
            case core.Apply():
                call = self._term(term.function)
                for argument in self._all(*term.arguments):
                    call = terms.applied(call, argument, span)
                return call
            case core.Primitive() if term.operator == "list":
                return terms.list_of(self._all(*term.operands), span)
            case core.Primitive() if term.operator in ("⊗", "::"):
                return Term("pair" if term.operator == "⊗" else "cons", span, self._all(*term.operands))
            case core.Primitive():
                return Term("operator", span, self._all(*term.operands), term.operator)
            case core.Let():
                return self._let(term)
            case core.If():
                return Term("if°" if term.quantum else "if", span, self._all(term.condition, term.then, term.otherwise))
            case core.Match():
                patterns, bodies = zip(*term.arms, strict=True)
                return Term("match", span, self._all(term.subject, *bodies), patterns, _bound_by(*patterns))
            case core.Superpose():
                return Term("superpose", span, self._all(*term.factors, *term.summands), term)
        assert isinstance(term, core.Drop)
        if term.dialect == "qml":  # the machine erases whatever leaves the term
            return self._term(term.body)
        dropped = [core.Local(span, variable, last=True) for variable in term.variables]
        return Term("drop", span, self._all(term.body, *dropped))

    def _let(self, term: core.Let) -> Term:
        name, value, binds = term.pattern.variable, term.value, _bound_by(term.pattern)
        if name and isinstance(value, core.Lambda) and value.itself:
            self._outer_names[value.itself] = name
            return Term("letrec", term.span, self._all(value, term.body), name, binds)
        return Term("let", term.span, self._all(value, term.body), term.pattern, binds)
