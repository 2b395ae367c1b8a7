"""A `match` on `data°` values. Their constructors are measured first, which leaves an ordinary `match`.

A variable that then stands for a measured value gets it back as qubits.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qmlc import core
from qmlc.base.trampoline import Steps, each, recursive
from qmlc.check.building import Builder
from qmlc.check.extended import Case, DataPattern, all_cases, arity, case_of, fits_all
from qmlc.check.types import DataType
from qmlc.core import Pattern, Term, Variable


class Tested(NamedTuple):
    """Where, at or below one part of the subject, some pattern tests a `data°` value."""

    data: DataType | None  # if this part is one
    cases: Sequence[Case]
    parts: dict[Case, list[Tested | None]]

    def below(self, case: Case) -> list[Tested | None]:
        return self.parts.get(case) or [None] * arity(case)


@recursive
def find_tested(patterns: Sequence[Pattern]) -> Steps[Tested | None]:
    tests = [pattern for pattern in patterns if not fits_all(pattern)]
    by_case: dict[Case, list[tuple[Pattern, ...]]] = {}
    for test in tests:
        by_case.setdefault(case_of(test), []).append(test.parts)
    parts = {}
    for case, rows in by_case.items():
        below = yield from each(map(find_tested, zip(*rows, strict=True)))
        if any(below):
            parts[case] = below
    first = tests[0] if tests else None
    data = first.constructor.data if isinstance(first, DataPattern) and first.constructor.data.is_quantum else None
    return Tested(data, all_cases(first) or (), parts) if first and (data or parts) else None


@recursive
def measure(subject: Variable, tested: Tested | None, build: Builder) -> Steps[Term]:
    if tested is None:
        return build.local(subject)

    def arm(case: Case, parts: list[Variable]) -> Steps[Term]:
        measured = [measure(part, below, build) for part, below in zip(parts, tested.below(case), strict=True)]
        return build.classical_value(case, (yield from each(measured)))

    if tested.data:
        return (yield from build.branch_on_constructor(subject, tested.data, arm, quantum=False))
    variables = [build.variables(arity(case)) for case in tested.cases]
    return _match(subject, tested, variables, (yield from each(map(arm, tested.cases, variables))), build)


@recursive
def restore(subject: Variable, tested: Tested | None, build: Builder) -> Steps[Term]:
    """From what `measure` gave to a value of the original type."""
    if tested is None:
        return build.local(subject)
    variables, bodies = [build.variables(arity(case)) for case in tested.cases], []
    for case, parts in zip(tested.cases, variables, strict=True):
        restored = [restore(part, below, build) for part, below in zip(parts, tested.below(case), strict=True)]
        bodies.append(build.value(case, (yield from each(restored))))
    return _match(subject, tested, variables, bodies, build)


def _match(
    subject: Variable, tested: Tested, variables: list[list[Variable]], bodies: list[Term], build: Builder
) -> Term:
    cases = zip(tested.cases, variables, strict=True)
    patterns = [build.case_pattern(case, list(map(build.name, parts))) for case, parts in cases]
    return core.Match(build.span, build.local(subject), list(zip(patterns, bodies, strict=True)))
