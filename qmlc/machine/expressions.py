"""The slots of one function, and its expressions: the shallow terms that make no call and take no choice.

A slot is emptied at its variable's last use, so histories that differ only in what is no longer needed are equal.
"""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from qmlc import core
from qmlc.base.trampoline import Steps, each, recursive
from qmlc.core import Operator
from qmlc.core.arithmetic import CONSTANTS
from qmlc.machine.builtins import Action, Builtins
from qmlc.machine.code import Expression, Slots, taken, wires_in
from qmlc.semantics.outcomes import outcome
from qmlc.semantics.values import Qubit, Value, has_qubits

_TALLEST = 32  # an expression runs on Python's stack
_WITHOUT_CHECKS: dict[str, Callable[[int, int], Value]] = {
    Operator.ADD: operator.add, Operator.SUBTRACT: operator.sub,
    Operator.EQUAL: operator.eq, Operator.UNEQUAL: operator.ne,
    Operator.LESS: operator.lt, Operator.AT_MOST: operator.le,
    Operator.GREATER: operator.gt, Operator.AT_LEAST: operator.ge,
}  # fmt: skip


class Expressions(ABC):
    def __init__(self, builtins: Builtins) -> None:
        self.builtins, self.processor, self.qubits = builtins, builtins.processor, builtins.qubits
        self.slots: dict[object, int] = {}
        self.emptied: list[int] = []
        self.heights: dict[core.Term, int] = {}

    @abstractmethod
    def function(self, term: core.Lambda | core.Global) -> Steps[Expression]: ...

    def slot(self, key: object = None) -> int:
        return self.slots.setdefault(key or object(), len(self.slots))

    def operands(self, term: core.Term) -> Sequence[core.Term] | None:
        """What the term evaluates first, if the rest is an expression."""
        match term:
            case core.Apply():
                return term.arguments if self.builtins.action(term) else None
            case core.Primitive():
                return term.operands
            case core.Fail():
                return term.shown
            case core.Global():
                return () if isinstance(term.definition.body, core.Lambda) else None
            case core.If() | core.Match() | core.Superpose() | core.Let() | core.Drop() | core.Strict():
                return None
        return ()

    @recursive
    def height(self, term: core.Term) -> Steps[int]:
        """Above `_TALLEST` for a term that is no expression."""
        if term not in self.heights:
            operands = self.operands(term)
            below = [_TALLEST] if operands is None else (yield from each(map(self.height, operands)))
            self.heights[term] = 1 + max(below, default=0)
        return self.heights[term]

    def is_expression(self, term: core.Term) -> Steps[bool]:
        return (yield from self.height(term)) <= _TALLEST

    @recursive
    def expression(self, term: core.Term) -> Steps[Expression]:
        operands = yield from each(map(self.expression, self.operands(term) or ()))
        return (yield from self.combined(term, operands))

    def combined(self, term: core.Term, operands: list[Expression]) -> Steps[Expression]:
        match term:
            case core.Local():
                return self.local(term)
            case core.Lambda() | core.Global():
                return (yield from self.function(term))
            case core.Apply():
                return _operation(term, self.builtins.action(term), operands)
            case core.Primitive():
                return _operation(
                    term, self.builtins.actions[term.operator], operands, _WITHOUT_CHECKS.get(term.operator)
                )
            case core.Fail():
                return _failure(term, operands)
            case core.BasisState(value=is_one):
                return lambda slots: Qubit(self.qubits.allocate(int(is_one)))
            case core.Builtin() if term.name in CONSTANTS:
                value: Value = CONSTANTS[term.name]
            case core.Builtin() | core.Unitary() | core.Peek():
                value = self.builtins.value(term)
            case _:
                assert isinstance(term, core.Constant)
                value = term.value
        return lambda slots: value

    def last_use(self, variable: core.Variable) -> Expression:
        self.emptied.append(self.slot(variable))
        return taken(self.emptied[-1])

    def local(self, term: core.Local) -> Expression:
        if term.last:
            return self.last_use(term.variable)
        slot, share = self.slot(term.variable), self.qubits.share

        def shared(slots: Slots) -> Value:
            if has_qubits(value := slots[slot]):
                share(wires_in(value))
            return value

        return shared


def _operation(
    term: core.Term, action: Action | None, operands: list[Expression], quick: Callable[[int, int], Value] | None = None
) -> Expression:
    assert action is not None
    span = term.span
    if len(operands) not in (1, 2):
        return lambda slots: action(span, *[operand(slots) for operand in operands])
    first, last = operands[0], operands[-1]

    def binary(slots: Slots) -> Value:
        a, b = first(slots), last(slots)
        return quick(a, b) if quick and type(a) is int and type(b) is int else action(span, a, b)

    return binary if len(operands) == 2 else lambda slots: action(span, first(slots))


def _failure(term: core.Fail, shown: list[Expression]) -> Expression:
    def fail(slots: Slots) -> Value:
        raise term.error([outcome(value(slots)).text for value in shown])

    return fail
