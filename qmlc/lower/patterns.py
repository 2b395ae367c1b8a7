"""Patterns as closures that test a value and bind its parts."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, cast

from qmlc import core
from qmlc.boolean.logic import Bool
from qmlc.core import Form
from qmlc.core.traversal import subpatterns
from qmlc.ir.expr import Operator
from qmlc.lower.bits.faults import conjunction, negation
from qmlc.lower.bits.symbolic import Symbolic
from qmlc.lower.branches.measured import chosen, open_option, undecided_guard
from qmlc.lower.code import Frame
from qmlc.lower.context import Context
from qmlc.lower.numbers import compared
from qmlc.lower.ropes import unroll
from qmlc.lower.values import NIL, Choice, Compound, Cons, Inject, Rope, Value, has_qubits

Test = Callable[[Value], Value]  # gives a bit
Bind = Callable[[Value, Frame], None]
_Node = tuple[Form, int, core.Pattern]  # with the slot of its variable
_NAME, _PAIR, _CONS, _NIL = Form.NAME, Form.PAIR, Form.CONS, Form.NIL  # faster to read than members of an enum
_ALWAYS_FIT = frozenset([Form.NAME, Form.WILDCARD, Form.UNIT, Form.PAIR])


class UnknownForm(Exception):
    """A test can go on only inside a branch on this bit."""

    def __init__(self, guard: Bool) -> None:
        self.guard = guard


class Matcher(NamedTuple):
    """`test` is None if every value fits. `bind` consumes the value."""

    test: Test | None
    bind: Bind


def is_refutable(pattern: core.Pattern) -> bool:
    return any(part.form not in _ALWAYS_FIT for part in subpatterns(pattern))


def matcher(context: Context, pattern: core.Pattern, slot_of: Callable[[core.Variable], int]) -> Matcher:
    nodes = [(Form(part.form), slot_of(part.variable) if part.variable else 0, part) for part in subpatterns(pattern)]
    test = partial(_test, context, nodes) if is_refutable(pattern) else None
    bind = partial(_bind, context, nodes)
    match nodes:
        case [(Form.NIL, _, _)]:
            return Matcher(lambda value: value is NIL or (type(value) is Choice and _test(context, nodes, value)), bind)
        case [(Form.CONS, _, _), (Form.NAME, head, _), (Form.NAME, tail, _)]:

            def bind_cons(value: Value, frame: Frame) -> None:
                if type(value) is Cons:
                    frame[head], frame[tail] = value.parts
                else:
                    bind(value, frame)

            return Matcher(lambda value: type(value) is Cons or _test(context, nodes, value), bind_cons)
        case [(Form.PAIR, _, _), (Form.NAME, first, _), (Form.NAME, second, _)]:

            def bind_pair(value: Value, frame: Frame) -> None:
                frame[first], frame[second] = value  # type: ignore[misc]

            return Matcher(None, bind_pair)
    return Matcher(test, bind)


def _test(context: Context, nodes: list[_Node], value: Value) -> Value:
    """The nodes are in preorder, so the next one is always for the value on top of the stack."""
    fits: Value = True
    pending = [value]
    for form, _, pattern in nodes:
        value = pending.pop()
        if form in _ALWAYS_FIT:
            if form is _PAIR:
                pending += cast("tuple[Value, ...]", value)[::-1]
            continue
        while type(value) is Choice:
            if (guard := undecided_guard(context, value)) is not None:
                raise UnknownForm(guard)
            value = chosen(context, value)
        if form is _CONS or form is _NIL:
            if (value is NIL) != (form is _NIL):
                return False
            pending += (unroll(value) if type(value) is Rope else cast(Compound, value)).parts[::-1]
            continue
        if form is Form.NUMBER:
            here: Value = compared(context, Operator.EQUAL, cast(Symbolic, value), pattern.value, pattern.span)
        elif type(value) is Inject:
            here = value.form == form
            pending += value.parts
        else:
            here = value if form is Form.INR else negation(value)
            pending.append(())
        if here is False:
            return False
        fits = here if fits is True else conjunction(context.logic, fits, here)
    return fits


def _bind(context: Context, nodes: list[_Node], value: Value, frame: Frame) -> None:
    pending = [value]
    for form, slot, pattern in nodes:
        value = pending.pop()
        if form is _NAME:
            frame[slot] = value
        elif type(value) is tuple and form is _PAIR:
            pending += value[::-1]
        elif form is Form.WILDCARD:
            if has_qubits(value):
                context.store.span = pattern.span
                context.discard(value)
        else:
            while type(value) is Choice:
                value = open_option(context, chosen(context, value), value)
            if isinstance(value, Compound):
                pending += (unroll(value) if type(value) is Rope else value).parts[::-1]
            elif pattern.parts:
                pending.append(())  # inside a bit
