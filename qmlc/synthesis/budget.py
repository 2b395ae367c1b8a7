"""How many wires are in use, against what `--ancillas` allows."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import count, islice

from qmlc.base.options import Objective
from qmlc.ir.circuit import VirtualCircuit
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, walk
from qmlc.target.target import Target


class OverBudget(Exception):
    """The circuit needs more work wires than `--ancillas` allows."""

    def __init__(self, least: int) -> None:
        self.least = least


def most_in_use(ops: Iterable[Op], live: int, *, resets: bool, ignored: Collection[int] = ()) -> int:
    """The most wires at once, from `live` at the start. Without `resets`, a discarded wire stays in use."""
    most = live
    for op in walk(ops):
        if op.kind is Kind.ALLOC and op.targets[0] not in ignored:
            live += 1
            most = max(most, live)
        elif (op.kind is Kind.FREE or (op.kind is Kind.DISCARD and resets)) and op.targets[0] not in ignored:
            live -= 1
    return most


def capacity_of(circuit: VirtualCircuit, target: Target) -> int | None:
    """The most wires that may be in use at once: those that the program holds, and the target's ancillas."""
    if target.ancillas is None:
        return None
    held = most_in_use(circuit.ops, len(circuit.inputs), resets=target.has_resets, ignored=circuit.work)
    return held + target.ancillas


class Workspace:
    """The wires at one point of a sweep through a circuit."""

    def __init__(self, circuit: VirtualCircuit, target: Target, capacity: int | None) -> None:
        self.resets = target.has_resets
        self.live = len(circuit.inputs)
        self.peak = most_in_use(circuit.ops, self.live, resets=self.resets)
        self.capacity = math.inf if capacity is None else capacity
        self.is_frugal = target.objective is Objective.QUBITS
        self.lendable = dict.fromkeys(range(self.live))
        self.new_wire = count(circuit.first_unused_wire()).__next__
        self.bits = circuit.bits

    @property
    def idle(self) -> int:
        """How many more wires cost nothing, since the circuit needs them elsewhere."""
        return self.peak - self.live

    @property
    def spare(self) -> float:
        """How many more wires there is room for."""
        return (min(self.capacity, self.peak) if self.is_frugal else self.capacity) - self.live

    def follow(self, op: Op) -> None:
        """Take note of an operation that is not a gate."""
        if op.kind is Kind.ALLOC:
            self.live += 1
            self.peak = max(self.peak, self.live)
            self.lendable[op.targets[0]] = None
        elif op.kind in (Kind.FREE, Kind.DISCARD, Kind.MEASURE):
            self.live -= op.kind is Kind.FREE or (op.kind is Kind.DISCARD and self.resets)
            self.lendable.pop(op.targets[0], None)

    @contextmanager
    def trial(self) -> Iterator[None]:
        """What is built inside is only priced, so it takes no wires or bits."""
        before = self.live, self.peak, self.capacity, self.bits, self.lendable
        yield
        self.live, self.peak, self.capacity, self.bits, self.lendable = before

    def new_bit(self) -> int:
        self.bits += 1
        return self.bits - 1

    def borrow(self, busy: Collection[int], most: int) -> list[int]:
        """Other wires, in any state, for a gate that leaves them as they are."""
        return list(islice((wire for wire in self.lendable if wire not in busy), most))
