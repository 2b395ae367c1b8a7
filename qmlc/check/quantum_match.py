"""`match°` as a decision tree of `if°`s.

A qubit that the tree has tested is used up, as the control of `if°` is. A variable of an arm gets a constant in its
place, which is why the variable ranges only over the values that reach the arm.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from qmlc import core
from qmlc.base.trampoline import Steps, each, recursive
from qmlc.check.building import Binding, Builder
from qmlc.check.context import Scope
from qmlc.check.extended import Case, DataPattern, QubitPattern, all_cases, arity, case_of, fits_all
from qmlc.check.walks import fold, preorder
from qmlc.core import Operator, Pattern, Term, Variable


class _Row(NamedTuple):
    arm: int
    tests: dict[Variable, Pattern]  # what the arm still asks of each part of the subject


class _Split(NamedTuple):
    """How a part of the subject was taken apart on the way to here."""

    parts: list[Variable]
    rebuild: Callable[[Sequence[Term]], Term]


class DecisionTree:
    def __init__(self, match: core.Match, scope: Scope, dialect: core.Dialect) -> None:
        self.patterns, self.scope, self.dialect = [pattern for pattern, _ in match.arms], scope, dialect
        self.build = Builder(match.span)
        self.subject = Variable("subject", match.subject.span)
        self.splits: dict[Variable, _Split] = {}

    def term(self, body: Callable[[int], Term]) -> Steps[Term]:
        """It uses the variable `subject`. `body` gives the term of an arm, once for each place where it applies."""
        self.body, self.leaves = body, 0
        return self._decide([_Row(arm, _tests([self.subject], [p])) for arm, p in enumerate(self.patterns)])

    @recursive
    def _decide(self, rows: list[_Row]) -> Steps[Term]:
        if not rows[0].tests:
            return self._leaf(rows[0].arm)
        build, (column, pattern) = self.build, next(iter(rows[0].tests.items()))
        by_case: dict[Case | None, list[_Row]] = {None: []}
        for row in rows:
            test = row.tests.get(column)
            by_case.setdefault(case_of(test) if test else None, []).append(row)

        def branch(case: Case | None, parts: list[Variable], rebuild: Callable[[Sequence[Term]], Term]) -> Steps[Term]:
            self.splits[column] = _Split(parts, rebuild)
            fitting = {row.arm: row for row in [*by_case.get(case, ()), *by_case[None]]}
            term = yield from self._decide([_passed(fitting[arm], column, parts) for arm in sorted(fitting)])
            del self.splits[column]
            return term

        def constructed(case: Case, parts: list[Variable]) -> Steps[Term]:
            return branch(case, parts, partial(build.value, case))

        if isinstance(pattern, DataPattern) and pattern.constructor.data.is_quantum:
            return (yield from build.branch_on_constructor(column, pattern.constructor.data, constructed, quantum=True))
        if isinstance(pattern, QubitPattern) and not pattern.is_register:
            one = yield from branch(1, [], lambda _: core.BasisState(build.span, True))
            zero = yield from branch(0, [], lambda _: core.BasisState(build.span, False))
            return core.If(build.span, build.local(column), one, zero, quantum=True)
        if cases := all_cases(pattern):
            arms = []
            for case in cases:
                parts = build.variables(arity(case))
                arms.append(
                    (build.case_pattern(case, list(map(build.name, parts))), (yield from constructed(case, parts)))
                )
            if len(arms) == 1:
                return build.let([(arms[0][0], build.local(column))], arms[0][1])
            return core.Match(build.span, build.local(column), arms)
        numbers, register = [case for case in by_case if isinstance(case, int)], Variable("register", build.span)
        bodies = yield from each([branch(case, [register], lambda parts: parts[0]) for case in [*numbers, None]])
        return self._on_register(column, register, numbers, bodies)

    def _on_register(self, column: Variable, register: Variable, numbers: list[int], bodies: list[Term]) -> Term:
        """The length is not known here, so the prelude's `_switch` makes this part of the tree."""
        build, span = self.build, self.build.span
        number, other = Variable("number", span), Variable("other", span)
        patterns = [*[build.case_pattern(case, ()) for case in numbers], build.name(other)]
        choice = core.Match(span, build.local(number), list(zip(patterns, bodies, strict=True)))
        function = core.Lambda(span, "match°", self.dialect, (build.name(number), build.name(register)), choice)
        listed = core.Primitive(span, Operator.LIST, tuple([core.Constant(span, case) for case in numbers]))
        switch = core.Global(span, self.scope.prelude("_switch").definition)
        return core.Apply(span, switch, (listed, function, build.local(column)))

    def _leaf(self, arm: int) -> Term:
        self.leaves += 1
        if self.leaves > self.scope.limits.cases:
            raise self.scope.limits.exceeded("cases", "this `match°` has too many cases", self.build.span)
        bindings: list[Binding] = []
        pending = [(self.patterns[arm], self.subject)]
        while pending:
            pattern, column = pending.pop()
            build = Builder(pattern.span)
            if pattern.variable:
                bindings.append((build.name(pattern.variable), self._rebuilt(column)))
            elif pattern.parts:
                pending += zip(pattern.parts[::-1], self.splits[column].parts[::-1], strict=True)
            else:
                untested = [part for part in preorder(column, self._parts) if part not in self.splits]
                bindings += build.effect("uncompute", untested)
        body = self.body(arm)
        return Builder(body.span).let(bindings, body)

    def _parts(self, column: Variable) -> Sequence[Variable]:
        return self.splits[column].parts if column in self.splits else ()

    def _rebuilt(self, whole: Variable) -> Term:
        def combine(column: Variable, parts: Sequence[Term]) -> Term:
            return self.splits[column].rebuild(parts) if column in self.splits else self.build.local(column)

        return fold(whole, self._parts, combine)


def _tests(columns: Sequence[Variable], patterns: Sequence[Pattern]) -> dict[Variable, Pattern]:
    return {column: pattern for column, pattern in zip(columns, patterns, strict=False) if not fits_all(pattern)}


def _passed(row: _Row, column: Variable, parts: list[Variable]) -> _Row:
    """The row once its test of the column, if it has one, has succeeded."""
    if column not in row.tests:
        return row
    others = {other: pattern for other, pattern in row.tests.items() if other is not column}
    return _Row(row.arm, _tests(parts, row.tests[column].parts) | others)
