"""The slots of one function, and its expressions: the terms that make no call and take no classical choice.

A slot is emptied at its variable's last use, so histories that differ only in what is no longer needed are equal.
"""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from qmlc import core
from qmlc.base.source import Span
from qmlc.core.amplitudes import amplitudes
from qmlc.core.arithmetic import CONSTANTS
from qmlc.machine.builtins import Builtins
from qmlc.machine.control import Path
from qmlc.machine.values import Expression, Qubit, Slots, Step, Value, has_qubits, wires_in

_WITHOUT_CHECKS: dict[str, Callable[[int, int], Value]] = {
    "+": operator.add, "-": operator.sub, "==": operator.eq, "!=": operator.ne,
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip


def taken(slot: int) -> Expression:
    def take(slots: Slots) -> Value:
        value, slots[slot] = slots[slot], None
        return value

    return take


class Expressions(ABC):
    def __init__(self, builtins: Builtins) -> None:
        self.builtins, self.processor, self.qubits = builtins, builtins.processor, builtins.qubits
        self.slots: dict[object, int] = {}
        self.emptied: list[int] = []
        self.plain: dict[core.Term, bool] = {}

    @abstractmethod
    def body(self, term: core.Term) -> Step:
        """The steps that give the term's value to the current frame."""

    @abstractmethod
    def function(self, term: core.Lambda | core.Global) -> Expression: ...

    def slot(self, key: object = None) -> int:
        return self.slots.setdefault(key or object(), len(self.slots))

    def operands(self, term: core.Term) -> Sequence[core.Term] | None:
        """What the term evaluates first, if the rest is an expression."""
        if isinstance(term, core.Apply):
            return term.arguments if self.builtins.action(term) else None
        if isinstance(term, core.If):
            return [term.condition] if term.quantum else None
        if isinstance(term, core.Global):
            return () if isinstance(term.definition.body, core.Lambda) else None
        if isinstance(term, core.Primitive | core.Superpose):
            return term.operands if isinstance(term, core.Primitive) else term.factors
        return None if isinstance(term, core.Let | core.Match | core.Drop) else ()

    def is_expression(self, term: core.Term) -> bool:
        if term not in self.plain:
            operands = self.operands(term)
            self.plain[term] = operands is not None and all([self.is_expression(operand) for operand in operands])
        return self.plain[term]

    def expression(self, term: core.Term) -> Expression:
        return self.combined(term, [self.expression(operand) for operand in self.operands(term) or ()])

    def combined(self, term: core.Term, operands: list[Expression]) -> Expression:
        if isinstance(term, core.Local):
            return self.local(term)
        if isinstance(term, core.Lambda | core.Global):
            return self.function(term)
        if isinstance(term, core.Apply | core.Primitive):
            return self.operation(term, operands)
        if isinstance(term, core.If):
            return self.quantum_if(term, operands[0])
        if isinstance(term, core.Superpose):
            return self.superposition(term, operands)
        if isinstance(term, core.BasisState):
            return lambda slots: Qubit(self.qubits.allocate(int(term.value)))
        if isinstance(term, core.Builtin):
            value: Value = CONSTANTS.get(term.name) or self.builtins.named(term.name)
        else:
            assert isinstance(term, core.Unitary | core.Constant)
            value = self.builtins.foreign(term) if isinstance(term, core.Unitary) else term.value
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

    def operation(self, term: core.Apply | core.Primitive, operands: list[Expression]) -> Expression:
        span, name = term.span, term.operator if isinstance(term, core.Primitive) else ""
        action = self.builtins.action(term) if isinstance(term, core.Apply) else self.builtins.operator(name)
        assert action is not None
        if len(operands) not in (1, 2):
            return lambda slots: action(span, *[operand(slots) for operand in operands])
        first, last, quick = operands[0], operands[-1], _WITHOUT_CHECKS.get(name)

        def binary(slots: Slots) -> Value:
            a, b = first(slots), last(slots)
            return quick(a, b) if quick and type(a) is int is type(b) else action(span, a, b)

        return binary if len(operands) == 2 else lambda slots: action(span, first(slots))

    def alternatives(self, terms: Sequence[core.Term]) -> Callable[[Slots], list[Path]]:
        """The terms as paths that each start from the slots as they are now, which then lose what the paths use up."""
        start = len(self.emptied)
        bodies = [(self.body(term), term.span) for term in terms]
        used_up = self.emptied[start:] = list(set(self.emptied[start:]))

        def path(body: Step, span: Span, slots: Slots) -> Path:
            return Path(lambda: self.processor.finish(body, slots), span)

        def paths(slots: Slots) -> list[Path]:
            found = [path(body, span, slots.copy()) for body, span in bodies]
            for slot in used_up:
                slots[slot] = None
            return found

        return paths

    def quantum_if(self, term: core.If, condition: Expression) -> Expression:
        paths, control = self.alternatives([term.then, term.otherwise]), self.builtins.control
        return lambda slots: control.conditional(condition(slots).wire, paths(slots), term.span)

    def superposition(self, term: core.Superpose, factors: list[Expression]) -> Expression:
        paths, control = self.alternatives(term.summands), self.builtins.control

        def summed(slots: Slots) -> Value:
            weights, summands = amplitudes(term, [factor(slots) for factor in factors]), paths(slots)
            return control.superposed([summands[index]._replace(weight=w) for index, w in weights], term.span)

        return summed
