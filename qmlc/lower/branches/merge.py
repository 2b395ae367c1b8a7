"""The values of two branches as one value."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import lru_cache
from itertools import count, zip_longest
from typing import cast

from qmlc.base.trampoline import Steps, recursive, run
from qmlc.boolean.logic import FALSE, TRUE, Bool
from qmlc.lower.bits import faults
from qmlc.lower.bits.symbolic import Symbols
from qmlc.lower.shapes import aligned, same_form, same_shape
from qmlc.lower.values import (
    NUMBERS,
    Bit,
    Choice,
    Closure,
    Compound,
    Cons,
    Lineage,
    Rope,
    Value,
    is_function,
    qubits_of,
    with_qubits,
)

PairQubits = Callable[[Bool, Bool], Bool]
Options = tuple[tuple[Bool, Value], ...]


class ShapesDiffer(Exception):
    pass


class Merger:
    """`pair` is asked, left to right, for the qubit at each position where the branches differ.

    Without a `condition`, nothing else may differ.
    """

    def __init__(self, symbols: Symbols, condition: Bool | None, pair: PairQubits) -> None:
        self.symbols, self.condition, self.pair = symbols, condition, pair
        self.has_chosen = False  # whether the values differ in form somewhere

    def merge(self, a: Value, b: Value) -> Value:
        simple = self.simple(a, b)
        return run(self.compound(a, b)) if simple is None else simple

    def simple(self, a: Value, b: Value) -> Value | None:
        """None if it takes a look at their parts."""
        if a is b:
            return a
        if type(a) is frozenset and type(b) is frozenset:
            return b if a == b else self.pair(a, b)
        if isinstance(a, tuple | Compound):
            return None
        if type(a) is Lineage and type(b) is Lineage:
            return a if a.length >= b.length else b
        if a == b and (self.condition is None or type(a) is type(b)):  # 3 and 3.0 round differently later
            return a
        if self.condition is None:
            raise ShapesDiffer
        if isinstance(a, bool | Bit):
            return faults.choice(self.symbols.logic, self.condition, a, b) if isinstance(b, bool | Bit) else None
        if isinstance(a, NUMBERS) and isinstance(b, NUMBERS):
            return self.symbols.choice(self.condition, a, b)
        return None

    @recursive
    def compound(self, a: Value, b: Value) -> Steps[Value]:
        if type(a) is tuple and type(b) is tuple:
            return (yield from self.parts(a, b))
        if type(a) is Cons and type(b) is Cons:
            return (yield from self.lists(a, b))
        if isinstance(a, Compound) and isinstance(b, Compound):
            x, y = aligned(a, b)
            if same_form(x, y) and (self.condition is None or not _call_different_functions(x, y)):
                parts = yield from self.parts(x.parts, y.parts)
                # Where nothing changes the value stays the same object, which an enclosing branch need not compare.
                is_unchanged = type(x) is not Closure and all(map(operator.is_, parts, y.parts))
                return b if is_unchanged else x.rebuilt(parts)
        if self.condition is None:
            raise ShapesDiffer
        return (yield from self.choice(self.condition, a, b))

    def lists(self, a: Compound, b: Compound) -> Steps[Value]:
        """In a loop, since registers are long."""
        links = []
        while type(a) is Cons and type(b) is Cons and a is not b:
            head = self.simple(a.parts[0], b.parts[0])
            links.append(((yield from self.compound(a.parts[0], b.parts[0])) if head is None else head, b))
            a, b = a.parts[1], b.parts[1]
        rest = a if a is b else cast(Compound, (yield from self.compound(a, b)))
        for head, old in reversed(links):
            rest = old if head is old.parts[0] and rest is old.parts[1] else Cons(head, rest)
        return rest

    def parts(self, xs: tuple[Value, ...], ys: tuple[Value, ...]) -> Steps[tuple[Value, ...]]:
        merged = []
        for x, y in zip(xs, ys, strict=True):
            simple = self.simple(x, y)
            merged.append((yield from self.compound(x, y)) if simple is None else simple)
        return tuple(merged)

    def choice(self, condition: Bool, a: Value, b: Value) -> Steps[Choice]:
        options: Options
        self.has_chosen = True
        if is_function(a) and is_function(b):  # kept apart, so that a function which both call is called once
            options = (condition, with_placeholders(a)), (condition ^ TRUE, with_placeholders(b))
        else:
            options = yield from self.options(condition, options_of(a), options_of(b))
        pairs = zip_longest(qubits_of(a), qubits_of(b), fillvalue=FALSE)
        return Choice(options, tuple([x if x == y else self.pair(x, y) for x, y in pairs]))

    def options(self, condition: Bool, then: Options, otherwise: Options) -> Steps[Options]:
        options: list[tuple[Bool, Value]] = []
        for side, own in (condition, then), (condition ^ TRUE, otherwise):
            for guard, option in own:
                if guard := self.symbols.logic.conjunction(side, guard):
                    yield from self.add_option(options, guard, option)
        return tuple(options)

    def add_option(self, options: list[tuple[Bool, Value]], guard: Bool, option: Value) -> Steps[None]:
        """Options of one form become one, unless that would move a qubit to another position."""
        for index, (other_guard, other) in enumerate(options):
            if _form(other) == _form(option):
                try:
                    (both,) = yield from Merger(self.symbols, guard, _same_position).parts((option,), (other,))
                except ShapesDiffer:
                    continue
                if all([qubit == placeholder(k) for k, qubit in enumerate(qubits_of(both))]):
                    options[index] = guard ^ other_guard, both
                    return
        options.append((guard, option))


def options_of(value: Value) -> Options:
    return value.form if type(value) is Choice and not value.is_function else ((TRUE, with_placeholders(value)),)


def _call_different_functions(a: Compound, b: Compound) -> bool:
    """Whether two closures of one code hold functions that differ."""
    pairs = zip(a.parts, b.parts, strict=True)
    return is_function(a) and any([is_function(x) and not same_shape(x, y) for x, y in pairs])


@lru_cache(maxsize=1 << 16)
def placeholder(position: int) -> Bool:
    return frozenset([~position])


def with_placeholders(value: Value) -> Value:
    return with_qubits(value, map(placeholder, count()))


def _same_position(a: Bool, b: Bool) -> Bool:
    if a and b:
        raise ShapesDiffer
    return a or b


def _form(value: Value) -> object:
    if isinstance(value, Compound):
        return Cons if isinstance(value, Cons | Rope) else value.form
    if isinstance(value, bool | Bit):
        return Bit
    if isinstance(value, NUMBERS):
        return complex
    return tuple if type(value) is tuple else value
