"""Each gate goes into the first layers that have room for it, past the gates that it commutes with.

The operations are then listed layer by layer, and each wire is allocated as late as can be. So placement reuses a wire
only where that delays nothing, and takes a fresh one elsewhere.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from qmlc.ir.dependencies import accesses, with_late_allocations
from qmlc.ir.gates import GATES, Axis
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.pauli_rotation import PauliRotation
from qmlc.ir.ops import Op, stamped
from qmlc.synthesis.trees import tree_links
from qmlc.target.resources import gate_resources, resources_of


class _Stretch:
    """The latest operations on a wire, which share an axis."""

    __slots__ = ("axis", "busy", "end", "start")

    def __init__(self, axis: Axis | None = None, start: int = 0) -> None:
        self.axis, self.start, self.end = axis, start, start
        self.busy = 0  # a bit for each layer from `start` on


def in_layers(ops: Sequence[Op]) -> Sequence[Op]:
    """For gates and Pauli rotations."""
    stretches: defaultdict[int, _Stretch] = defaultdict(_Stretch)
    timed = []
    for op in ops:
        gates = _written_out(op)
        length = gate_resources(op).cx if op.kind in GATES else resources_of(gates).depth
        own = []
        for place, axis in accesses(op).items():
            if axis is None or axis is not stretches[place].axis:
                stretches[place] = _Stretch(axis, stretches[place].end)
            own.append((place, stretches[place]))
        layer = _first_gap([stretch for _, stretch in own], length)
        for place, stretch in own:
            stretch.end = max(stretch.end, layer + length)
            if place >= 0:  # any number of gates can read a bit at once
                stretch.busy |= (1 << length) - 1 << layer - stretch.start
        timed.append((layer, length > 0, gates))
    timed.sort(key=lambda entry: entry[:2])
    return with_late_allocations([gate for _, _, gates in timed for gate in gates])


def _written_out(op: Op) -> list[Op]:
    if op.kind is Kind.LOGICAL and isinstance(op.meaning, PauliRotation):
        return stamped(op.meaning.around(op.targets, tree_links(op.targets), op.controls), op)
    return [op]


def _first_gap(stretches: Sequence[_Stretch], length: int) -> int:
    start, busy = max([stretch.start for stretch in stretches], default=0), 0
    for stretch in stretches:
        busy |= stretch.busy >> start - stretch.start
    blocked = 0  # a bit for each layer in which the gate cannot start
    for offset in range(length if busy else 0):
        blocked |= busy >> offset
    return start + (~blocked & blocked + 1).bit_length() - 1
