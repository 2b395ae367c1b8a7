"""The circuits that the exact simulator reads, and which of their wires and bits still matter at each step.

A set of wires or of bits is a mask: a whole number in which `k` has the weight `2 ** k`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple


class Bounds(NamedTuple):
    """Each is named after the limit that sets it."""

    exact_rounds: int
    histories: int
    amplitudes: int
    outcomes: int


class Live(NamedTuple):
    """What can still affect the answer."""

    wires: int = 0
    bits: int = 0

    def union(self, other: Live) -> Live:
        return Live(self.wires | other.wires, self.bits | other.bits)


class Gate(NamedTuple):
    """`matrix` acts where the `watched` wires equal `wanted`. The first target is the most significant."""

    matrix: Sequence[Sequence[complex]]
    targets: Sequence[int]
    watched: int
    wanted: int


class Measure(NamedTuple):
    wire: int
    bit: int


class Reset(NamedTuple):
    wire: int


class Branch(NamedTuple):
    """An `if`, or a `while` of `then` if `otherwise` is None. The test reads the bits `reads` of a word."""

    test: Callable[[int], bool]
    reads: int
    then: Sequence[Step]
    otherwise: Sequence[Step] | None


Step = Gate | Measure | Reset | Branch | Live  # a `Live` step forgets all else


def pruned(steps: Sequence[Step], live: Live) -> tuple[list[Step], Live]:
    """The steps that can affect what is `live` after them, with `Live` steps between, and what is live before."""
    kept: list[Step] = []
    for step in reversed(steps):
        wires, bits = live
        if isinstance(step, Gate):
            touched = step.watched | sum([1 << wire for wire in step.targets])
            if touched & wires:
                kept.append(step)
                live = Live(wires | touched, bits)
        elif isinstance(step, Measure) and (wires >> step.wire & 1 or bits >> step.bit & 1):
            kept += [live, step]
            live = Live(wires | 1 << step.wire, bits & ~(1 << step.bit))
        elif isinstance(step, Reset) and wires >> step.wire & 1:
            kept += [live, step]
            live = Live(wires & ~(1 << step.wire), bits)
        elif isinstance(step, Branch):
            branch, before = _pruned_branch(step, live)
            if branch.then or branch.otherwise != []:
                kept += [live, branch]
                live = before
    return kept[::-1], live


def _pruned_branch(branch: Branch, live: Live) -> tuple[Branch, Live]:
    tested = Live(0, branch.reads)
    if branch.otherwise is not None:
        (then, first), (otherwise, second) = pruned(branch.then, live), pruned(branch.otherwise, live)
        return branch._replace(then=then, otherwise=otherwise), tested.union(first).union(second)
    head = live.union(tested)
    while True:
        body, before = pruned(branch.then, head)
        if head.union(before) == head:
            return branch._replace(then=[*body, head]), head
        head = head.union(before)


def without_last_measurements(steps: Sequence[Step]) -> tuple[list[Step], list[Measure]]:
    """The rest, and the measurements whose wire and bit nothing touches again, which can be read all at once."""
    rest: list[Step] = []
    last: list[Measure] = []
    later = Live()
    for step in reversed(steps):
        own = _touched(step)
        if isinstance(step, Measure) and not (own.wires & later.wires or own.bits & later.bits):
            last.append(step)
        else:
            rest.append(step)
        later = later.union(own)
    return rest[::-1], last


def _touched(step: Step) -> Live:
    if isinstance(step, Gate):
        return Live(step.watched | sum([1 << wire for wire in step.targets]))
    if isinstance(step, Measure | Reset):
        return Live(1 << step.wire, 1 << step.bit if isinstance(step, Measure) else 0)
    if isinstance(step, Live):
        return Live()
    touched = Live(0, step.reads)
    for inner in *step.then, *(step.otherwise or ()):
        touched = touched.union(_touched(inner))
    return touched
