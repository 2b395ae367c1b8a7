"""Copies of one wire, made along a tree of the chip's best qubits in place of the program's own chain or tree."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from qmlc.device.forms import Form
from qmlc.device.placement import best_of
from qmlc.device.target import Chip, Floats
from qmlc.device.terms import cx, steps_of
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.gates import GATES, Axis
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, spliced, wires

_FEWEST_COPIES = 3


def along_a_tree(placed: PlacedCircuit, chip: Chip, beam: int) -> Form | None:
    """For the largest fan-out. None if there is none, or no room for it."""
    ops, copies = placed.ops, _largest_fan_out(placed.ops, len(placed.inputs))
    if len(copies) < _FEWEST_COPIES:
        return None
    members = [ops[copies[0]].controls[0], *[ops[index].targets[0] for index in copies]]
    is_read = any(op.kind is Kind.MEASURE for op in ops)
    own = np.where(chip.is_alive, chip.readout if is_read else 0, math.inf)
    if not (edges := _outwards(_cheapest_tree(chip, own, len(members), beam))):
        return None
    wire_on = dict(zip([edges[0][0], *[child for _, child in edges]], members, strict=True))
    tree = [cx(wire_on[parent], wire_on[child]) for parent, child in edges]
    steps = steps_of(spliced(ops, dict.fromkeys(copies, ()) | {copies[0]: tree}))
    qubits = {wire: qubit for qubit, wire in wire_on.items()}
    return None if steps is None else Form("fan-out along a tree", placed, steps, qubits=qubits)


def _largest_fan_out(ops: Sequence[Op], inputs: int) -> list[int]:
    """The indices of CX gates onto new wires, all from wires that still hold the same value."""
    groups: list[list[int]] = []
    group_of: dict[int, list[int]] = {}
    used = set(range(inputs))
    for index, op in enumerate(ops):
        if op.kind is Kind.X and len(op.controls) == 1 and op.controls[0] >= 0 and op.targets[0] not in used:
            if op.controls[0] not in group_of:
                groups.append(group_of.setdefault(op.controls[0], []))
            group_of[op.targets[0]] = group_of[op.controls[0]]
            group_of[op.targets[0]].append(index)
        elif op.kind not in GATES or GATES[op.kind].axis is not Axis.Z:
            for wire in wires(op) if op.blocks else op.targets:
                group_of.pop(wire, None)
        used.update(wires(op))
    return max(groups, key=len, default=[])


def _cheapest_tree(chip: Chip, own: Floats, count: int, beam: int) -> list[tuple[int, int]]:
    """The couplers of a tree on that many qubits. Prim's algorithm, on a beam of growing sets."""
    salt = np.random.default_rng(0).integers(1, 1 << 50, chip.size)
    is_in = np.eye(chip.size, dtype=bool)
    losses, links, marks = own, chip.gates, salt
    for _ in range(count - 1):
        totals = np.where(is_in, math.inf, losses[:, None] + links + own)
        rows, qubits = np.divmod(best_of(totals.ravel(), 4 * beam), chip.size)
        kept = np.sort(np.unique(marks[rows] + salt[qubits], return_index=True)[1])[:beam]
        if not len(kept):
            return []
        rows, qubits = rows[kept], qubits[kept]
        losses, marks, is_in = totals[rows, qubits], marks[rows] + salt[qubits], is_in[rows]
        links = np.minimum(links[rows], chip.gates[qubits])
        is_in[np.arange(len(rows)), qubits] = True
    first, *outside = np.flatnonzero(is_in[0]).tolist()
    inside, edges = [first], []
    while outside:
        row, column = divmod(int(chip.gates[np.ix_(inside, outside)].argmin()), len(outside))
        edges.append((inside[row], outside[column]))
        inside.append(outside.pop(column))
    return edges


def _outwards(edges: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    """Parents and children, from the centre and with the longest branches first."""
    neighbours = defaultdict(set)
    for a, b in edges:
        neighbours[a].add(b)
        neighbours[b].add(a)
    leaves, inwards = [qubit for qubit, others in neighbours.items() if len(others) == 1], []
    for leaf in leaves:
        if neighbours[leaf]:
            parent = neighbours[leaf].pop()
            neighbours[parent].remove(leaf)
            inwards.append((parent, leaf))
            if len(neighbours[parent]) == 1:
                leaves.append(parent)
    return inwards[::-1]
