"""Whether a `match` covers every case, and which of its arms nothing reaches.

The values are split by their cases, one column of patterns at a time, as in Maranget's algorithm.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple, TypeAlias

from qmlc.base.errors import ProgramError, ProgramWarning
from qmlc.base.source import Span
from qmlc.check import extended
from qmlc.check.extended import Case, all_cases, arity, case_of, fits_all
from qmlc.check.types import Constructor
from qmlc.core import Form, Match, Pattern
from qmlc.core.patterns import is_written_as_bit as is_written_as_bit
from qmlc.core.patterns import show_pattern as show_pattern
from qmlc.core.traversal import subpatterns

_EFFORT = 100  # rows split for each part of a pattern, before the search for unreachable arms gives up

_Columns: TypeAlias = "tuple[Pattern, _Columns] | None"


class _Row(NamedTuple):
    arm: int
    columns: _Columns
    tests: int  # how many of the columns test something


class _Step(NamedTuple):
    """The latest case that was chosen. `None` stands for any value."""

    case: Case | None
    is_bit: bool
    before: _Step | None


def check_coverage(match: Match) -> list[ProgramWarning]:
    """Raises the error for a missing case."""
    wild, reached = Pattern(match.span, Form.WILDCARD), set()
    effort = _EFFORT * sum([1 for pattern, _ in match.arms for _ in subpatterns(pattern)])
    start = [_Row(arm, (pattern, None), int(not fits_all(pattern))) for arm, (pattern, _) in enumerate(match.arms)]
    pending: list[tuple[list[_Row], _Step | None]] = [(start, None)]
    while pending:
        rows, steps = pending.pop()
        if not rows:
            raise _missing_case(match, _witness(steps, wild))
        last = next((index for index, row in enumerate(rows) if not row.tests), None)
        if last is not None:
            rows = rows[: last + 1]
            if last == 0 or effort < 0 or all(row.arm in reached for row in rows):
                reached.update([row.arm for row in rows])
                continue
        effort -= len(rows)
        pending += reversed(list(_split(rows, steps, wild)))
    return [_unreachable(match, arm) for arm in range(len(match.arms)) if arm not in reached]


def _split(rows: list[_Row], steps: _Step | None, wild: Pattern) -> Iterator[tuple[list[_Row], _Step]]:
    """The rows that remain for each case of the first column."""
    by_case: dict[Case, list[_Row]] = {}
    others: list[_Row] = []
    tested: Pattern | None = None
    is_bit = False
    for row in rows:
        assert row.columns
        pattern, rest = row.columns
        if fits_all(pattern):
            others.append(_Row(row.arm, rest, row.tests))
            for case, remaining in by_case.items():
                remaining.append(_extended(others[-1], [wild] * arity(case)))
            continue
        if tested and (tested.form == Form.NUMBER) != (pattern.form == Form.NUMBER):
            message = "a register is tested either by numbers or by list patterns"
            raise ProgramError("type", message, pattern.span, hint="put a second `match°` inside an arm")
        tested, case, is_bit = pattern, case_of(pattern), is_bit or is_written_as_bit(pattern)
        if case not in by_case:
            by_case[case] = [_extended(other, [wild] * arity(case)) for other in others]
        by_case[case].append(_extended(_Row(row.arm, rest, row.tests - 1), pattern.parts))
    if tested is None:
        yield others, _Step(None, False, steps)
        return
    cases = all_cases(tested) or [next(number for number in count() if number not in by_case), *by_case]
    first_absent = next((case for case in cases if case not in by_case), None)
    for case in cases:
        if case in by_case:
            yield by_case[case], _Step(case, is_bit, steps)
        elif case is first_absent:  # all absent cases leave the same rows
            yield [_extended(other, [wild] * arity(case)) for other in others], _Step(case, is_bit, steps)


def _extended(row: _Row, parts: Sequence[Pattern]) -> _Row:
    columns, tests = row.columns, row.tests
    for part in reversed(parts):
        columns, tests = (part, columns), tests + (not fits_all(part))
    return _Row(row.arm, columns, tests)


def _witness(step: _Step | None, wild: Pattern) -> Pattern:
    """The value that these cases lead to. They are its parts in prefix order, the last one first."""
    span = wild.span
    built: list[Pattern] = []
    while step:
        case = step.case
        parts = tuple([built.pop() if built else wild for _ in range(0 if case is None else arity(case))])
        if isinstance(case, Constructor):
            built.append(Pattern(span, Form.PAIR, parts, written=_show_constructor(case, parts)))
        elif isinstance(case, Form):
            built.append(Pattern(span, case, (Pattern(span, Form.UNIT),) if step.is_bit else parts))
        else:
            built.append(wild if case is None else Pattern(span, Form.NUMBER, value=case))
        step = step.before
    return built[0]


def _show_constructor(constructor: Constructor, parts: Sequence[Pattern]) -> str:
    if constructor.data.is_record:
        fields = zip(constructor.data.parameters, parts, strict=True)
        return "{" + ", ".join([f"{name} = {show_pattern(part)}" for name, part in fields]) + "}"
    return " ".join([constructor.name, *[show_pattern(part, nested=True) for part in parts]])


def _missing_case(match: Match, missing: Pattern) -> ProgramError:
    if isinstance(match, extended.EquationMatch):
        arguments = []
        for _ in range(match.arity - 1):
            first, missing = missing.parts or (missing, missing)
            arguments.append(first)
        call = " ".join([match.name, *[show_pattern(argument, nested=True) for argument in [*arguments, missing]]])
        place = Span(match.span.source, match.span.start, match.span.start + len(match.name))
        message = f"the equations of `{match.name}` have no case for `{call}`"
        return ProgramError("type", message, place, hint=f"add an equation `{call} = ...`")
    case, word = show_pattern(missing), "match°" if isinstance(match, extended.QuantumMatch) else "match"
    place = Span(match.span.source, match.span.start, match.subject.span.end)
    hint = f"add an arm `| {case} -> ...`"
    tests = [part for pattern, _ in match.arms for part in subpatterns(pattern)]
    if any(isinstance(test, extended.QubitPattern) and test.is_register for test in tests):
        hint = "a register may have any length, so end with an arm `| _ -> ...`"
    return ProgramError("type", f"this `{word}` has no case for `{case}`", place, hint=hint)


def _unreachable(match: Match, arm: int) -> ProgramWarning:
    what = "equation" if isinstance(match, extended.EquationMatch) else "arm"
    hint = f"an earlier {what} fits first; remove this one, or move it up"
    if variable := next((pattern.variable for pattern, _ in match.arms[:arm] if pattern.variable), None):
        hint = f"`{variable.name}` is no constructor, so as a pattern it is a new variable, which fits everything"
    return ProgramWarning("unreachable", f"nothing reaches this {what}", match.arms[arm][0].span, hint)
