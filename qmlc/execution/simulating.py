"""Circuits on Aer, or on a backend or Sampler of the user's own that has no coupling map."""

from __future__ import annotations

import contextlib
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING

from qmlc.base.errors import ProgramError
from qmlc.base.options import Objective
from qmlc.execution.backends import Backend, Compiled, Pub, needs_running
from qmlc.execution.request import Where
from qmlc.ir.binding import bind
from qmlc.ir.circuit import Circuit, LogicalCircuit, PlacedCircuit
from qmlc.ir.expansion import expanded
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import nesting, walk
from qmlc.optimize.pipeline import OverBudget, optimized
from qmlc.target.target import ControlFlow, Target
from qmlc_runtime import LimitError, samplers, spreading
from qmlc_runtime.samplers import Shots
from qmlc_runtime.seeds import derived

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_DEEPEST = 40  # blocks within blocks; Qiskit and Aer recurse on the C stack
_QUICK, _SLOW = 1, 60  # seconds
_SECONDS_PER_OPERATION = 3e-4  # to compile it once more


class Simulator(Backend):
    @property
    def is_free_to_choose(self) -> bool:
        """Whether the options leave the circuit open, so that the simulator's own cost decides."""
        options = self.options
        return (options.minimize, options.ancillas, options.optimization_level) == (None, None, 2) and (
            options.target != "static"
        )

    def placed(self, logical: LogicalCircuit, target: Target | None = None) -> PlacedCircuit:
        """By default as the options say."""
        try:
            return optimized(logical, target or Target.of(self.options))
        except OverBudget as over:
            message = (
                f"`{logical.name}` needs at least {over.least} work wires, but the budget is {self.options.ancillas}"
            )
            raise ProgramError("limit", message, self.span, hint=f"use `--ancillas {over.least}`") from None

    def compiled(self, logical: LogicalCircuit, frugal: Callable[[], LogicalCircuit] | None = None) -> Compiled:
        """Where the usual circuit is slow on Aer, others are tried. `seconds` is infinite if none fits in memory.

        `frugal` lowers the same term again, with as few work wires as it can.
        """
        target = Target.of(self.options)
        if self.request.where is Where.FOREIGN and not samplers.has_classical_control(self.request.backend):
            target = replace(target, control_flow=ControlFlow.STATIC)
        elif nesting(logical.ops) > _DEEPEST and target.has_resets and not _has_loops(logical):
            target = replace(target, control_flow=ControlFlow.FLAT)
        if self.request.where is Where.FOREIGN or not needs_running(logical):
            return Compiled(self.placed(logical, target))
        best = self._estimated(self.placed(logical, target))
        for other in _alternatives(logical, frugal or (lambda: logical), target) if self.is_free_to_choose else ():
            if best.seconds < _QUICK + _SECONDS_PER_OPERATION * len(best.placed.ops):
                break
            with contextlib.suppress(ProgramError):
                best = min(best, self._estimated(other()), key=lambda compiled: compiled.seconds)
        return best

    def _estimated(self, placed: PlacedCircuit) -> Compiled:
        from qmlc_runtime import methods

        if nesting(placed.ops) > _DEEPEST:
            return Compiled(placed, None, math.inf)
        circuit = self._in_qiskit(placed)
        try:
            return Compiled(placed, circuit, methods.cheapest(circuit, self.request.shots).seconds(self.request.shots))
        except LimitError:
            return Compiled(placed, circuit, math.inf)

    def _in_qiskit(self, placed: PlacedCircuit) -> QuantumCircuit:
        from qmlc.emit.qiskit import qiskit_circuit
        from qmlc.execution.cliffords import as_clifford

        if (depth := nesting(placed.ops)) > _DEEPEST:
            message = f"this has loops and branches {depth:,} deep, and Qiskit's simulators take at most {_DEEPEST}"
            raise ProgramError("target", message, self.span, hint="leave out the backend, or use `--backend qram`")
        # The user's own simulator may have noise, which depends on the gates.
        return qiskit_circuit(placed if self.request.where is Where.FOREIGN else as_clifford(placed) or placed)

    def sample(self, pubs: Sequence[Pub], shots: int, seed: int | None) -> list[list[Shots]]:
        circuits = [
            self._in_qiskit(bind(placed, point)) if circuit is None or placed.parameters else circuit
            for (placed, circuit, _), points in pubs
            if needs_running(placed)
            for point in points
        ]
        if _SLOW < sum([pub.compiled.seconds * len(pub.points) for pub in pubs]) < math.inf:
            self.request.notify("note: this may take minutes or more on Aer; fewer `--shots` may be quicker")
        found = iter(self._sample(circuits, shots, seed) if circuits else ())
        return [
            [next(found) if needs_running(own.placed) else Shots({0: shots}) for _ in points] for own, points in pubs
        ]

    def _sample(self, circuits: Sequence[QuantumCircuit], shots: int, seed: int | None) -> list[Shots]:
        from qiskit_aer import AerSimulator

        from qmlc_runtime import aer

        executor, rounds = self.request.executor, self.limits.loop_rounds
        own = self.request.backend if self.request.where is Where.FOREIGN else None
        seeds = [seed] if len(circuits) == 1 else [derived(seed, k) for k in range(len(circuits))]
        if own is not None and not isinstance(own, AerSimulator):
            if executor is None and samplers.is_sampler(own):
                return samplers.sample(own, circuits, shots, seed, rounds)
            tasks = [partial(samplers.sample, own, [one], shots, seeds[k], rounds) for k, one in enumerate(circuits)]
            return [found for (found,) in spreading.answers(tasks, executor)]
        simulations = [aer.prepared(circuit, shots, simulator=own, loop_rounds=rounds) for circuit in circuits]
        threads = 0 if executor is None else 1
        shares = [(k, share) for k, one in enumerate(simulations) for share in one.shares(shots, seeds[k], threads)]
        answers = spreading.answers(
            [share.run for _, share in shares], executor, seconds=[share.seconds for _, share in shares]
        )
        counts: list[Counter[int]] = [Counter() for _ in circuits]
        for (k, _), words in zip(shares, answers, strict=True):
            counts[k].update(words)
        return [Shots(words, None, shots - words.total()) for words in counts]


def _alternatives(
    logical: LogicalCircuit, frugal: Callable[[], LogicalCircuit], target: Target
) -> Iterator[Callable[[], PlacedCircuit]]:
    """A qubit doubles the time, a measurement in mid-circuit multiplies it by the shots, and controls are free."""
    from qmlc.execution.cliffords import as_clifford

    plain, frugal = replace(target, level=0), cache(frugal)
    if clifford := as_clifford(expanded(logical)):  # the optimiser may write a Clifford block in other gates
        yield partial(optimized, clifford, plain)
        return
    yield lambda: _narrowest(frugal(), plain)
    if target.has_resets and not _has_loops(logical):
        yield lambda: _narrowest(frugal(), replace(plain, control_flow=ControlFlow.STATIC))
    yield lambda: optimized(frugal(), replace(target, objective=Objective.QUBITS))


def _narrowest(logical: LogicalCircuit, target: Target) -> PlacedCircuit:
    ancillas = 0
    while True:
        try:
            return optimized(logical, replace(target, ancillas=ancillas))
        except OverBudget as over:
            ancillas = max(over.least, ancillas + 1)


def _has_loops(circuit: Circuit) -> bool:
    return any(op.kind in (Kind.LOOP, Kind.WHILE) for op in walk(circuit.ops))
