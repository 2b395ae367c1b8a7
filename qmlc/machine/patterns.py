"""Matching values against patterns."""

from __future__ import annotations

from collections.abc import Iterator

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.check.coverage import show_pattern
from qmlc.machine.depth import Measured
from qmlc.machine.values import Node, Value, show_shape


def matches(pattern: core.Pattern, value: Value, tested: list[Value] | None = None) -> bool:
    """With `tested`, whether it could match for some outcomes: the measured values that decide are put there."""
    form = pattern.form
    if form in ("name", "_", "unit"):
        return True
    if type(value) is Node:
        if value.form != form:
            return False
        for inner, part in zip(pattern.parts, value.parts, strict=True):  # noqa: SIM110, as `all` would nest in C
            if not matches(inner, part, tested):
                return False
        return True
    if tested is not None and isinstance(value, Measured):
        tested.append(value)
        return True
    return bool(value == (pattern.value if form == "number" else form == "inr"))


def leaves(pattern: core.Pattern, value: Value) -> Iterator[tuple[core.Pattern, Value]]:
    """Each name and `_` of a pattern that matches, with its part of the value."""
    pending = [(pattern, value)]
    while pending:
        pattern, value = pending.pop()
        if pattern.parts:
            pending += zip(pattern.parts[::-1], value.parts[::-1] if type(value) is Node else [()], strict=True)
        elif pattern.form in ("name", "_"):
            yield pattern, value


def mismatch(pattern: core.Pattern, value: Value) -> ProgramError:
    message = f"a value of the shape `{show_shape(value)}` does not fit the pattern `{show_pattern(pattern)}`"
    return ProgramError("shape", message, pattern.span, hint="use `match` to cover the other shapes")
