"""Core terms as the machine's terms, with one parameter to a function and one argument to a call."""

from __future__ import annotations

from qmlc import core
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.core import Form, Operator
from qmlc.core.arithmetic import CONSTANTS
from qmlc.core.traversal import certain_parts, paths_of, variables_of
from qmlc.semantics.reduction import terms
from qmlc.semantics.reduction.terms import Parameter, Syntax, Term

_DATA: dict[str, Form] = {Operator.PAIR: Form.PAIR, Operator.CONS: Form.CONS}


def _bound_by(*patterns: core.Pattern) -> frozenset[core.Variable]:
    return frozenset([variable for pattern in patterns for variable in variables_of(pattern)])


class Translation:
    def __init__(self) -> None:
        self.reused: set[core.Variable] = set()  # the variables that some path uses twice
        self._bodies: dict[core.Definition, Term] = {}
        self._outer_names: dict[core.Variable, core.Variable] = {}  # for a recursive function's name for itself

    def body(self, definition: core.Definition) -> Term:
        if definition not in self._bodies:
            self._bodies[definition] = run(self._term(definition.body, definition.name))
        return self._bodies[definition]

    @recursive
    def _term(self, term: core.Term, name: str | None = None) -> Steps[Term]:
        span = term.span
        if isinstance(term, core.Let) and isinstance(term.value, core.Lambda) and term.value.itself:
            assert term.pattern.variable is not None
            self._outer_names[term.value.itself] = term.pattern.variable
        parts = yield from each(map(self._term, [*certain_parts(term), *paths_of(term)]))
        match term:
            case core.Local():
                if not term.last:
                    self.reused.add(term.variable)
                return Term(self._outer_names.get(term.variable, term.variable), span)
            case core.Constant():
                return terms.constant(term.value, span)
            case core.Global():
                return Term(term.definition, span)
            case core.Builtin():
                return Term(
                    terms.Literal(CONSTANTS[term.name]) if term.name in CONSTANTS else terms.Builtin(term.name), span
                )
            case core.Lambda():
                function = yield from self._term(term.body)
                for pattern in reversed(term.parameters):
                    head = Parameter(
                        pattern, term.dialect, name or term.name if pattern is term.parameters[-1] else None
                    )
                    function = Term(head, span, (function,), _bound_by(pattern))
                return function
            case core.Apply():
                call = parts[0]
                for argument in parts[1:]:
                    call = terms.applied(call, argument, span)
                return call
            case core.Primitive(operator=Operator.LIST):
                return terms.list_of(parts, span)
            case core.Primitive():
                return Term(_DATA.get(term.operator, Operator(term.operator)), span, parts)
            case core.Let():
                is_recursive = isinstance(term.value, core.Lambda) and term.value.itself is not None
                return Term(terms.Let(term.pattern, is_recursive), span, parts, _bound_by(term.pattern))
            case core.If():
                return Term(term if term.quantum else Syntax.IF, span, parts)
            case core.Match():
                patterns = tuple([pattern for pattern, _ in term.arms])
                return Term(terms.Match(patterns), span, parts, _bound_by(*patterns))
            case core.Drop() if term.dialect == "qml":
                return parts[0]  # the machine erases whatever leaves the term
            case core.Drop():
                dropped = [Term(self._outer_names.get(variable, variable), span) for variable in term.variables]
                return Term(Syntax.DROP, span, [*parts, *dropped])
        assert isinstance(term, core.Unitary | core.Peek | core.BasisState | core.Superpose | core.Strict | core.Fail)
        return Term(term, span, parts)
