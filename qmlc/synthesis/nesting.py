"""Nested branches on new wires need no AND.

A new wire `t` that has only been turned where `c` holds is 0 elsewhere. So `c ∧ t` is `t`, and `c ∧ ¬t` is `c ⊕ t`,
which one CX puts on `t` for as long as it is needed. Those of neighbouring gates cancel.
"""

from __future__ import annotations

from collections.abc import Sequence

from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, spliced, stamped, wire_of
from qmlc.synthesis.elementary import DIAGONAL, SPREADING, flip

_UNTOUCHED = -1


def without_nesting(ops: Sequence[Op]) -> Sequence[Op]:
    numbers: dict[tuple[int, int, int], int] = {}  # of each AND: by that before it, its last literal, and its version
    versions: dict[int, int] = {}
    within: dict[int, int] = {}  # the AND outside which a wire is 0
    replacements: dict[int, Sequence[Op]] = {}
    for index, op in enumerate(ops):
        if op.kind is Kind.ALLOC:
            within[op.targets[0]] = _UNTOUCHED
            continue
        if op.kind not in GATES and op.kind is not Kind.FREE:
            within.clear()  # what follows a measurement, a branch or a barrier reads the real wires
            continue
        prefixes = [0]
        for literal in op.controls:
            key = prefixes[-1], literal, versions.get(wire_of(literal), -1)
            prefixes.append(numbers.setdefault(key, len(numbers) + 1))
        count = 1
        while count < len(op.controls) and within.get(wire_of(op.controls[count])) == prefixes[count]:
            count += 1
        if count > 1:
            replacements[index] = _under_one(op, count)
        for wire in () if op.kind in DIAGONAL else op.targets:
            versions[wire], region = index, within.pop(wire, None)
            if region == _UNTOUCHED and op.kind in SPREADING:
                within[wire] = prefixes[-1]
            elif region in prefixes and op.kind is not Kind.SWAP:
                within[wire] = region
    return spliced(ops, replacements)


def _under_one(op: Op, count: int) -> list[Op]:
    """The gate with one control for its first `count`."""
    outer, *inner = op.controls[:count]
    steps: list[Op] = []
    for literal in inner:
        if literal < 0:
            steps.append(flip([outer], ~literal))
        else:
            steps.clear()
        outer = wire_of(literal)
    steps = stamped(steps, op)
    return [*steps, op._replace(controls=(outer, *op.controls[count:])), *reversed(steps)]
