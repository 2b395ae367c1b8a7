"""The search for swaps: a beam of partial routes, all advanced at once as arrays.

It knows what a transpiler does not: the terms of a segment may go in any order, a swap after a term costs one gate,
a move onto a blank qubit two, and every layer of gates costs the decay of the qubits that wait.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from qmlc.device.placement import best_of
from qmlc.device.problem import Problem
from qmlc.device.target import Chip, Floats, Indices

_FADING = 0.8  # the weight of a term, for each level that it lies ahead
_PER_STEP = 2.0  # expected gates for each step between the wires of a term
_PER_TERM = 1.0  # expected gates of routing for a term that is far ahead
_WAITING = 0.5  # the share of the wires that a further layer keeps waiting
_PATIENCE = 8  # swaps without a term done, after which all serve the first term
_USUAL_WINDOW = 32  # terms; a wider one gets a narrower beam
_SLACK = 0.25  # the share of its swaps by which a search may lag behind before it gives up
_NOT_YET = -1
_Flags = NDArray[np.bool_]
_Entry = TypeVar("_Entry", bound=np.generic)


class Route(NamedTuple):
    starts: list[int]  # the qubit of each wire
    swaps: list[tuple[int, int]]
    times: dict[int, int]  # for the index of each term, the number of swaps before it
    ends: list[int]
    loss: float  # only for comparing routes of one circuit


@dataclass
class _States:
    """A row for each partial route."""

    places: Indices  # of the wires
    tenants: Indices  # of the qubits
    stages: Indices  # of the wires
    times: NDArray[np.int32]  # of the terms
    is_merged: _Flags  # whether a term has a swap joined to it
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
    is_open: _Flags
    is_ready: _Flags


class Router:
    """`is_pinned` forbids the free swaps that only change the layout."""

    def __init__(self, chip: Chip, problem: Problem, beam: int, *, is_pinned: bool = False) -> None:
        self.chip, self.problem, self.is_pinned = chip, problem, is_pinned
        self.window = np.arange(min(max(16, 2 * problem.breadth), 128, problem.size))
        self.beam = max(beam * min(_USUAL_WINDOW, len(self.window)) // len(self.window), 4)
        self.time = 0  # the swaps of the latest search
        self.is_coupled = np.isfinite(chip.gates)
        usual = chip.usual_gate
        steps = np.where(self.is_coupled, 0, np.maximum(chip.distances - usual, usual))
        self.ahead = np.minimum(_PER_STEP * steps, 1e3) - _PER_TERM * usual
        self.per_layer = _WAITING * problem.width * chip.usual_layer
        self.salt = np.random.default_rng(0).integers(1, 1 << 40, (2, problem.width + 1))
        self.trail: list[tuple[int, int, int]] = []  # the swap before, and the two qubits

    def routes(self, layouts: Indices, most_swaps: float) -> list[Route]:
        """From any of these layouts, the best first. There are none if they would take more swaps."""
        states, found, size = self.start(layouts), list[Route](), self.problem.size
        self.time = stalled = furthest = 0
        while len(states.losses) and len(found) < self.beam:
            self.execute(states)
            view = self.view(states, np.arange(len(states.losses)))
            clocks = np.take_along_axis(states.clocks, states.places[:, :-1], axis=1)
            lengths = (clocks + self.problem.tails[states.stages[:, :-1]]).max(1)
            spent = states.losses + self.per_layer * lengths
            is_over = states.first == size
            found += [self.route(states, row, layouts, spent[row]) for row in np.flatnonzero(is_over).tolist()]
            levels = self.problem.levels[view.terms]
            weights = view.is_open * _FADING ** (levels[:, :1] - levels)
            done = (states.stages.sum(1) - self.problem.first_stages.sum()) // 2
            rest = _PER_TERM * self.chip.usual_gate * (size - done)
            totals = spent + rest + (weights * self.of_pairs(self.ahead, view.qubits)).sum(1)
            totals[is_over | (spent >= min([route.loss for route in found], default=math.inf))] = math.inf
            rows = self.distinct(states, totals)
            if not len(rows) or self.time > most_swaps * (done.max() / size + _SLACK):
                break
            least = states.first[rows].min()
            stalled, furthest = (0 if least > furthest else stalled + 1), max(furthest, least)
            view = _View(view.terms[rows], view.qubits[:, rows], view.is_open[rows], view.is_ready[rows])
            if stalled > _PATIENCE:
                view.is_ready[:, 1:] = False
            states = self.swapped(states, rows, view, weights[rows], (states.losses + rest)[rows], lengths[rows])
            self.time += 1
        return sorted(found, key=lambda route: route.loss)

    def start(self, layouts: Indices) -> _States:
        count, width = layouts.shape
        tenants = np.full((count, self.chip.size), width)
        tenants[np.arange(count)[:, None], layouts] = np.arange(width)
        times = np.full((count, self.problem.size + 1), _NOT_YET, np.int32)
        times[:, -1] = 0
        return _States(
            places=np.column_stack([layouts, layouts[:, 0]]),
            tenants=tenants,
            stages=np.tile(self.problem.first_stages, (count, 1)),
            times=times,
            is_merged=times == 0,
            first=np.zeros(count, np.intp),
            clocks=np.zeros(tenants.shape),
            losses=np.zeros(count),
            trail=~np.arange(count),
        )

    def of_pairs(self, table: NDArray[_Entry], qubits: Indices) -> NDArray[_Entry]:
        entries: NDArray[_Entry] = table.take(qubits[0] * self.chip.size + qubits[1])
        return entries

    def view(self, states: _States, rows: Indices) -> _View:
        """It is the inner loop, and `take` on flat indices is several times faster than indexing."""
        problem, column, first = self.problem, rows[:, None], states.first[rows, None]
        terms = np.minimum(first + self.window, problem.size)
        wires = problem.wires.take(terms, axis=1) + column * (problem.width + 1)
        is_open = states.times.take(terms + column * (problem.size + 1)) == _NOT_YET
        is_due = states.stages.take(wires) >= problem.due.take(terms, axis=1)
        is_ready = is_open & is_due[0] & is_due[1] & (problem.fences.take(terms) <= first)
        return _View(terms, states.places.take(wires), is_open, is_ready)

    def execute(self, states: _States) -> None:
        """Does every term that is ready and on a coupler."""
        problem, active = self.problem, np.arange(len(states.losses))
        while len(active):
            view = self.view(states, active)
            is_done = view.is_ready & self.of_pairs(self.is_coupled, view.qubits)
            hits, columns = np.nonzero(is_done)
            if len(hits):
                rows, terms, qubits = active[hits], view.terms[hits, columns], view.qubits[:, hits, columns]
                gates = problem.gates[terms]
                states.times[rows, terms] = self.time
                np.add.at(states.losses, rows, gates * (self.of_pairs(self.chip.gates, qubits) - self.chip.usual_gate))
                np.add.at(states.stages, (rows, problem.wires[:, terms]), 1)
                states.clocks[rows, qubits] = states.clocks[rows, qubits].max(0)
                np.add.at(states.clocks, (rows, qubits), np.array([gates, gates], float))
            is_left = view.is_open & ~is_done
            skipped = np.where(is_left.any(1), is_left.argmax(1), len(self.window))
            first = states.first[active] = np.minimum(states.first[active] + skipped, problem.size)
            active = active[(is_done.any(1) | (skipped > 0)) & (first < problem.size)]

    def distinct(self, states: _States, totals: Floats) -> Indices:
        rows = best_of(totals, len(totals))
        marks = states.places[rows, :-1] @ self.salt[0, :-1] + states.stages[rows] @ self.salt[1]
        return rows[np.sort(np.unique(marks, return_index=True)[1])[: self.beam]]

    def swapped(
        self, states: _States, parents: Indices, view: _View, weights: Floats, base: Floats, lengths: Floats
    ) -> _States:
        """The most promising results of one swap that brings the wires of a ready term closer."""
        chip, problem = self.chip, self.problem
        hits, columns = np.nonzero(view.is_ready)
        moving, goals = view.qubits[:, hits, columns, None], view.qubits[::-1, hits, columns, None]
        steps = chip.neighbours[moving[..., 0]]
        is_closer = self.is_coupled[moving, steps] & (chip.distances[steps, goals] < chip.distances[moving, goals])
        codes = (hits[:, None] * chip.size + np.minimum(moving, steps)) * chip.size + np.maximum(moving, steps)
        hits, low, high = np.unravel_index(np.unique(codes[is_closer]), (len(base), chip.size, chip.size))
        rows, qubits = parents[hits], np.array([low, high])

        wires = states.tenants[rows, qubits]
        stages, clocks = states.stages[rows, wires], states.clocks[rows, qubits]
        terms = problem.between(stages)
        merges = (states.times[rows, terms] != _NOT_YET) & ~states.is_merged[rows, terms]
        is_blank = problem.is_blank[wires] & (stages == problem.first_stages[wires])
        is_free = is_blank.all(0) if self.is_pinned else is_blank.all(0) | (clocks == 0).all(0)
        gates = np.select([is_free, merges, is_blank.any(0)], [0, 1, 2], 3)
        ends = clocks.max(0) + gates
        tails = problem.tails[stages]
        woken = ((tails == 0) & (clocks > 0)) * (ends - gates - clocks) * chip.layer[qubits]
        losses = gates * chip.gates[low, high] + woken.sum(0)

        after = view.qubits.take(hits, axis=1)
        after = np.where(after == low[:, None], high[:, None], np.where(after == high[:, None], low[:, None], after))
        totals = base[hits] + losses + self.per_layer * np.maximum(lengths[hits], ends + tails.max(0))
        kept = best_of(totals + (weights[hits] * self.of_pairs(self.ahead, after)).sum(1), 2 * self.beam)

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
