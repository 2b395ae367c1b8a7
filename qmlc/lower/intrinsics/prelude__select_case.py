"""One case of `select`. An error in it names the value of the register."""

from __future__ import annotations

from qmlc.base.errors import ProgramError
from qmlc.lower.intrinsics import Lowering
from qmlc.lower.select import note_the_value
from qmlc.lower.values import Tail, Value, Work


def lower(lowering: Lowering, function: Value, number: Value, target: Value) -> Work:
    try:
        return (yield lowering.calls.evaluate(Tail(lowering.context.store.span, (function, number, target)), []))
    except ProgramError as error:
        note_the_value(error, number)
        raise
