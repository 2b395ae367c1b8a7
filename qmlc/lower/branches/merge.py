"""The values of two branches as one value."""

from __future__ import annotations

import operator
from collections.abc import Callable
from itertools import count, zip_longest

from qmlc.boolean.logic import FALSE, TRUE, Bool, Logic
from qmlc.lower.bits.symbolic import number_choice
from qmlc.lower.values import (
    NUMBERS,
    Bit,
    Choice,
    Compound,
    Cons,
    Inject,
    Lineage,
    Value,
    bit,
    qubits_of,
    same_form,
    truth,
    with_qubits,
)

PairQubits = Callable[[Bool, Bool], Bool]


class ShapesDiffer(Exception):
    pass


class Merger:
    """`pair` is asked, left to right, for the qubit at each position where the branches differ.

    Without a `condition`, nothing else may differ.
    """

    def __init__(self, logic: Logic, condition: Bool | None, pair: PairQubits) -> None:
        self.logic, self.condition, self.pair = logic, condition, pair

    def merged(self, a: Value, b: Value) -> Value:
        if a is b:
            return a
        kind = type(a)
        if kind is frozenset and type(b) is frozenset:
            return b if a == b else self.pair(a, b)
        if kind is tuple and type(b) is tuple:
            return (self.merged(a[0], b[0]), self.merged(a[1], b[1])) if a else a
        if kind is Lineage:
            return a if a.length >= b.length else b
        if isinstance(a, Compound) and kind is type(b) and same_form(a, b):
            parts = tuple([self.merged(x, y) for x, y in zip(a.parts, b.parts, strict=True)])
            is_unchanged = type(a) in (Cons, Inject) and all(map(operator.is_, parts, b.parts))
            return b if is_unchanged else a.rebuilt(parts)  # an enclosing branch then need not compare it again
        if not isinstance(a, Compound) and a == b:
            return a
        if self.condition is None:
            raise ShapesDiffer
        if kind in NUMBERS and type(b) in NUMBERS:
            return number_choice(self.condition, a, b)
        if isinstance(a, bool | Bit) and isinstance(b, bool | Bit):
            return bit(self.logic.choice(self.condition, truth(a), truth(b)))
        return self.choice(self.condition, a, b)

    def choice(self, condition: Bool, a: Value, b: Value) -> Choice:
        options: list[tuple[Bool, Value]] = []
        for side, value in (condition, a), (condition ^ TRUE, b):
            for guard, option in options_of(value):
                if guard := self.logic.conjunction(side, guard):
                    self.add_option(options, guard, option)
        pairs = zip_longest(qubits_of(a), qubits_of(b), fillvalue=FALSE)
        return Choice(tuple(options), tuple([x if x == y else self.pair(x, y) for x, y in pairs]))

    def add_option(self, options: list[tuple[Bool, Value]], guard: Bool, option: Value) -> None:
        """Options of one form become one, unless that would move a qubit to another position."""
        for index, (other_guard, other) in enumerate(options):
            if _form(other) == _form(option):
                try:
                    both = Merger(self.logic, guard, _same_position).merged(option, other)
                except ShapesDiffer:
                    continue
                if qubits_of(both) == qubits_of(_template(both)):
                    options[index] = guard ^ other_guard, both
                    return
        options.append((guard, option))


def options_of(value: Value) -> tuple[tuple[Bool, Value], ...]:
    return value.form if type(value) is Choice else ((TRUE, _template(value)),)


def _template(value: Value) -> Value:
    return with_qubits(value, (frozenset([position]) for position in count(-1, -1)))


def _same_position(a: Bool, b: Bool) -> Bool:
    if a and b:
        raise ShapesDiffer
    return a or b


def _form(value: Value) -> object:
    if isinstance(value, Compound):
        return value.form
    return (
        "bit"
        if isinstance(value, bool | Bit)
        else "number"
        if type(value) in NUMBERS
        else type(value) is tuple or value
    )
