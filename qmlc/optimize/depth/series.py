"""Long series of CX gates take logarithmic depth, for up to twice the gates: fans, parities and ladders."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, spliced, stamped, wires
from qmlc.synthesis.elementary import cx, gate
from qmlc.synthesis.trees import tree_links

_Link = tuple[int, int]  # the control and the target of a CX


class Shape(NamedTuple):
    """Each gate of a series has one new wire. Its other wire, at the position `joint`, is the last gate's at `end`."""

    end: int
    joint: int
    rebuilt: Callable[[list[int]], list[_Link]]  # from the wires in the order in which they join


def _fan_in(series: list[int]) -> list[_Link]:
    target, *sources = series
    tree = tree_links(sources)
    return [*tree, (sources[-1], target), *reversed(tree)]


def _prefix_sums(series: list[int]) -> list[_Link]:
    """After Brent and Kung: sum the pairs, find their prefix sums, and pass those on."""
    if len(series) < 2:
        return []
    evens, odds = series[::2], series[1::2]
    return [*zip(evens, odds, strict=False), *_prefix_sums(odds), *zip(odds, evens[1:], strict=False)]


def _mirrored(rebuilt: Callable[[list[int]], list[_Link]]) -> Callable[[list[int]], list[_Link]]:
    """H gates on all wires turn every CX around."""
    return lambda series: [(target, control) for control, target in rebuilt(series)]


SHAPES = (
    Shape(1, 1, _fan_in),
    Shape(0, 0, _mirrored(_fan_in)),
    Shape(1, 0, _prefix_sums),
    Shape(0, 1, _mirrored(_prefix_sums)),
)


@dataclass
class _Series:
    wires: list[int]
    end: int  # the wire on which it may go on
    indices: list[int] = field(default_factory=list)
    later: list[int] = field(default_factory=list)  # one-qubit gates on its other wires, which must come after it


def flatten_series(ops: Sequence[Op], shape: Shape) -> Sequence[Op]:
    """Each series moves to the place of its last gate. A CZ counts as a CX only in a fan from its control."""
    kinds = (Kind.X, Kind.Z) if shape.end == shape.joint == 0 else (Kind.X,)
    current: dict[int, _Series] = {}
    found: list[_Series] = []

    def close(wire: int) -> None:
        for own in current[wire].wires if wire in current else ():
            del current[own]

    for index, op in enumerate(ops):
        touched = wires(op)
        if op.kind in kinds and len(op.controls) == 1:
            joint, new = touched[shape.joint], touched[1 - shape.joint]
            close(new)
            if joint not in current or current[joint].end != joint:
                close(joint)
                current[joint] = _Series([joint], joint)
                found.append(current[joint])
            series = current[new] = current[joint]
            series.wires.append(new)
            series.indices.append(index)
            series.end = touched[shape.end]
        elif len(touched) == 1 and op.kind in GATES and touched[0] in current and current[touched[0]].end != touched[0]:
            current[touched[0]].later.append(index)
        else:
            for wire in touched:
                close(wire)
    replacements: dict[int, Sequence[Op]] = {}
    for series in found:
        if 2 * (len(series.indices) - 1).bit_length() + 1 < len(series.indices):
            last = series.indices[-1]
            later = [index for index in series.later if index < last]
            turns = [gate(Kind.H, *ops[index].targets) for index in series.indices if ops[index].kind is Kind.Z]
            gates = [*turns, *[cx(*link) for link in shape.rebuilt(series.wires)], *turns]
            replacements.update(dict.fromkeys(series.indices + later, ()))
            replacements[last] = [*stamped(gates, ops[last]), *[ops[index] for index in later]]
    return spliced(ops, replacements)
