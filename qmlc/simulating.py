"""Placed circuits that measure their outputs, on the runtime's simulators and on the user's own."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from qmlc.arithmetic import Number, real_angle
from qmlc.emit.table import decoder_of
from qmlc.fqc.circuit import Circuit
from qmlc.fqc.expr import Expr, evaluate, leaves
from qmlc.fqc.gates import GATES, matrix
from qmlc.fqc.ops import Op, users_place, walk, wire_of
from qmlc.limits import Limits
from qmlc.stack import deep
from qmlc_runtime import Result, samplers, spreading
from qmlc_runtime.exact import steps
from qmlc_runtime.seeds import derived

Point = Mapping[str, Any]  # a value for each parameter


@deep
def bound(circuit: Circuit, point: Point) -> Circuit:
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


def exact(circuit: Circuit, points: Sequence[Point], limits: Limits, executor: Any) -> list[Result]:
    decoder = decoder_of(circuit, limits.number_bits)
    answers: list[tuple[dict[int, float], float]] = [({0: 1.0}, 0.0)] * len(points)
    if _needs_simulation(circuit):
        from qmlc_runtime.exact.histories import Bounds, distribution

        bounds = Bounds(*[getattr(limits, name) for name in Bounds._fields])
        tasks = [partial(distribution, _steps(bound(circuit, point).ops), decoder.needed, bounds) for point in points]
        answers = spreading.answers(tasks, executor)
    return [
        decoder.result(words, cut_off, exact=True, parameters=point)
        for (words, cut_off), point in zip(answers, points, strict=True)
    ]


def sampled(
    circuit: Circuit,
    points: Sequence[Point],
    limits: Limits,
    executor: Any,
    *,
    shots: int,
    seeds: Sequence[int | None],
    backend: Any,
) -> list[Result]:
    """`backend` is None for Aer, or a Qiskit backend or Sampler. There is a seed for each point."""
    counts = [Counter({0: shots}) for _ in points]
    if _needs_simulation(circuit):
        shares = [
            (index, task)
            for index, (point, seed) in enumerate(zip(points, seeds, strict=True))
            for task in _tasks(bound(circuit, point), shots, seed, backend, limits, threads=int(executor is not None))
        ]
        counts = [Counter() for _ in points]
        for (index, _), words in zip(shares, spreading.answers([task for _, task in shares], executor), strict=True):
            counts[index].update(words)
    decoder = decoder_of(circuit, limits.number_bits)
    return [
        decoder.result(words, shots - words.total(), parameters=point)
        for words, point in zip(counts, points, strict=True)
    ]


def device_behind(backend: Any) -> Any:
    """The backend, or a Sampler's, if circuits must be fitted to its coupling. Else None."""
    inner = None if backend is None else samplers.backend_of(backend)
    return inner if inner is not None and inner.coupling_map is not None else None


def _needs_simulation(circuit: Circuit) -> bool:
    return any(op.name in ("measure", "loop", "while") for op in walk(circuit.ops))


@deep
def _tasks(
    circuit: Circuit, shots: int, seed: int | None, backend: Any, limits: Limits, threads: int
) -> list[partial[dict[int, int]]]:
    from qiskit_aer import AerSimulator

    from qmlc.emit.qiskit import qiskit_circuit
    from qmlc_runtime import aer

    device = device_behind(backend)
    if backend is None or (isinstance(backend, AerSimulator) and device is None):
        simulation = aer.prepared(qiskit_circuit(circuit), shots, simulator=backend, loop_rounds=limits.loop_rounds)
        return [partial(simulation.run, *share, threads) for share in simulation.shares(shots, seed)]
    if device is None:
        ready = qiskit_circuit(circuit)
    else:
        from qmlc.devices import on_device

        ready = on_device(circuit, device, limits)
    return [
        partial(samplers.sample, backend, ready, shots, None if seed is None else derived(seed), limits.loop_rounds)
    ]


@deep
def _steps(ops: Iterable[Op]) -> list[steps.Step]:
    result: list[steps.Step] = []
    for op in ops:
        if op.name in GATES:
            watched = sum([1 << wire_of(control) for control in op.controls])
            wanted = sum([1 << control for control in op.controls if control >= 0])
            result.append(steps.Gate(matrix(op.name, op.parameters), op.targets, watched, wanted))
        elif op.name == "measure":
            result.append(steps.Measure(op.targets[0], op.parameters[0]))
        elif op.name == "reset":
            result.append(steps.Reset(op.targets[0]))
        elif op.blocks:
            bits, then = leaves([op.condition], "bit"), _steps(op.blocks[0])
            otherwise = _steps(op.blocks[1]) if op.name == "if" else None
            result += then if op.name == "loop" else []
            test = partial(_holds, op.condition, bits)
            result.append(steps.Branch(test, sum([1 << bit for bit in bits]), then, otherwise))
    return result


def _holds(condition: Any, bits: Sequence[int], word: int) -> bool:
    return bool(evaluate(condition, {bit: bool(word >> bit & 1) for bit in bits}, {}))
