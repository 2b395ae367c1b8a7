"""An arithmetic error leaves a bit or a number undefined. It counts only where something depends on that value."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce

from qmlc.boolean.logic import FALSE, TRUE, Bool, Logic
from qmlc.ir.failure import Failure
from qmlc.lower.values import Bit, Faults, Value, bit, truth


def guarded(logic: Logic, parts: Iterable[tuple[Bool, Faults]]) -> Faults:
    """All these faults, each where its guard holds."""
    conditions: dict[Failure, Bool] = {}
    for guard, faults in parts:
        for failure, condition in faults:
            conditions[failure] = logic.disjunction(conditions.get(failure, FALSE), logic.conjunction(guard, condition))
    return tuple([fault for fault in conditions.items() if fault[1]])


def is_undefined(logic: Logic, faults: Faults) -> Bool:
    return reduce(logic.disjunction, [condition for _, condition in faults], FALSE)


def faults_of(value: Value) -> Faults:
    return value.faults if type(value) is Bit else ()


def negation(value: Value) -> bool | Bit:
    return Bit(value.function ^ TRUE, value.faults) if type(value) is Bit else not value


def conjunction(logic: Logic, a: Value, b: Value) -> bool | Bit:
    """A defined 0 makes the result defined, on whichever side it stands."""
    faults = [
        (logic.disjunction(truth(other), is_undefined(logic, faults_of(other))), faults_of(one))
        for one, other in ((a, b), (b, a))
        if faults_of(one)
    ]
    return bit(logic.conjunction(truth(a), truth(b)), guarded(logic, faults))


def disjunction(logic: Logic, a: Value, b: Value) -> bool | Bit:
    return negation(conjunction(logic, negation(a), negation(b)))


def exclusive_or(logic: Logic, a: Value, b: Value) -> bool | Bit:
    return bit(truth(a) ^ truth(b), guarded(logic, [(TRUE, faults_of(a) + faults_of(b))]))


def choice(logic: Logic, condition: Bool, then: Value, otherwise: Value) -> bool | Bit:
    faults = guarded(logic, [(condition, faults_of(then)), (condition ^ TRUE, faults_of(otherwise))])
    return bit(logic.choice(condition, truth(then), truth(otherwise)), faults)
