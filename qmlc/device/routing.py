"""The search for swaps: a beam of partial routes, all advanced at once as arrays.

It knows what a transpiler does not: the terms of a segment may go in any order, a swap after a term costs one gate,
a move onto a blank qubit two, and every layer of gates costs the decay of the qubits that wait.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from qmlc.device.order import predecessors
from qmlc.device.placement import best_of
from qmlc.device.target import Chip, Floats, Indices
from qmlc.device.terms import Step, Term, wires_of

_FADING = 0.8  # the weight of a term, for each level that it lies ahead
_PER_STEP = 2.0  # expected gates for each step between the wires of a term
_PER_TERM = 1.0  # expected gates of routing for a term that is far ahead
_WAITING = 0.5  # the share of the wires that a further layer keeps waiting
_PATIENCE = 8  # swaps without a term done, after which all serve the first term
_NOT_YET = -1


class Route(NamedTuple):
    starts: list[int]  # the qubit of each wire
    swaps: list[tuple[int, int]]
    times: dict[int, int]  # for the index of each term, the number of swaps before it
    ends: list[int]
    loss: float  # only for comparing routes of one circuit


class Problem:
    """The terms as arrays, the most urgent first. A further wire stands for "none", and a further term pads windows."""

    def __init__(self, steps: Sequence[Step], width: int, blanks: Sequence[bool], measured: Sequence[int]) -> None:
        """`blanks` says which wires start in 0, and last whether unused qubits do."""
        self.width, self.is_blank, self.measured = width, np.array(blanks), list(measured)
        before = predecessors(steps)
        gates = [step.gates if isinstance(step, Term) else 0 for step in steps]
        levels, lengths = [0] * len(steps), list(gates)  # of the longest chains from each step on
        for index in reversed(range(len(steps))):
            for earlier in before[index]:
                levels[earlier] = max(levels[earlier], levels[index] + bool(gates[earlier]))
                lengths[earlier] = max(lengths[earlier], lengths[index] + gates[earlier])
        self.indices = sorted([index for index in range(len(steps)) if gates[index]], key=lambda index: -levels[index])
        self.size = len(self.indices)
        self.levels = np.array([*[levels[index] for index in self.indices], 0])
        self.gates = np.array([*[gates[index] for index in self.indices], 0])
        self.wires = np.array([*[wires_of(steps[index]) for index in self.indices], (0, 0)]).T
        self.fences = np.array([*_fences(steps, before, self.indices), 0])

        lines: list[list[int]] = [[] for _ in range(width + 1)]
        awaited, self.awaited = {}, np.zeros_like(self.wires)  # the terms of a wire's earlier segments
        opened = [0] * width
        for index, step in enumerate(steps):
            if isinstance(step, Term):
                awaited[index] = opened[step.a], opened[step.b]
            for wire in wires_of(step):
                if isinstance(step, Term):
                    lines[wire].append(index)
                else:
                    opened[wire] = len(lines[wire])
        self.awaited[:, :-1] = np.array([awaited[index] for index in self.indices]).reshape(-1, 2).T

        # By a wire and the number of its terms that are done: the layers still to come, and the open segment.
        self.offsets = np.cumsum([0, *[len(line) + 1 for line in lines[:-1]]])
        self.tails = np.zeros(self.offsets[-1] + 1)
        self.segments = np.full(len(self.tails), len(self.tails))
        for wire, line in enumerate(lines):
            start, tail = self.offsets[wire], 0
            for done, index in reversed(list(enumerate(line))):
                self.tails[start + done] = tail = max(lengths[index], gates[index] + tail)
                self.segments[start + done + 1] = start + awaited[index][wire != wires_of(steps[index])[0]]
        keys = self.key(*(self.offsets[self.wires] + self.awaited))
        keys[-1] = np.iinfo(keys.dtype).max
        self.by_key = np.argsort(keys, kind="stable")
        self.keys = keys[self.by_key]

    def key(self, first: Indices, second: Indices) -> Indices:
        """Names the term between two segments."""
        keys: Indices = np.minimum(first, second) * (len(self.tails) + 1) + np.maximum(first, second)
        return keys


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


@dataclass
class _States:
    """A row for each partial route."""

    places: Indices  # of the wires
    tenants: Indices  # of the qubits
    progress: Indices  # for each wire, its index into `Problem.tails`
    times: Indices  # of the terms
    is_merged: Indices  # whether a term has a swap joined to it
    first: Indices  # the first term that is not done
    clocks: Floats  # of the qubits, in layers
    losses: Floats
    trail: Indices  # the index of its last swap among all, or the complement of the index of its layout

    def __getitem__(self, rows: Indices) -> _States:
        return _States(*[getattr(self, field.name)[rows] for field in fields(self)])


class _View(NamedTuple):
    """The next terms of each state."""

    terms: Indices
    qubits: Indices  # of their first wires, and of their second
    is_open: Indices
    is_ready: Indices


def routes(chip: Chip, problem: Problem, layouts: Indices, beam: int, *, is_pinned: bool = False) -> list[Route]:
    """The best first. `is_pinned` forbids the free swaps that only change the layout."""
    return _Search(chip, problem, beam, is_pinned).run(layouts)


class _Search:
    def __init__(self, chip: Chip, problem: Problem, beam: int, is_pinned: bool) -> None:
        self.chip, self.problem, self.beam, self.is_pinned = chip, problem, beam, is_pinned
        self.window = np.arange(min(max(24, 2 * problem.width), 160, problem.size))
        self.is_coupled = np.isfinite(chip.gates)
        usual = chip.usual_gate
        steps = np.where(self.is_coupled, 0, np.maximum(chip.distances - usual, usual))
        self.ahead = np.minimum(_PER_STEP * steps, 1e3) - _PER_TERM * usual
        self.per_layer = _WAITING * problem.width * chip.usual_layer
        self.salt = np.random.default_rng(0).integers(1, 1 << 40, (2, problem.width + 1))
        self.trail: list[tuple[int, int, int]] = []  # the swap before, and the two qubits

    def run(self, layouts: Indices) -> list[Route]:
        states, found = self.start(layouts), list[Route]()
        time = stalled = furthest = 0
        while len(states.losses):
            view = self.execute(states, time)
            lengths = (self.each(states.clocks, states.places) + self.problem.tails[states.progress[:, :-1]]).max(1)
            spent = states.losses + self.per_layer * lengths
            is_over = states.first == self.problem.size
            found += [self.route(states, row, layouts, spent[row]) for row in np.flatnonzero(is_over).tolist()]
            weights = view.is_open * _FADING ** self.levels_ahead(view)
            rest = _PER_TERM * self.chip.usual_gate * (states.times == _NOT_YET).sum(1)
            totals = spent + rest + (weights * self.ahead[view.qubits[0], view.qubits[1]]).sum(1)
            totals[is_over | (spent >= min([route.loss for route in found], default=math.inf))] = math.inf
            if len(found) >= self.beam:
                break
            rows = self.distinct(states, totals)
            if not len(rows):
                break
            least = states.first[rows].min()
            stalled, furthest = (0 if least > furthest else stalled + 1), max(furthest, least)
            view = _View(view.terms[rows], view.qubits[:, rows], view.is_open[rows], view.is_ready[rows])
            if stalled > _PATIENCE:
                view.is_ready[:, 1:] = False
            states = self.swapped(states[rows], view, weights[rows], (states.losses + rest)[rows], lengths[rows])
            time += 1
        return sorted(found, key=lambda route: route.loss)

    def start(self, layouts: Indices) -> _States:
        count, width = layouts.shape
        tenants = np.full((count, self.chip.size), width)
        tenants[np.arange(count)[:, None], layouts] = np.arange(width)
        times = np.full((count, self.problem.size + 1), _NOT_YET)
        times[:, -1] = 0
        return _States(
            places=np.column_stack([layouts, layouts[:, 0]]),
            tenants=tenants,
            progress=np.tile(self.problem.offsets, (count, 1)),
            times=times,
            is_merged=np.zeros(times.shape, bool),
            first=np.zeros(count, np.intp),
            clocks=np.zeros(tenants.shape),
            losses=np.zeros(count),
            trail=~np.arange(count),
        )

    @staticmethod
    def each(clocks: Floats, places: Indices) -> Floats:
        return clocks[np.arange(len(places))[:, None], places[:, :-1]]

    def levels_ahead(self, view: _View) -> Indices:
        levels: Indices = self.problem.levels[view.terms]
        return levels[:, :1] - levels

    def view(self, states: _States, rows: Indices) -> _View:
        problem, column, first = self.problem, rows[:, None], states.first[rows, None]
        terms = np.minimum(first + self.window, problem.size)
        wires = problem.wires[:, terms]
        is_open = states.times[column, terms] == _NOT_YET
        is_due = states.progress[column, wires] >= problem.offsets[wires] + problem.awaited[:, terms]
        is_ready = is_open & is_due[0] & is_due[1] & (problem.fences[terms] <= first)
        return _View(terms, states.places[column, wires], is_open, is_ready)

    def execute(self, states: _States, time: int) -> _View:
        """Does every term that is ready and on a coupler."""
        problem, everyone = self.problem, np.arange(len(states.losses))
        active = everyone
        while len(active):
            view = self.view(states, active)
            is_done = view.is_ready & self.is_coupled[view.qubits[0], view.qubits[1]]
            hits, columns = np.nonzero(is_done)
            rows, terms, qubits = active[hits], view.terms[hits, columns], view.qubits[:, hits, columns]
            gates = problem.gates[terms]
            states.times[rows, terms] = time
            np.add.at(states.losses, rows, gates * (self.chip.gates[qubits[0], qubits[1]] - self.chip.usual_gate))
            np.add.at(states.progress, (rows, problem.wires[:, terms]), 1)
            states.clocks[rows, qubits] = states.clocks[rows, qubits].max(0)
            np.add.at(states.clocks, (rows, qubits), np.array([gates, gates], float))
            is_left = view.is_open & ~is_done
            skipped = np.where(is_left.any(1), is_left.argmax(1), len(self.window))
            states.first[active] = np.minimum(states.first[active] + skipped, problem.size)
            active = active[is_done.any(1) | (skipped > 0) & (states.first[active] < problem.size)]
        return self.view(states, everyone)

    def distinct(self, states: _States, totals: Floats) -> Indices:
        rows = best_of(totals, len(totals))
        marks = states.places[rows, :-1] @ self.salt[0, :-1] + states.progress[rows] @ self.salt[1]
        return rows[np.sort(np.unique(marks, return_index=True)[1])[: self.beam]]

    def swapped(self, states: _States, view: _View, weights: Floats, base: Floats, lengths: Floats) -> _States:
        """The most promising results of one swap that brings the wires of a ready term closer."""
        chip, problem = self.chip, self.problem
        hits, columns = np.nonzero(view.is_ready)
        moving, goals = view.qubits[:, hits, columns, None], view.qubits[::-1, hits, columns, None]
        steps = chip.neighbours[moving[..., 0]]
        is_closer = self.is_coupled[moving, steps] & (chip.distances[steps, goals] < chip.distances[moving, goals])
        codes = (hits[:, None] * chip.size + np.minimum(moving, steps)) * chip.size + np.maximum(moving, steps)
        rows, low, high = np.unravel_index(np.unique(codes[is_closer]), (len(base), chip.size, chip.size))
        qubits = np.array([low, high])

        wires = states.tenants[rows, qubits]
        progress, clocks = states.progress[rows, wires], states.clocks[rows, qubits]
        keys = problem.key(*problem.segments[progress])
        found = np.searchsorted(problem.keys, keys)
        terms = problem.by_key[found]
        merges = (problem.keys[found] == keys) & (states.times[rows, terms] >= 0) & ~states.is_merged[rows, terms]
        is_blank = problem.is_blank[wires] & (progress == problem.offsets[wires])
        is_free = is_blank.all(0) if self.is_pinned else is_blank.all(0) | (clocks == 0).all(0)
        gates = np.select([is_free, merges, is_blank.any(0)], [0, 1, 2], 3)
        ends = clocks.max(0) + gates
        tails = problem.tails[progress]
        woken = ((tails == 0) & (clocks > 0)) * (ends - gates - clocks) * chip.layer[qubits]
        losses = gates * chip.gates[low, high] + woken.sum(0)

        after = view.qubits[:, rows]
        after = np.where(after == low[:, None], high[:, None], np.where(after == high[:, None], low[:, None], after))
        totals = base[rows] + losses + self.per_layer * np.maximum(lengths[rows], ends + tails.max(0))
        kept = best_of(totals + (weights[rows] * self.ahead[after[0], after[1]]).sum(1), 2 * self.beam)

        new, everyone, qubits, wires = states[rows[kept]], np.arange(len(kept)), qubits[:, kept], wires[:, kept]
        new.tenants[everyone, qubits] = wires[::-1]
        new.places[everyone, wires] = qubits[::-1]
        new.is_merged[everyone, terms[kept]] |= merges[kept]
        new.clocks[everyone, qubits] = np.where(is_free[kept], clocks[:, kept], ends[kept])
        new.losses += losses[kept]
        count = len(self.trail)
        self.trail += zip(new.trail.tolist(), qubits[0].tolist(), qubits[1].tolist(), strict=True)
        new.trail = count + everyone
        return new

    def route(self, states: _States, row: int, layouts: Indices, loss: float) -> Route:
        swaps, last = [], int(states.trail[row])
        while last >= 0:
            last, a, b = self.trail[last]
            swaps.append((a, b))
        times = dict(zip(self.problem.indices, states.times[row].tolist(), strict=False))
        ends = states.places[row, :-1]
        return Route(layouts[~last].tolist(), swaps[::-1], times, ends.tolist(), loss)
