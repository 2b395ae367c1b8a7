"""Which operations may change places, for passes that reorder a whole circuit.

An operation accesses wires `w` and measured bits `~b`, each along an axis or along none. Two operations commute if
they have the same axis wherever they meet.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import takewhile

from qmlc.ir.expr import bits_in
from qmlc.ir.gates import GATES, Axis
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.pauli_rotation import PauliRotation
from qmlc.ir.ops import Op, walk, wire_of, wires

Accesses = dict[int, Axis | None]


def accesses(op: Op) -> Accesses:
    if op.blocks:
        return _of_blocks(op)
    found: Accesses = dict.fromkeys(map(wire_of, op.controls), Axis.Z)
    found |= dict.fromkeys(op.targets, GATES[op.kind].axis if op.kind in GATES else None)
    if op.kind is Kind.LOGICAL and isinstance(op.meaning, PauliRotation):
        found |= zip(op.targets, op.meaning.axes, strict=True)
    elif op.kind is Kind.LOGICAL:
        found |= dict.fromkeys(op.targets[: op.meaning.reads], Axis.Z)
    elif op.kind is Kind.MEASURE:
        found[~op.bit] = None
    return found


def _of_blocks(op: Op) -> Accesses:
    found: Accesses = {}
    for inner in walk([op]):
        read: Accesses = {~bit: Axis.Z for bit in bits_in([inner.condition])}
        for place, axis in (read if inner.blocks else accesses(inner)).items():
            found[place] = axis if found.get(place, axis) is axis else None
    return found


def final_measurements(ops: Sequence[Op]) -> int:
    """How many of the last operations only measure or discard."""
    return len(list(takewhile(lambda op: op.kind in (Kind.MEASURE, Kind.DISCARD), reversed(ops))))


def with_late_allocations(ops: Iterable[Op]) -> list[Op]:
    """Each new wire, with its gates on that wire alone, is put off until something else needs it."""
    waiting: dict[int, list[Op]] = {}
    result: list[Op] = []
    for op in ops:
        touched = wires(op)
        if op.kind is Kind.ALLOC:
            waiting[touched[0]] = [op]
        elif len(touched) == 1 and touched[0] in waiting and op.kind in GATES:
            waiting[touched[0]].append(op)
        else:
            result += [early for wire in touched for early in waiting.pop(wire, ())]
            result.append(op)
    return result + [early for own in waiting.values() for early in own]
