"""The operators of the core language."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import partial
from types import GeneratorType
from typing import cast

from qmlc.base.source import Span
from qmlc.boolean.logic import Bool
from qmlc.core import Operator
from qmlc.core.arithmetic import COMPARISONS
from qmlc.ir import expr
from qmlc.lower.bits import faults
from qmlc.lower.bits.symbolic import Symbolic
from qmlc.lower.branches.measured import to_value, with_form
from qmlc.lower.gates import Gates
from qmlc.lower.numbers import calculated, compared
from qmlc.lower.ropes import as_rope, concatenate, is_short
from qmlc.lower.values import (
    NIL,
    NUMBERS,
    Compound,
    Cons,
    Value,
    Work,
    has_qubits,
    list_of,
    qubits_of,
    split_list,
    with_qubits,
)

_ON_WHOLE_NUMBERS: dict[Operator, Callable[[int, int], int]] = {
    Operator.ADD: operator.add, Operator.SUBTRACT: operator.sub,
    Operator.EQUAL: operator.eq, Operator.UNEQUAL: operator.ne, Operator.LESS: operator.lt,
    Operator.AT_MOST: operator.le, Operator.GREATER: operator.gt, Operator.AT_LEAST: operator.ge,
}  # fmt: skip
_ON_BITS = {Operator.AND: faults.conjunction, Operator.OR: faults.disjunction, Operator.XOR: faults.exclusive_or}
_FLOAT_BITS = 1000


class Operators:
    def __init__(self, gates: Gates) -> None:
        self.gates, self.context, self.store, self.qubits = gates, gates.context, gates.store, gates.qubits
        self.copies: dict[Bool, Bool] = {}  # the qubit that each copy in a tuple or list stands for

    def negate(self, value: Value, span: Span) -> Value:
        if isinstance(value, NUMBERS):
            return calculated(self.context, expr.Operator.NEGATE, (value,), span)
        self.store.span = span
        return self.gates.scale(-1, value)

    def binary(self, name: Operator, span: Span) -> Callable[..., Value]:
        if name is Operator.CONS:
            return Cons
        if name is Operator.APPEND:
            return partial(self.append, span)
        if name in _ON_BITS:
            return partial(self.logic, name, span)
        context, quick, symbol = self.context, _ON_WHOLE_NUMBERS.get(name), expr.Operator(name.value)
        divides = name is Operator.DIVIDE

        def comparison(a: Symbolic, b: Symbolic) -> Value:
            if quick and type(a) is int and type(b) is int:
                return quick(a, b)
            return compared(context, symbol, a, b, span)

        def arithmetic(a: Value, b: Value) -> Value:
            if quick and type(a) is int and type(b) is int:
                return quick(a, b)
            if divides and type(a) is float and type(b) is int and b and b.bit_length() < _FLOAT_BITS:
                return a / b
            if isinstance(a, NUMBERS) and isinstance(b, NUMBERS):
                return calculated(context, symbol, (a, b), span)
            context.store.span = span
            factor, value = (b, a) if divides else (a, b)
            return self.gates.scale(cast(Symbolic, factor), value, divides=divides)

        return comparison if name in COMPARISONS else arithmetic

    def logic(self, name: Operator, span: Span, a: Value, b: Value) -> Value:
        context, store = self.context, self.store
        if type(a) is not frozenset or type(b) is not frozenset:
            return context.simplified(_ON_BITS[name](context.logic, a, b))
        store.span = span
        if name is Operator.XOR:
            return self.qubits.exclusive_or(a, b)
        combine = context.logic.conjunction if name is Operator.AND else context.logic.disjunction
        a, b = store.resolved(a), store.resolved(b)
        return store.defer(self.qubits.combine(combine(a, b), a, b))

    def append(self, span: Span, a: Value, b: Compound) -> Value:
        self.store.span = span
        if is_short(a) or not (front := as_rope(a)) or not (back := as_rope(b)):
            return a if b is NIL else to_value(self.prepend(b, a))
        whole, limits = concatenate(front, back), self.context.limits
        limit, most = ("wires", limits.wires) if whole.has_qubits else ("steps", limits.steps)
        if whole.size > most:
            raise limits.exceeded(limit, "this list is too long", span)
        return whole

    def prepend(self, back: Compound, front: Value) -> Value | Work:
        items, rest = split_list(front)

        def for_each_form() -> Work:
            tail = with_form(self.context, rest, partial(self.prepend, back))
            return list_of(items, cast(Compound, (yield tail) if isinstance(tail, GeneratorType) else tail))

        return list_of(items, back) if rest is NIL else for_each_form()

    def build_with_copies(self, name: Operator, shares: list[bool], span: Span, operands: list[Value]) -> Value:
        """A qubit that is written twice in a tuple or list gets two wires, so that a parity check can compare them.

        `shares` tells the operands that are variables with a later use.
        """
        store = self.store
        for index in () if store.strict else reversed(range(len(operands))):
            value = operands[index]
            if shares[index] and (twin := self.twin(value, operands[index + 1 :])) is not None:
                store.span = span
                operands[index] = with_qubits(value, map(self.copy, qubits_of(value), qubits_of(twin)))
        if name is Operator.LIST:
            return list_of(operands)
        return tuple(operands) if name is Operator.PAIR else Cons(operands[0], cast(Compound, operands[1]))

    def twin(self, value: Value, later: list[Value]) -> Value | None:
        """The nearest of the later components that is the same value, or a copy of it."""
        for other in later if has_qubits(value) else ():
            if other is value or (type(other) is frozenset and self.copies.get(other, other) == value):
                return other
            if type(other) is tuple:
                later += other
            elif type(other) is Cons:
                later.append(other.parts[0])
        return None

    def copy(self, qubit: Bool, twin: Bool) -> Bool:
        """From its twin, which makes a chain: that suits devices whose qubits have few neighbours."""
        store = self.store
        if not store.is_literal(qubit) or max(qubit) in store.symbols.known:
            return qubit
        copy = self.qubits.emit_copy(twin)
        self.copies[copy] = qubit
        self.qubits.release([qubit])
        return copy
