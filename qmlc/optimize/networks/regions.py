"""Where a circuit is a network of Clifford gates and rotations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from qmlc.ir.ops import Op, is_nested, wires
from qmlc.optimize.checks import parity_checks
from qmlc.optimize.networks.network import NETWORK_KINDS

_MOST_GATES = 1 << 14


class Region:
    __slots__ = ("has_cycle", "indices", "wires")

    def __init__(self, wire: int) -> None:
        self.indices: list[int] = []
        self.wires = [wire]
        self.has_cycle = False  # among its gates on two wires; there is nothing to gain without one


def regions_of(ops: Sequence[Op], most_wires: int) -> Iterator[Region]:
    """Connected sets of gates with a cycle, which can all move to the place of their last.

    The controls of the gates are positive.
    """
    current: dict[int, Region] = {}
    closed: list[Region] = []
    checks = parity_checks(ops)

    def close(wire: int) -> None:
        if region := current.get(wire):
            closed.append(region)
            for own in region.wires:
                del current[own]

    for index, op in enumerate(ops):
        kind, targets, controls, _, _, _, _, blocks = op
        if kind not in NETWORK_KINDS.get(len(controls), ()) or index in checks:
            for wire in list(current) if blocks and is_nested(op) else wires(op):
                if wire in current:
                    close(wire)
        elif not controls:
            if region := current.get(targets[0]):
                region.indices.append(index)
        else:
            a, b = controls[0], targets[0]
            first, second = current.get(a) or Region(a), current.get(b) or Region(b)
            width = len(first.wires) + (0 if first is second else len(second.wires))
            if width > most_wires or len(first.indices) > _MOST_GATES:
                close(a)
                close(b)
                first, second = Region(a), Region(b)
            if first is second:
                first.has_cycle = True
            else:
                first.has_cycle = second.has_cycle = first.has_cycle or second.has_cycle
                if len(first.indices) < len(second.indices):
                    first, second = second, first
                first.indices += second.indices
                first.wires += second.wires
                current[a] = current[b] = first
                for wire in second.wires:
                    current[wire] = first
            first.indices.append(index)
    for wire in list(current):
        close(wire)
    for region in closed:
        if region.has_cycle:
            region.indices.sort()
            yield region
