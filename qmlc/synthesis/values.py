"""What the wires hold, and the cheaper gates that this allows. No gate is dropped for it.

On each path of the sum over paths a wire holds an XOR of atoms. Its *label* is the XOR of random 128-bit numbers,
one for each atom, with 1 for true. A gate that is not classical makes a new atom, and so does each distinct AND.
The ANDs of any two of `a`, `b`, `a ⊕ b` and their negations share one atom, as they differ by an XOR of those.

A Toffoli gate that meets the same values as an earlier one may share a relative phase with it, as the two phases
cancel on every path: both become `rccx`. Or the first leaves its product on a work wire, for the second to use and
uncompute. An X whose target is 0 before or after it becomes an `And`.
"""

from __future__ import annotations

import math
import random
from bisect import bisect
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush

from qmlc.ir.kinds import Kind
from qmlc.ir.logical import NewWire
from qmlc.ir.logical.conjunction import COMPUTE, UNCOMPUTE, And, compute_and, is_flip
from qmlc.ir.ops import Op, inverted, is_nested, logical, spliced, stamped, walk
from qmlc.synthesis.elementary import DIAGONAL, cx, gate, rccx

_KEEPS_VALUES = DIAGONAL | {Kind.MEASURE, Kind.DISCARD}


class _Atoms(dict[object, int]):
    """Whatever is not known gets a new atom."""

    def __init__(self, source: random.Random) -> None:
        self.source = source

    def __missing__(self, key: object) -> int:
        atom = self[key] = self.source.getrandbits(128)
        return atom


def with_known_values(ops: Sequence[Op], room: float = 0, new_wire: NewWire | None = None) -> Sequence[Op]:
    """For one block, which knows nothing of the wires that it finds. `room` is how many products it may hold."""
    pairs: list[tuple[int, int]] = []
    source = random.Random(0)
    labels, products = _Atoms(source), _Atoms(source)
    replacements: dict[int, Sequence[Op]] = {}
    unmatched: dict[tuple[int, int], tuple[int, list[int]]] = {}  # (product, target) -> (index, the controls' labels)
    last_and: dict[int, tuple[int, int]] = {}  # wire -> (index, label afterwards)

    def label(literal: int) -> int:
        return labels[literal] if literal >= 0 else labels[~literal] ^ 1

    def conjunction(a: int, b: int) -> int:
        x, y = a & -2, b & -2
        if not x or not y or x == y:
            return products[frozenset((a, b))]
        low, middle, _ = sorted((x, y, x ^ y))
        shared = 0 if x ^ y > middle else min(x, y)
        return products[low, middle] ^ shared ^ (b & 1) * x ^ (a & 1) * y ^ (a & b & 1)

    def pair(index: int, factors: list[int], product: int, target: int) -> None:
        if min(factors) < 2:  # a control that is constant in theory is a syndrome, so its gate must stay exact
            return
        key = product, min(target, target ^ product)
        if key not in unmatched:
            unmatched[key] = index, factors
            return
        # Their phases are the same if their first controls are, and equal ANDs always have a factor in common.
        earlier, others = unmatched.pop(key)
        leader = others[0] if others[0] in factors else others[1]
        replacements[earlier] = _relative(ops[earlier], is_reversed=others[0] != leader)
        replacements[index] = _relative(ops[index], is_reversed=factors[0] != leader)
        pairs.append((earlier, index))

    for index, op in enumerate(ops):
        kind, targets, controls, _, _, _, _, _ = op
        if kind is Kind.RCCX or is_flip(op):
            target = targets[0]
            before = labels[target]
            if len(controls) < 2:
                labels[target] = before ^ (label(controls[0]) if controls else 1)
                continue
            factors = [labels[c] if c >= 0 else labels[~c] ^ 1 for c in controls]
            product = conjunction(*factors) if len(factors) == 2 else products[frozenset(factors)]
            after = labels[target] = before ^ product
            if kind is not Kind.X:
                continue
            if before < 2 or after < 2:
                replacements[index] = _on_constant(op, before, after)
            else:
                last_and[target] = index, after
                if len(factors) == 2:
                    pair(index, factors, product, before)
        elif kind in _KEEPS_VALUES:
            continue
        elif kind in (Kind.ALLOC, Kind.RESET):
            labels[targets[0]] = 0
        elif kind is Kind.FREE:
            last, after = last_and.get(targets[0], (0, -1))
            if after == labels[targets[0]] and last not in replacements:
                replacements[last] = (_as_and(ops[last], UNCOMPUTE),)
        elif kind is Kind.SWAP and len(controls) == 1:
            a, b = targets
            factors = [label(controls[0]), labels[a] ^ labels[b]]
            product = conjunction(*factors)
            pair(index, factors, product, labels[b])
            labels[a] ^= product
            labels[b] ^= product
        elif op.blocks and is_nested(op):
            labels.clear()
        else:
            for inner in walk([op]) if op.blocks else (op,):
                for wire in changed_by(inner):
                    labels.pop(wire, None)
    if new_wire is not None and room >= 1:
        for earlier, later in _fitting(ops, pairs, room):
            wire = new_wire()
            replacements[earlier], replacements[later] = _held(ops[earlier], wire), inverted(_held(ops[later], wire))
    return spliced(ops, replacements)


def _fitting(ops: Sequence[Op], pairs: list[tuple[int, int]], room: float) -> Iterator[tuple[int, int]]:
    """No more than `room` at once, and under a budget none round what may need those wires itself."""
    fences = [k for k, op in enumerate(ops) if op.blocks or (op.kind is Kind.LOGICAL and not is_flip(op))]
    ends: list[int] = []  # a heap
    for earlier, later in sorted(pairs):
        while ends and ends[0] < earlier:
            heappop(ends)
        if len(ends) < room and (math.isinf(room) or bisect(fences, earlier) == bisect(fences, later)):
            heappush(ends, later)
            yield earlier, later


def _held(op: Op, wire: int) -> list[Op]:
    """A Toffoli or Fredkin gate that leaves its product on a new wire."""
    *others, target = op.targets
    difference = [cx(target, other) for other in others]
    product = [Op(Kind.ALLOC, (wire,)), compute_and([*op.controls, *others], wire), cx(wire, target)]
    return stamped([*difference, *product, *difference], op)


def _relative(op: Op, *, is_reversed: bool) -> list[Op]:
    if op.kind is Kind.X:
        return [op._replace(kind=Kind.RCCX, controls=op.controls[::-1] if is_reversed else op.controls)]
    (a, b), (control,) = op.targets, op.controls
    return stamped([cx(b, a), rccx(a, control, b) if is_reversed else rccx(control, a, b), cx(b, a)], op)


def _on_constant(op: Op, before: int, after: int) -> list[Op]:
    """A target that is 1 instead of 0 is flipped on both sides."""
    flips = stamped([gate(Kind.X, op.targets[0])], op) if 1 in (before, after) else []
    return [*flips, _as_and(op, COMPUTE if before < 2 else UNCOMPUTE), *flips]


def _as_and(op: Op, meaning: And) -> Op:
    return stamped([logical(meaning, op.targets, op.controls)], op)[0]


def changed_by(op: Op) -> tuple[int, ...]:
    """The wires whose values an operation without blocks may change."""
    if op.kind is Kind.LOGICAL:
        return op.targets[op.meaning.reads :]
    return () if op.kind in _KEEPS_VALUES else op.targets


def follow_zeros(zeros: set[int], op: Op) -> None:
    """Keeps up the set of the wires that nothing has changed since they were allocated."""
    if op.kind is Kind.ALLOC:
        zeros.add(op.targets[0])
    elif op.blocks:
        zeros.clear()
    elif zeros:
        zeros.difference_update(changed_by(op))
