"""From a term with the forms of `extended.py` to a copy in the plain core language."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from qmlc import core
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.check import extended, measuring
from qmlc.check.building import Binding, Builder
from qmlc.check.context import Context
from qmlc.check.equality import equal
from qmlc.check.measuring import Tested
from qmlc.check.quantum_match import DecisionTree
from qmlc.check.usage import with_ownership
from qmlc.check.walks import fold
from qmlc.core import Form, Operator, Pattern, Term, Variable
from qmlc.core.traversal import subterms, variables_of

_LARGEST_COPIED_ARM = 200  # terms; a larger arm that applies at several places becomes a function
_LONGEST_QUOTED_PATTERN = 60


def elaborate(body: Term, context: Context, name: str, strict_arity: int | None) -> Term:
    """`strict_arity` is the number of arguments of a `strict` signature, if there is one."""
    plain = run(_Elaboration(context).term(body))
    if strict_arity is not None:
        plain = _strict(plain, name, strict_arity, context.dialect)
    return with_ownership(plain, context.dialect)


class _Elaboration:
    def __init__(self, context: Context) -> None:
        self.scope, self.typing, self.dialect = context.scope, context.typing, context.dialect

    def terms(self, terms: Sequence[Term]) -> Steps[tuple[Term, ...]]:
        return tuple((yield from each(map(self.term, terms))))

    @recursive
    def term(self, term: Term) -> Steps[Term]:
        span = term.span
        match term:
            case core.Local():
                return core.Local(span, term.variable)
            case core.Drop():
                return (yield from self.term(term.body))
            case core.Apply():
                return (yield from self.apply(term))
            case core.Primitive():
                operands = yield from self.terms(term.operands)
                if term not in self.typing.structural:
                    return core.Primitive(span, term.operator, operands)
                same = equal(operands[0], operands[1], self.typing.types[term.operands[0]], span)
                return same if term.operator == Operator.EQUAL else Builder(span).call("not", same)
            case core.Lambda():
                return (yield from self.function(term))
            case core.Let():
                value, [(pattern, body)] = yield from self.arms(term.value, [(term.pattern, term.body)])
                return core.Let(span, pattern, value, body)
            case core.If():
                condition, then, otherwise = yield from self.terms((term.condition, term.then, term.otherwise))
                return core.If(span, condition, then, otherwise, term.quantum)
            case extended.QuantumMatch():
                return (yield from self.quantum_match(term))
            case core.Match():
                return core.Match(span, *(yield from self.arms(term.subject, term.arms)))
            case core.Superpose():
                factors, summands = (yield from self.terms(term.factors)), (yield from self.terms(term.summands))
                return core.Superpose(span, factors, list(summands), term.weights)
            case core.Fail():
                return core.Fail(span, term.texts, tuple([replace(shown) for shown in term.shown]))
            case extended.Construct():
                build, constructor = Builder(span), term.constructor
                parts = build.variables(len(constructor.parts))
                value = build.value(constructor, list(map(build.local, parts)))
                parameters = tuple(map(build.name, parts))
                return core.Lambda(span, constructor.name, self.dialect, parameters, value) if parts else value
        return term

    def apply(self, term: core.Apply) -> Steps[Term]:
        function, build = term.function, Builder(term.span)
        arguments = yield from self.terms(term.arguments)
        if isinstance(function, extended.Construct) and len(arguments) == len(function.constructor.parts):
            return build.value(function.constructor, arguments)
        if not isinstance(function, extended.Projection):
            return core.Apply(term.span, (yield from self.term(function)), arguments)
        data = self.typing.types[function].parts[0].find().data
        assert data
        fields = [Variable(name, term.span) for name in data.parameters]
        pattern = build.case_pattern(data.constructors[0], list(map(build.name, fields)))
        return build.let([(pattern, arguments[0])], build.local(fields[data.parameters.index(function.field)]))

    def function(self, term: core.Lambda) -> Steps[Term]:
        parameters, bindings = [], []
        for parameter in term.parameters:
            build, tested = Builder(parameter.span), (yield from measuring.find_tested([parameter]))
            pattern, restored = yield from self.pattern(parameter, tested)
            if tested:
                whole = Variable("argument", parameter.span)
                bindings += [(pattern, (yield from measuring.measure(whole, tested, build))), *restored]
                pattern = build.name(whole)
            parameters.append(pattern)
        body = Builder(term.span).let(bindings, (yield from self.term(term.body)))
        return core.Lambda(term.span, term.name, term.dialect, tuple(parameters), body, itself=term.itself)

    def arms(self, subject: Term, arms: Sequence[tuple[Pattern, Term]]) -> Steps[tuple[Term, list[Binding]]]:
        build, plain_arms = Builder(subject.span), []
        subject, tested = (yield from self.term(subject)), (yield from measuring.find_tested([p for p, _ in arms]))
        if tested:
            whole = Variable("subject", subject.span)
            subject = build.let([(build.name(whole), subject)], (yield from measuring.measure(whole, tested, build)))
        for written, body in arms:
            pattern, restored = yield from self.pattern(written, tested)
            plain_arms.append((pattern, Builder(body.span).let(restored, (yield from self.term(body)))))
        return subject, plain_arms

    def pattern(self, whole: Pattern, tested: Tested | None) -> Steps[tuple[Pattern, list[Binding]]]:
        """Also gives the bindings of the variables that stand for measured `data°` values."""
        measured: list[tuple[Pattern, Variable, Tested]] = []

        def parts_of(node: tuple[Pattern, Tested | None]) -> list[tuple[Pattern, Tested | None]]:
            pattern, here = node
            below = here.below(extended.case_of(pattern)) if here and pattern.parts else [None] * len(pattern.parts)
            return list(zip(pattern.parts, below, strict=True))

        def combine(node: tuple[Pattern, Tested | None], parts: Sequence[Pattern]) -> Pattern:
            pattern, here = node
            if pattern.variable and here:
                measured.append((pattern, Variable(pattern.variable.name, pattern.span), here))
                return replace(pattern, variable=measured[-1][1])
            if not isinstance(pattern, extended.DataPattern):
                return replace(pattern, parts=tuple(parts)) if parts else pattern
            plain = Builder(pattern.span).case_pattern(pattern.constructor, parts)
            is_short = pattern.span.end - pattern.span.start <= _LONGEST_QUOTED_PATTERN
            plain.written = " ".join(pattern.span.text.split()) if is_short else f"{pattern.constructor.name} ..."
            return plain

        plain = fold((whole, tested), parts_of, combine)
        values = yield from each([measuring.restore(variable, here, Builder(p.span)) for p, variable, here in measured])
        return plain, [(pattern, value) for (pattern, _, _), value in zip(measured, values, strict=True)]

    def quantum_match(self, term: extended.QuantumMatch) -> Steps[Term]:
        build, copies = Builder(term.span), Counter[int]()
        decisions = DecisionTree(term, self.scope, self.dialect)
        bindings = [(build.name(decisions.subject), (yield from self.term(term.subject)))]
        bodies = list((yield from self.terms([body for _, body in term.arms])))

        def count(arm: int) -> Term:
            copies[arm] += 1
            return bodies[arm]

        yield from decisions.term(count)
        for arm, (pattern, _) in enumerate(term.arms):
            if copies[arm] > 1 and next(islice(subterms(bodies[arm]), _LARGEST_COPIED_ARM, None), None):
                function, variables = Variable("arm", term.span), variables_of(pattern)
                parameters = tuple(map(build.name, variables)) or (Pattern(term.span, Form.UNIT),)
                arguments = tuple(map(build.local, variables)) or (core.Constant(term.span, ()),)
                bindings.append(
                    (build.name(function), core.Lambda(term.span, "match°", "qml", parameters, bodies[arm]))
                )
                bodies[arm] = core.Apply(bodies[arm].span, build.local(function), arguments)

        def place(arm: int) -> Term:
            """Ownership is marked in place, so every place but the last needs a copy."""
            copies[arm] -= 1
            return run(self.term(bodies[arm])) if copies[arm] else bodies[arm]

        return build.let(bindings, (yield from decisions.term(place)))


def _strict(body: Term, name: str, arity: int, dialect: core.Dialect) -> Term:
    """Put all that a call with `arity` arguments does inside `Strict`, the `_` in its parameters too."""
    build, discarded = Builder(body.span), []

    def named(pattern: Pattern, parts: Sequence[Pattern]) -> Pattern:
        if pattern.form != Form.WILDCARD:
            return replace(pattern, parts=tuple(parts))
        variable = Variable("_", pattern.span)
        discarded.append((pattern, core.Local(pattern.span, variable)))
        return Pattern(pattern.span, Form.NAME, variable=variable)

    function = body if isinstance(body, core.Lambda) and arity else None
    if function:
        function.parameters = tuple([fold(p, lambda pattern: pattern.parts, named) for p in function.parameters])
        body, arity = build.let(discarded, function.body), arity - len(function.parameters)
    steps = [(Variable(name, body.span), argument) for argument in build.variables(arity, "x")]
    calls = [body, *[core.Apply(body.span, build.local(partial), (build.local(x),)) for partial, x in steps]]
    result: Term = core.Strict(body.span, name, calls[-1])
    for (partial, argument), call in zip(steps[::-1], calls[-2::-1], strict=True):
        rest = core.Lambda(body.span, name, dialect, (build.name(argument),), result)
        result = build.let([(build.name(partial), core.Strict(body.span, name, call))], rest)
    return replace(function, body=result) if function else result
