"""Patterns as closures that test a value and bind its parts."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from qmlc import core
from qmlc.boolean.logic import FALSE, TRUE, Bool
from qmlc.lower.branches.measured import chosen, opened, undecided_guard
from qmlc.lower.context import Context
from qmlc.lower.numbers import compared
from qmlc.lower.values import NIL, Choice, Cons, Frame, Inject, Value, has_qubits, truth

Test = Callable[[Value], Bool]
Bind = Callable[[Value, Frame], None]


class UnknownForm(Exception):
    """A test can go on only inside a branch on this bit."""

    def __init__(self, guard: Bool) -> None:
        self.guard = guard


class Matcher(NamedTuple):
    """`test` gives the condition under which a value matches, and is None if all do. `bind` consumes the value."""

    test: Test | None
    bind: Bind


class Patterns:
    def __init__(self, context: Context, slot_of: Callable[[core.Variable], int]) -> None:
        self.context, self.slot_of = context, slot_of

    def matcher(self, pattern: core.Pattern) -> Matcher:
        if pattern.variable:
            slot = self.slot_of(pattern.variable)

            def bind(value: Value, frame: Frame) -> None:
                frame[slot] = value

            return Matcher(None, bind)
        if pattern.form == "_":
            return self.wildcard(pattern)
        if pattern.form == "unit":
            return Matcher(None, _bind_nothing)
        if pattern.form == "number":
            return Matcher(lambda v: truth(compared(self.context, "==", v, pattern.value, pattern.span)), _bind_nothing)
        if pattern.form in ("inl", "inr"):
            return self.injection(pattern)
        return self.empty_list() if pattern.form == "nil" else self.two_parts(pattern)

    def known_form(self, value: Value) -> Value:
        while type(value) is Choice:
            if (guard := undecided_guard(self.context, value)) is not None:
                raise UnknownForm(guard)
            value = chosen(self.context, value)
        return value

    def open(self, value: Value) -> Value:
        while type(value) is Choice:
            value = opened(self.context, chosen(self.context, value), value)
        return value

    def wildcard(self, pattern: core.Pattern) -> Matcher:
        def bind(value: Value, frame: Frame) -> None:
            if has_qubits(value):
                self.context.store.span = pattern.span
                self.context.discard(value)

        return Matcher(None, bind)

    def empty_list(self) -> Matcher:
        def test(value: Value) -> Bool:
            return TRUE if value is NIL or (type(value) is Choice and self.known_form(value) is NIL) else FALSE

        def bind(value: Value, frame: Frame) -> None:
            if value is not NIL:
                self.open(value)

        return Matcher(test, bind)

    def injection(self, pattern: core.Pattern) -> Matcher:
        test_inner, bind_inner = self.matcher(pattern.parts[0])
        form, negation = pattern.form, FALSE if pattern.form == "inr" else TRUE

        def test(value: Value) -> Bool:
            value = self.known_form(value)
            if type(value) is not Inject:
                return truth(value) ^ negation
            return FALSE if value.form != form else test_inner(value.parts[0]) if test_inner else TRUE

        def bind(value: Value, frame: Frame) -> None:
            value = self.open(value)
            bind_inner(value.parts[0] if type(value) is Inject else (), frame)

        return Matcher(test, bind)

    def two_parts(self, pattern: core.Pattern) -> Matcher:
        (test_left, bind_left), (test_right, bind_right) = (self.matcher(part) for part in pattern.parts)
        is_pair, conjunction = pattern.form == "pair", self.context.logic.conjunction

        def test(value: Value) -> Bool:
            if not is_pair:
                if type(value) is not Cons and type(value := self.known_form(value)) is not Cons:
                    return FALSE
                value = value.parts
            left = test_left(value[0]) if test_left else TRUE
            if not left or not test_right:
                return left
            return test_right(value[1]) if left is TRUE else conjunction(left, test_right(value[1]))

        def bind(value: Value, frame: Frame) -> None:
            left, right = value if is_pair else value.parts if type(value) is Cons else self.open(value).parts
            bind_left(left, frame)
            bind_right(right, frame)

        first, second = (self.slot_of(part.variable) if part.variable else None for part in pattern.parts)
        has_test = test_left or test_right or not is_pair
        if first is None or second is None:
            return Matcher(test if has_test else None, bind)

        def bind_names(value: Value, frame: Frame) -> None:
            parts = value if is_pair else value.parts if type(value) is Cons else self.open(value).parts
            frame[first], frame[second] = parts

        return Matcher(test if has_test else None, bind_names)


def _bind_nothing(value: Value, frame: Frame) -> None:
    pass
