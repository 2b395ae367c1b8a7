"""How many wires are in use, against what `--ancillas` allows."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from itertools import islice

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
        if op.kind == Kind.ALLOC and op.targets[0] not in ignored:
            live += 1
            most = max(most, live)
        elif (op.kind == Kind.FREE or (op.kind == Kind.DISCARD and resets)) and op.targets[0] not in ignored:
            live -= 1
    return most


def capacity_of(circuit: VirtualCircuit, target: Target) -> int | None:
    """The most wires that may be in use at once: those that the program holds, and the target's ancillas."""
    if target.ancillas is None:
        return None
    held = most_in_use(circuit.ops, len(circuit.inputs), resets=target.has_resets, ignored=circuit.work)
    return held + target.ancillas


class Workspace:
    """The wires at one point of a sweep through a circuit, and new work wires as far as `capacity` allows."""

    def __init__(self, circuit: VirtualCircuit, capacity: int | None, *, resets: bool) -> None:
        inputs = len(circuit.inputs)
        self.spare = math.inf if capacity is None else capacity - inputs
        self.resets = resets
        self.lendable = dict.fromkeys(range(inputs))
        self.next_wire = max([op.targets[0] + 1 for op in walk(circuit.ops) if op.kind == Kind.ALLOC] + [inputs])

    def follow(self, op: Op) -> None:
        """Take note of an operation that is not a gate."""
        if op.kind == Kind.ALLOC:
            self.spare -= 1
            self.lendable[op.targets[0]] = None
        elif op.kind in (Kind.FREE, Kind.DISCARD, Kind.MEASURE):
            self.spare += op.kind == Kind.FREE or (op.kind == Kind.DISCARD and self.resets)
            self.lendable.pop(op.targets[0], None)

    def take(self) -> int:
        """A new wire, which the caller allocates and frees, and then gives back."""
        self.spare -= 1
        return self.new_wire()

    def new_wire(self) -> int:
        self.next_wire += 1
        return self.next_wire - 1

    def give_back(self, count: int) -> None:
        self.spare += count

    def borrowed(self, busy: Iterable[int], most: int) -> list[int]:
        """Other wires, in any state, for a gate that leaves them as they are."""
        taken = set(busy)
        return list(islice((wire for wire in self.lendable if wire not in taken), most))
