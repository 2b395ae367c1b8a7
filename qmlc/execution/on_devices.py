"""A run on a device: one job, or one for each round where the program has no finite circuit."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace

from qmlc.base.errors import NoCircuitError, ProgramError, UsageError
from qmlc.emit.table import decoder_of
from qmlc.execution.backends import Backend, Pub, needs_running
from qmlc.execution.devices import Device
from qmlc.execution.resuming import Journal
from qmlc.execution.runs import Run, Written
from qmlc.ir.circuit import LogicalCircuit
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc.target.flow.guarded import LoopError
from qmlc_runtime import Result
from qmlc_runtime.hardware.cost import Cost
from qmlc_runtime.hardware.jobs import Detached
from qmlc_runtime.hardware.places import Ibm, Sweep
from qmlc_runtime.seeds import derived


def run_on_device(run: Run, device: Backend, written: Written | None) -> list[Result] | Cost | Detached:
    assert isinstance(device, Device)
    request = run.request
    try:
        pubs = _pubs(run, device)
    except (NoCircuitError, LoopError) as error:
        if run.options.depth is not None or error.kind == "shape":
            raise
        if request.detach:
            message = "this has no finite circuit, so it cannot be one detached job"
            hint = "bound it with `--depth N`, or leave out `--detach` to run it in rounds"
            raise ProgramError("target", message, error.span, hint=hint) from None
        pubs = None
    if pubs is None:
        return _Rounds(run, device, written).results()
    if request.resume:
        raise UsageError("this is one job, with no rounds to resume", hint=f"use `qmlc job result {request.resume}`")
    if request.dry_run:
        return device.cost(pubs, request.shots)
    if request.detach:
        return device.detach(pubs, request.shots)
    for k, point in enumerate(run.points if run.has_peeks and not device.is_remote else ()):
        run.peek(run.closed(point), run.seed(k))
    found = zip(pubs, device.sample(pubs, request.shots, request.seed), strict=True)
    results = [result for pub, shots in found for result in run.results(pub.compiled.placed, shots, pub.points)]
    return [result.seeded(derived(run.seed(k), "order")) for k, result in enumerate(results)]


def _pubs(run: Run, device: Device) -> list[Pub]:
    if run.may_compile_once:
        with contextlib.suppress(ProgramError):
            return [Pub(run.compiled(run.checked, device.compiled), run.points)]
    return [Pub(run.compiled(run.closed(point), device.compiled)) for point in run.points]


class _StopBeforeSubmitting(Exception):
    def __init__(self, cost: Cost) -> None:
        self.cost = cost


class _Rounds:
    def __init__(self, run: Run, device: Device, written: Written | None) -> None:
        self.run, self.device, self.number = run, device, 0
        self.journal = Journal(device.place, run, written) if isinstance(device.place, Ibm) else None

    def results(self) -> list[Result] | Cost:
        from qmlc.execution.rounds import run_in_rounds

        run, terms = self.run, map(self.run.closed, self.run.points)
        try:
            with self.journal.guarding() if self.journal else contextlib.nullcontext():
                found = [
                    run_in_rounds(term, run.limits, self.round, shots=run.request.shots, options=run.options)
                    for term in terms
                ]
        except _StopBeforeSubmitting as stop:
            run.request.notify("note: this runs in rounds, one job for each. The figures are those of the next")
            return stop.cost
        return [result.seeded(derived(run.seed(k), "order")) for k, result in enumerate(found)]

    def round(self, wanted: Sequence[tuple[LogicalCircuit, int]]) -> list[dict[tuple[int, ...], int]]:
        """From circuits with their shots, to the count of each tuple of each one's bits."""
        self.number += 1
        done = self.journal.recall(self.number, wanted) if self.journal else {}
        sweeps, decoders = {}, {}
        for index, (logical, shots) in enumerate(wanted):
            if index not in done:
                placed, circuit, _ = self.device.compiled(_giving_bits(logical))
                decoders[index] = decoder_of(placed)
                if needs_running(placed):
                    sweeps[index] = Sweep(circuit, shots)
                else:
                    done[index] = decoders[index].result({0: shots})
        if sweeps and self.run.request.dry_run:
            raise _StopBeforeSubmitting(self.device.cost_of_sweeps(list(sweeps.values())))
        if sweeps and self.journal:
            self.journal.label(self.number, wanted, sweeps, decoders)
        found = self.device.sample_sweeps(list(sweeps.values()), derived(self.run.request.seed, "round", self.number))
        for (index, sweep), (own,) in zip(sweeps.items(), found, strict=True):
            done[index] = decoders[index].result(own.first(sweep.shots).counts)
        return [_bit_counts(done[index]) for index in range(len(wanted))]


def _giving_bits(logical: LogicalCircuit) -> LogicalCircuit:
    """Its result is the list of its bits, however the passes renumber them."""
    bits = Expr(Operator.LIST, *[Expr(Operator.BIT, k) for k in range(logical.bits)])
    ops = (*logical.ops, *[Op(Kind.DISCARD, (wire,)) for wire in logical.outputs])
    return replace(logical, ops=ops, outputs=(), result=bits, result_types=(), is_measured=False)


def _bit_counts(result: Result) -> dict[tuple[int, ...], int]:
    return {bits: count for bits, count in result.counts.items() if isinstance(bits, tuple)}
