"""Ladders of ANDs that reduce many literals to a few with the same AND.

A ladder is undone by running it backwards. Its signs cancel if what runs between changes none of its wires.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence

from qmlc.ir.logical.conjunction import compute_and
from qmlc.ir.ops import Op, wire_of
from qmlc.synthesis.elementary import and_gate


def on_clean_wires(literals: Sequence[int], wires: Iterable[int]) -> tuple[list[Op], list[int]]:
    """A balanced tree, which leaves the literals as they are: one fewer for each wire, which starts in 0."""
    queue, ops = deque(literals), []
    for wire in wires:
        ops.append(compute_and((queue.popleft(), queue.popleft()), wire))
        queue.append(wire)
    return ops, list(queue)


def on_one_wire(literals: Sequence[int], wire: int, keep: int) -> tuple[list[Op], list[int]]:
    """Down to `keep` literals, at least two, of which the first is `wire` (Khattar and Gidney, arXiv:2407.17966).

    Where an AND holds, its two operands are known, so they can serve as work wires for the ANDs after it.
    """
    rest, ops = deque(literals), []
    results: list[int] = []
    known: list[int] = []  # known[j] holds where results[0] to results[j] do
    blank = ~wire
    while len(rest) > 1 and len(results) + len(rest) > keep:
        a, b = rest.popleft(), rest.popleft()
        ops.append(and_gate(a, b, wire_of(blank)))
        results.append(~blank)
        known.append(a)
        blank = b
    results += rest
    while len(results) > keep:
        a, b = results.pop(), results.pop()
        blank = known[len(results) - 1]
        ops.append(and_gate(a, b, wire_of(blank)))
        results.append(~blank)
    return ops, results
