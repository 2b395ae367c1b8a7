"""The terms of a circuit as arrays, for the search for swaps."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from qmlc.device.order import predecessors
from qmlc.device.target import Indices
from qmlc.device.terms import Step, Term, wires_of


class Problem:
    """Terms are numbered with the most urgent first. A further term pads windows, and a further wire means "none".

    A stage is a wire with some number of its terms done. The stages of a wire have consecutive numbers.
    """

    def __init__(self, steps: Sequence[Step], blanks: Sequence[bool]) -> None:
        """`blanks` says which wires start in 0, and last whether unused qubits do."""
        self.width, self.is_blank = len(blanks) - 1, np.array(blanks)
        before = predecessors(steps)
        gates = [step.gates if isinstance(step, Term) else 0 for step in steps]
        levels = _longest_chains(before, [min(count, 1) for count in gates])
        self.indices = sorted([index for index, count in enumerate(gates) if count], key=lambda index: -levels[index])
        self.size = len(self.indices)
        self.breadth = max(Counter([levels[index] for index in self.indices]).values())
        self.levels = np.array([*[levels[index] for index in self.indices], 0])
        self.gates = np.array([*[gates[index] for index in self.indices], 0])
        self.wires = np.array([*[wires_of(steps[index]) for index in self.indices], (0, 0)]).T.copy()
        self.fences = np.array([*_fences(steps, before, self.indices), 0])

        lines, lengths = _lines(steps, self.width + 1), _longest_chains(before, gates)
        self.first_stages = np.cumsum([0, *[len(line) + 1 for line in lines[:-1]]])
        count = self.first_stages[-1] + 1
        self.tails = np.zeros(count)  # for each stage, the layers that are still to come
        self.segments = np.full(count, count)  # and the stage at which its open segment began
        due = {}
        for wire, (first, line) in enumerate(zip(self.first_stages.tolist(), lines, strict=True)):
            for stage, (index, earlier) in reversed(list(enumerate(line, first))):
                self.tails[stage] = max(lengths[index], gates[index] + self.tails[stage + 1])
                self.segments[stage + 1] = due[index, wire] = first + earlier
        pairs = [[due[index, wire] for wire in wires_of(steps[index])] for index in self.indices]
        self.due = np.array([*pairs, (count + 1, count + 1)]).T.copy()  # the stages from which a term is ready
        keys = self._key(self.due)
        self._by_key = np.argsort(keys, kind="stable")
        self._keys = keys[self._by_key]

    def between(self, stages: Indices) -> Indices:
        """For each two stages, the term that is in both open segments, or else the padding."""
        keys = self._key(self.segments[stages])
        found = np.searchsorted(self._keys, keys)
        return np.where(self._keys[found] == keys, self._by_key[found], self.size)

    def _key(self, stages: Indices) -> Indices:
        keys: Indices = stages.min(0) * (len(self.tails) + 2) + stages.max(0)
        return keys


def _longest_chains(before: Sequence[Sequence[int]], weights: Sequence[int]) -> list[int]:
    """From each step to the end."""
    lengths = list(weights)
    for index in reversed(range(len(weights))):
        for earlier in before[index]:
            lengths[earlier] = max(lengths[earlier], lengths[index] + weights[earlier])
    return lengths


def _lines(steps: Sequence[Step], width: int) -> list[list[tuple[int, int]]]:
    """For each wire its terms: the index of each, and how many lie in earlier segments."""
    lines: list[list[tuple[int, int]]] = [[] for _ in range(width)]
    closed = [0] * width
    for index, step in enumerate(steps):
        for wire in wires_of(step):
            if isinstance(step, Term):
                lines[wire].append((index, closed[wire]))
            else:
                closed[wire] = len(lines[wire])
    return lines


def _fences(steps: Sequence[Step], before: Sequence[Sequence[int]], indices: Sequence[int]) -> list[int]:
    """For each term, how many of the first terms must be done because of barriers and branches."""
    reach = {index: rank + 1 for rank, index in enumerate(indices)}
    fences = [0] * len(steps)
    for index, step in enumerate(steps):
        fences[index] = max([fences[earlier] for earlier in before[index]], default=0)
        if not isinstance(step, Term):
            reach[index] = max([reach[earlier] for earlier in before[index]], default=0)
            if step.blocks or len(step.targets) > 1:
                fences[index] = reach[index]
    return [fences[index] for index in indices]
