"""Placed circuits that measure their outputs, on the runtime's simulators and on the user's own."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from qmlc.base.limits import Limits
from qmlc.base.stack import deep
from qmlc.core.arithmetic import Number, real_angle
from qmlc.emit.table import decoder_of
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Expr, evaluate
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, users_place, walk
from qmlc_runtime import LimitError, Result, samplers, spreading
from qmlc_runtime.seeds import derived

Point = Mapping[str, Any]  # a value for each parameter
NEGLIGIBLE = 1e-9
_Task = Callable[[], dict[int, int]]
_SLOW, _LONGEST_TRY = 4, 60  # seconds


@deep
def bound(circuit: PlacedCircuit, point: Point) -> PlacedCircuit:
    """With numbers for all angles."""

    def angle(value: Number | Expr, op: Op) -> Number:
        return (
            real_angle(evaluate(value, {}, point), users_place(op.span, op.call)) if isinstance(value, Expr) else value
        )

    def block(ops: Iterable[Op]) -> tuple[Op, ...]:
        return tuple(
            op._replace(parameters=tuple([angle(x, op) for x in op.parameters]), blocks=tuple(map(block, op.blocks)))
            for op in ops
        )

    return replace(circuit, ops=block(circuit.ops), parameters=()) if circuit.parameters else circuit


@dataclass(frozen=True)
class Simulator:
    """Each method gives a result for each point. `backend` is None, `aer`, or a Qiskit backend or Sampler."""

    limits: Limits
    backend: Any = None
    executor: Any = None
    notify: Callable[[str], None] = lambda message: None

    def exact(self, circuit: PlacedCircuit, points: Sequence[Point]) -> list[Result]:
        decoder = decoder_of(circuit, self.limits.number_bits)
        answers: list[tuple[dict[int, float], float]] = [({0: 1.0}, 0.0)] * len(points)
        if _needs_simulation(circuit):
            from qmlc.execution import sparse

            tasks = [partial(sparse.distribution, circuit, at, decoder.needed, self.limits) for at in points]
            answers = (
                deep(spreading.answers)(tasks) if self.executor is None else spreading.answers(tasks, self.executor)
            )
        if any(cut_off > NEGLIGIBLE for _, cut_off in answers):
            self.notify(self._stopped_loop("exact_rounds"))
        return [
            deep(decoder.result)(words, cut_off, exact=True, parameters=point)
            for (words, cut_off), point in zip(answers, points, strict=True)
        ]

    def sampled(
        self, circuit: PlacedCircuit, points: Sequence[Point], shots: int, seeds: Sequence[int | None]
    ) -> list[Result]:
        decoder = decoder_of(circuit, self.limits.number_bits)
        counts = [Counter({0: shots}) for _ in points]
        if _needs_simulation(circuit):
            shares = [
                (index, task)
                for index, (point, seed) in enumerate(zip(points, seeds, strict=True))
                for task in self._tasks(bound(circuit, point), decoder.needed, shots, seed, is_first=index == 0)
            ]
            counts = [Counter() for _ in points]
            answers = spreading.answers([task for _, task in shares], self.executor)
            for (index, _), words in zip(shares, answers, strict=True):
                counts[index].update(words)
        if any(words.total() < shots for words in counts):
            self.notify(self._stopped_loop("loop_rounds"))
        return [
            deep(decoder.result)(words, shots - words.total(), parameters=point)
            for words, point in zip(counts, points, strict=True)
        ]

    def _stopped_loop(self, limit: str) -> str:
        reached = f"a loop reached the limit `{limit}` of {getattr(self.limits, limit):,}"
        return f"note: {reached}, and those runs are unfinished; {self.limits.how_to_raise(limit)}"

    @deep
    def _tasks(
        self, circuit: PlacedCircuit, needed: int, shots: int, seed: int | None, *, is_first: bool
    ) -> list[_Task]:
        from qiskit_aer import AerSimulator

        from qmlc.emit.qiskit import qiskit_circuit
        from qmlc_runtime import aer

        own, rounds = None if isinstance(self.backend, str) else self.backend, self.limits.loop_rounds
        if (device := device_behind(own)) is not None:
            from qmlc.execution.devices import on_device

            return [partial(samplers.sample, own, on_device(circuit, device, self.limits), shots, seed, rounds)]
        if own is not None and not isinstance(own, AerSimulator):
            return [partial(samplers.sample, own, qiskit_circuit(circuit), shots, seed, rounds)]
        try:
            simulation = aer.prepared(qiskit_circuit(circuit), shots, simulator=own, loop_rounds=rounds)
        except LimitError:
            if tasks := self._by_histories(circuit, needed, shots, seed, _LONGEST_TRY):
                return tasks
            raise
        if simulation.seconds > _SLOW:
            if tasks := self._by_histories(circuit, needed, shots, seed, min(simulation.seconds / 2, _LONGEST_TRY)):
                return tasks
            if simulation.seconds > _LONGEST_TRY and is_first:
                self.notify(
                    "note: this may take minutes or more on Aer; fewer `--shots` or `--backend qram` may be quicker"
                )
        threads = int(self.executor is not None)
        return [partial(simulation.run, *share, threads) for share in simulation.shares(shots, seed)]

    def _by_histories(
        self, circuit: PlacedCircuit, needed: int, shots: int, seed: int | None, seconds: float
    ) -> list[_Task]:
        """Where no backend is named, a circuit that is hard for Aer is first tried as a sparse state."""
        if self.backend is not None:
            return []
        from qmlc.execution import sparse
        from qmlc_runtime.simulator.budget import Budget, OutOfBudget

        try:
            return [sparse.counts(circuit, {}, needed, self.limits, shots, derived(seed), Budget(seconds)).copy]
        except (LimitError, OutOfBudget):
            return []


def device_behind(backend: Any) -> Any:
    """The backend, or a Sampler's, if circuits must be fitted to its coupling. Else None."""
    inner = None if backend is None else samplers.backend_of(backend)
    return inner if inner is not None and inner.coupling_map is not None else None


def _needs_simulation(circuit: PlacedCircuit) -> bool:
    return any(op.kind in (Kind.MEASURE, Kind.LOOP, Kind.WHILE) for op in walk(circuit.ops))
