"""A new copy of a wire is made from whichever earlier copy is idle first, so n copies take log n layers."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Sequence

from qmlc.ir.dependencies import accesses
from qmlc.ir.gates import Axis
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, spliced
from qmlc.optimize.checks import parity_checks

_Copies = list[tuple[int, int]]  # a heap of (layer, wire), among stale entries


def spread_copies(ops: Sequence[Op]) -> Sequence[Op]:
    checks = parity_checks(ops)
    layers: defaultdict[int, int] = defaultdict(int)
    groups: dict[int, _Copies] = {}
    zeros: set[int] = set()
    replacements: dict[int, Sequence[Op]] = {}
    for index, op in enumerate(ops):
        is_copy = op.kind is Kind.X and len(op.controls) == 1 and op.targets[0] in zeros
        is_copy = is_copy and checks.get(index) != op.targets[0]
        if is_copy:
            group = groups.setdefault(op.controls[0], [(0, op.controls[0])])
            while groups.get(source := group[0][1]) is not group or group[0][0] < layers[source]:
                heapq.heappop(group)
                if groups.get(source) is group:
                    heapq.heappush(group, (layers[source], source))
            if (source,) != op.controls:
                op = op._replace(controls=(source,))
                replacements[index] = (op,)
        touched = accesses(op)
        layer = max([layers[wire] for wire in touched], default=0) + bool(op.controls)
        for wire, axis in touched.items():
            layers[wire] = layer
            if axis is not Axis.Z:
                groups.pop(wire, None)
                zeros.discard(wire)
        if is_copy:
            groups[op.targets[0]] = group
            heapq.heappush(group, (layer, op.targets[0]))
        elif op.kind is Kind.ALLOC:
            zeros.update(op.targets)
    return spliced(ops, replacements)
