"""An error that only some shots reach. It travels with the circuit, and the decoder raises it."""

from __future__ import annotations

from typing import NamedTuple

from qmlc.base.errors import Kind, Note
from qmlc.base.source import Span
from qmlc.core.arithmetic import Number
from qmlc.ir.expr import Condition, Expr


class Failure(NamedTuple):
    condition: Condition  # of the measured bits
    kind: Kind
    message: tuple[str | Expr | Number, ...]  # text, and classical values to show in it
    span: Span | None = None
    hint: str = ""
    notes: tuple[Note, ...] = ()
    place: str = ""  # stands for the span in a circuit that was stored
