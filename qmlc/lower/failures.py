"""Errors of evaluation: at the user's place, with the calls that led there."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import cast

from qmlc.base.errors import Kind, Note, ProgramError
from qmlc.base.limits import Limits
from qmlc.ir.expr import Evaluation, Operator, parameters_in
from qmlc.ir.failure import Failure
from qmlc.ir.ops import Call, users_place
from qmlc_runtime import outcomes

_MOST_CALLS = 10


def locate(error: ProgramError, call: Call | None) -> None:
    """Move an error inside the library to the user's call, and list the calls around that place."""
    notes = [note for note in error.notes if note.span is None or not note.span.source.library]
    place = users_place(error.span, call)
    if place != error.span:
        while call is not None and call.span != place:
            call = call.caller
        notes.append(Note(None, f"inside the library's `{call.name if call else ''}`, at {error.span}"))
        call = call and call.caller
    listed: list[Note] = []
    while call is not None and call.caller is not None and len(listed) < _MOST_CALLS:
        if not call.span.source.library or not call.name.startswith("_"):
            listed.append(Note(None, f"in `{call.name}`, called at {call.span}"))
        call = call.caller
    error.span, error.notes = place, notes + listed


def failure_of(error: ProgramError, call: Call | None) -> Failure:
    locate(error, call)
    return Failure(True, cast(Kind, error.kind), (error.message,), error.span, error.hint, tuple(error.notes))


def error_of(failure: Failure, bits: Mapping[int, bool]) -> ProgramError:
    """With its message as it reads at these values of the bits. Any other bit is 0."""
    reader = _Outcomes(defaultdict(bool, bits), {}, Limits())

    def text(part: object) -> str:
        if isinstance(part, str):
            return part
        return "<a parameter>" if parameters_in([part]) else _outcome(reader.value(part)).text

    message = "".join(map(text, failure.message))
    return ProgramError(failure.kind, message, failure.span, notes=failure.notes, hint=failure.hint)


class _Outcomes(Evaluation):
    def applied(self, operator: Operator, values: tuple[object, ...]) -> object:
        match operator:
            case Operator.UNIT:
                return outcomes.UNIT
            case Operator.PAIR:
                return outcomes.tupled([*map(_outcome, values)])
            case Operator.LIST:
                return outcomes.listed([*map(_outcome, values)])
            case Operator.APPEND:
                return outcomes.appended(*map(_outcome, values))
            case Operator.INL | Operator.INR:
                return outcomes.injected(operator, _outcome(values[0]))
        return super().applied(operator, values)


def _outcome(value: object) -> outcomes.Outcome:
    return value if isinstance(value, outcomes.Outcome) else outcomes.number(cast(complex, value))
