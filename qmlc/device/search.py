"""Trying forms, layouts and routes, and keeping what the estimate likes best."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, combinations, pairwise
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from qmlc.base.options import Objective
from qmlc.device.following import followed
from qmlc.device.forms import Form
from qmlc.device.moving import Candidate, Move, best_move, moved
from qmlc.device.native import Transpiler, final_measurements
from qmlc.device.placement import Pairs, embeddings, layouts
from qmlc.device.problem import Problem
from qmlc.device.routing import Route, Router
from qmlc.device.target import Chip, Floats, Indices
from qmlc.device.terms import Term
from qmlc.emit.qiskit import qiskit_circuit
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import walk, wires
from qmlc_runtime.hardware.estimate import usage_of


class Effort(NamedTuple):
    seeds: int  # of Qiskit's level 3
    places: int  # the beam of a search for qubits
    beam: int  # of a search for swaps
    swaps: float  # that the searches may take in all, for each gate of the best candidate before them
    returns: int  # how often a circuit is routed backwards, to find a better start
    finalists: int


EFFORTS = Effort(1, 30, 0, 0, 0, 1), Effort(1, 400, 32, 0.8, 1, 2), Effort(8, 3000, 160, 30, 3, 8)
_LOSS_WITH_COPIES = 0.9  # copies to better readouts are gates that the program lacks, so they must gain this much
_SWAP = 1.5  # the least that swaps cost on average, in gates


class Search:
    """`pins` has the qubits on which wires must start."""

    def __init__(
        self, chip: Chip, transpiler: Transpiler, objective: Objective, effort: Effort, pins: Mapping[int, int]
    ) -> None:
        self.chip, self.objective, self.effort, self.pins = chip, objective, effort, pins
        self.transpiler = transpiler
        self.best_routes: dict[int, float] = {}  # the least loss of a route, by the identity of its form
        self.found: list[tuple[Candidate, Move | None, float]] = []  # each with its loss after the move

    @property
    def least_loss(self) -> float:
        return min([loss for _, _, loss in self.found], default=math.inf)

    def guess(self, form: Form) -> float:
        """The loss of its gates and waits at the chip's usual errors, without swaps."""
        return sum(form.pairs.values()) * self.chip.usual_gate + form.waiting * self.chip.usual_layer

    @property
    def least_guess(self) -> float:
        """The same figure for the best candidate so far."""
        chip, usages = self.chip, [candidate.usage for candidate, _, loss in self.found if loss < math.inf]
        per_second = chip.usual_layer / chip.layer_seconds if chip.layer_seconds else 0
        guesses = [use.two_qubit_gates * chip.usual_gate + sum(use.idle.values()) * per_second for use in usages]
        return min(guesses, default=math.inf)

    @property
    def fewest_gates(self) -> float:
        return min([found.usage.two_qubit_gates for found, _, loss in self.found if loss < math.inf], default=math.inf)

    def try_qiskit(self, placed: PlacedCircuit, seed: int) -> None:
        chip, layout = self.chip, None
        # Qiskit's search for a layout overlooks the gates in branches.
        if self.pins or any([len(wires(inner)) > 1 for op in placed.ops for inner in walk(sum(op.blocks, ()))]):
            found = layouts(chip, self.own_losses(placed, self.pins), _pairs(placed), self.effort.places)
            if not len(found.losses):
                return
            layout = found.qubits[seed % len(found.losses)].tolist()
        circuit = self.transpiler.whole(qiskit_circuit(placed), seed, layout, is_closed=not placed.inputs)
        self.add(placed, circuit, circuit.layout.initial_index_layout(), circuit.layout.final_index_layout(False))

    def try_without_swaps(self, form: Form) -> bool:
        """Whether the form fits the chip as it is."""
        if max(Counter(chain(*form.pairs)).values(), default=0) > self.chip.neighbours.shape[1]:
            return False
        own = self.own_losses(form.placed, {**form.qubits, **self.pins})
        found = embeddings(self.chip, own, form.pairs, self.effort.places)
        if len(found.losses):
            qubits = found.qubits[0].tolist()
            times = {index: 0 for index, step in enumerate(form.steps) if isinstance(step, Term)}
            self.follow(form, Route(qubits, [], times, qubits, 0.0))
        return bool(len(found.losses))

    def try_with_swaps(self, form: Form, starts: Indices, budget: float) -> tuple[list[Route], int]:
        """From any of these layouts. Gives the routes, and the swaps that were spent on the search."""
        router = Router(
            self.chip, Problem(form.steps, self.blanks(form.placed)), self.effort.beam, is_pinned=bool(self.pins)
        )
        to_break_even = (self.least_guess - self.guess(form)) / (_SWAP * self.chip.usual_gate)
        routes = router.routes(starts[: 2 * router.beam], min(budget, to_break_even))
        if routes and routes[0].loss < self.best_routes.get(id(form), math.inf):
            self.best_routes[id(form)] = routes[0].loss
            self.follow(form, routes[0])
        return routes, router.time

    def compact_layouts(self, form: Form) -> Indices:
        own = self.own_losses(form.placed, {**form.qubits, **self.pins})
        return layouts(self.chip, own, form.pairs, self.effort.places).qubits

    def layouts_on_a_line(self, form: Form) -> Indices:
        """In the order of their first terms, so that a wire that meets all others can walk along."""
        order = dict.fromkeys([wire for term in form.terms for wire in (term.a, term.b)])
        line = dict.fromkeys(pairwise(order), sum(form.pairs.values()) / len(order))
        return embeddings(self.chip, self.own_losses(form.placed, self.pins), line, self.effort.places).qubits

    def layouts_from_the_end(self, form: Form, routes: list[Route]) -> Indices:
        """Where the wires arrive if the circuit is routed backwards from where these routes end."""
        router = Router(self.chip, Problem(form.steps[::-1], [False] * (form.placed.width + 1)), self.effort.beam)
        backwards = router.routes(np.array([route.ends for route in routes]), 2 * len(routes[0].swaps) + 8)
        return np.array([route.ends for route in backwards], np.intp).reshape(-1, form.placed.width)

    def follow(self, form: Form, route: Route) -> None:
        placed, size = form.placed, self.chip.size
        ops, starts, ends = followed(form.steps, route, size, self.blanks(placed), is_pinned=bool(self.pins))
        ends[: placed.width] = [ends[wire] for wire in form.ends or range(placed.width)]
        circuit = self.transpiler.translated(qiskit_circuit(replace(placed, ops=tuple(ops), width=size)))
        self.add(placed, circuit, starts, ends, form.dropped)

    def add(
        self, placed: PlacedCircuit, circuit: QuantumCircuit, starts: list[int], ends: list[int], dropped: float = 0.0
    ) -> None:
        candidate = Candidate(placed, circuit, starts, ends, usage_of(circuit, self.chip.instructions), dropped)
        # A program that measures midway, such as a code, is often a study of those very readouts.
        is_static = len(final_measurements(circuit)) == placed.bits
        may_copy = self.objective is Objective.ERROR and is_static and not placed.inputs and not self.pins
        move = best_move(candidate, self.chip, self.pins, self.effort.places, may_copy=may_copy)
        if move and move.copies:
            plain = best_move(candidate, self.chip, self.pins, self.effort.places, may_copy=False)
            move = plain if plain and _LOSS_WITH_COPIES * plain.loss < move.loss else move
        loss = self.loss(candidate)
        self.found.append((candidate, move, move.loss) if move and move.loss < loss else (candidate, None, loss))

    def ranked(self) -> Iterator[Candidate]:
        """The best first. Only a few at a time are moved and judged exactly."""
        found = sorted(self.found, key=lambda entry: self.cost(entry[0], entry[2]))
        for start in range(0, len(found), self.effort.finalists):
            finalists = []
            for candidate, move, _ in found[start : start + self.effort.finalists]:
                finalists += [moved(candidate, move, self.chip, self.transpiler), candidate] if move else [candidate]
            yield from sorted(finalists, key=lambda candidate: self.cost(candidate, self.loss(candidate)))

    def loss(self, candidate: Candidate) -> float:
        is_alive = self.chip.is_alive[[*candidate.usage.qubits, *candidate.starts[: candidate.placed.width]]].all()
        return candidate.usage.loss(self.chip.instructions) + candidate.dropped if is_alive else math.inf

    def cost(self, candidate: Candidate, loss: float) -> tuple[float, float]:
        usage = candidate.usage
        match self.objective:
            case Objective.ERROR | Objective.T:
                return loss, usage.two_qubit_gates
            case Objective.CX:
                return usage.two_qubit_gates, loss
            case Objective.DEPTH:
                return usage.depth, loss
            case Objective.QUBITS:
                return len(usage.qubits), loss

    def blanks(self, placed: PlacedCircuit) -> list[bool]:
        """A circuit with inputs is part of something larger, which may use the other qubits."""
        return [
            *[wire >= len(placed.inputs) and wire not in self.pins for wire in range(placed.width)],
            not placed.inputs,
        ]

    def own_losses(self, placed: PlacedCircuit, pins: Mapping[int, int]) -> Floats:
        """A guess at each wire's loss on each qubit."""
        chip, pairs = self.chip, _pairs(placed)
        waiting = sum(pairs.values()) / 4 * chip.layer
        own = np.tile(np.where(chip.is_alive, waiting, math.inf), (placed.width, 1))
        for op in placed.ops:
            if op.kind is Kind.MEASURE:
                own[op.targets[0]] += chip.readout
        for wire, qubit in pins.items():
            own[wire, np.arange(chip.size) != qubit] = math.inf
        return own


def _pairs(placed: PlacedCircuit) -> Pairs:
    gates = [op for op in walk(placed.ops) if op.controls or op.kind is Kind.SWAP]
    return Counter([(min(pair), max(pair)) for op in gates for pair in combinations(wires(op), 2)])
