"""The order that steps must keep, given that the terms of a segment commute."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from qmlc.device.terms import Step, Term, wires_of
from qmlc.ir.expr import bits_in
from qmlc.ir.kinds import Kind


def predecessors(steps: Sequence[Step]) -> list[list[int]]:
    """For each step, the indices of those that it directly awaits."""
    opening: dict[int, int] = {}  # the operation before each wire's open segment
    segments: dict[int, list[int]] = defaultdict(list)
    measurements: dict[int, int] = {}
    result = []
    for index, step in enumerate(steps):
        touched = wires_of(step)
        before = [opening[wire] for wire in touched if wire in opening]
        if isinstance(step, Term):
            for wire in touched:
                segments[wire].append(index)
        else:
            for wire in touched:
                before += segments.pop(wire, ())
                opening[wire] = index
            if step.kind is Kind.MEASURE:
                measurements[step.bit] = index
            elif step.blocks:
                before += [measurements[bit] for bit in bits_in([step.condition]) if bit in measurements]
        result.append(before)
    return result


class OnDemand:
    """Gives each step once, and only when it or a step that awaits it is asked for."""

    def __init__(self, steps: Sequence[Step]) -> None:
        self._before = predecessors(steps)
        self._is_given = [False] * len(steps)

    def up_to(self, goal: int) -> Iterator[int]:
        needed, pending = [], [goal]
        while pending:
            index = pending.pop()
            if not self._is_given[index]:
                self._is_given[index] = True
                needed.append(index)
                pending += self._before[index]
        return iter(sorted(needed))
