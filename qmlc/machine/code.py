"""Translated functions. A step changes the slots of the current call, and gives the next step."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from typing import TypeAlias, TypeVar

from qmlc import core
from qmlc.semantics.values import Qubit, Tag, Value, qubits_of, with_qubits

_Result = TypeVar("_Result")

Slots: TypeAlias = list[Value]  # the variables of one call
Expression: TypeAlias = Callable[[Slots], Value]
Step: TypeAlias = Callable[[Slots], "Step | None"]  # there is none at the end of the run
Routine: TypeAlias = Generator[Step, Value, _Result]  # yields the first step of each strict term whose value it needs
EMPTY = ()  # in a slot that is not yet bound, or no longer needed


class Code(Tag):
    """A function's steps. They start from slots that hold its arguments, its captures, and then `padding`."""

    __slots__ = ("arity", "body", "family", "name", "padding", "term")

    def __init__(self, name: str, arity: int, term: core.Term | None = None, family: object = None) -> None:
        self.name, self.arity, self.term = name, arity, term
        self.family = family  # the same for functions that recur together, and None for one that does not recur
        self.padding: tuple[Value, ...] = ()
        self.body: Step


def taken(slot: int) -> Expression:
    def take(slots: Slots) -> Value:
        value, slots[slot] = slots[slot], EMPTY
        return value

    return take


def wires_in(value: Value) -> list[int]:
    return [qubit.wire for qubit in qubits_of(value)]


def with_wires(value: Value, wires: Iterable[int]) -> Value:
    return with_qubits(value, map(Qubit, wires))
