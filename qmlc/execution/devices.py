"""Compiling for a device and running on one: `fake:NAME`, `ibm:NAME`, `ibm`, or one of Qiskit's objects for one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from qiskit import QuantumCircuit

from qmlc import compiler
from qmlc.base.errors import NoCircuitError, ProgramError, UsageError
from qmlc.base.limits import Limits
from qmlc.base.options import Options
from qmlc.base.source import Span
from qmlc.base.stack import deep
from qmlc.check.group import Checked
from qmlc.check.module import Module
from qmlc.emit.table import decoder_of
from qmlc.execution.failures import reported
from qmlc.execution.fitting import fitted, job_limits, missing_feature, rules_reported
from qmlc.ir.circuit import LogicalCircuit, PlacedCircuit
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, walk
from qmlc.optimize.pipeline import OverBudget, optimized
from qmlc.target.flow.guarded import LoopError
from qmlc.target.target import Target
from qmlc_runtime import Result
from qmlc_runtime.hardware.account import Notify
from qmlc_runtime.hardware.cost import Cost, cost_of
from qmlc_runtime.hardware.jobs import DECODER_KEY, Detached
from qmlc_runtime.hardware.places import Batch, Ibm, Place, Words, as_one_job, place_of
from qmlc_runtime.hardware.rules import check_circuits, check_job
from qmlc_runtime.seeds import derived

_ANY_DEVICE = "ibm"  # as a target: the flat control flow that every device gets


def on_device(
    placed: PlacedCircuit, target: Any, limits: Limits | None = None, entry: Span | None = None
) -> QuantumCircuit:
    """`placed` was compiled for this target. `entry` is blamed for a broken rule that no single line causes."""
    limits = limits or Limits()
    with reported(limits, entry):
        return fitted(placed, _device_for(placed, place_of(target, lambda text: None)), limits, entry)


def run(
    checked: Checked,
    module: Module,
    options: Options,
    backend: Any,
    *,
    shots: int,
    seed: int | None,
    detach: bool,
    dry_run: bool,
    notify: Notify,
) -> Result | Cost | Detached:
    """`checked` is closed. `notify` shows a line of news, such as the job's id."""
    span = checked.definition.span
    with reported(module.limits, span):
        place = place_of(backend, notify)
        if detach and not isinstance(place, Ibm):
            raise UsageError("only a job at IBM can be detached", hint="use `--backend ibm`, or leave out `--detach`")
        if seed is not None and isinstance(place, Ibm):
            notify("note: a real device takes no seed")
        # The result's qubits are read wherever they end, so no gate is spent on their order.
        target = "static" if options.target == "static" else _ANY_DEVICE
        options = replace(options, target=target, measure=True, keep_permutation=True)
        work = _Run(module.limits, span, options, place, seed, dry_run, notify)
        try:
            placed = work.compiled(partial(deep(compiler.placed_circuit), checked, limits=module.limits))
        except (NoCircuitError, LoopError) as error:
            if options.depth is not None or error.kind == "shape":
                raise
            if detach:
                message = "this has no finite circuit, so it cannot be one detached job"
                hint = "bound it with `--depth N`, or leave out `--detach` to run it in rounds"
                raise ProgramError("target", message, error.span, hint=hint) from None
        else:
            return work.at_once(placed, shots, detach)
        return work.in_rounds(checked, shots)


def _device_for(placed: PlacedCircuit, place: Place) -> Any:
    return place.device(placed.width, is_dynamic=any(op.blocks for op in placed.ops))


def _measures(placed: PlacedCircuit) -> bool:
    return any(op.kind == Kind.MEASURE for op in walk(placed.ops))


class _StopBeforeSubmitting(Exception):
    def __init__(self, cost: Cost) -> None:
        self.cost = cost


@dataclass
class _Run:
    limits: Limits
    span: Span
    options: Options
    place: Place
    seed: int | None
    dry_run: bool
    notify: Notify
    rounds: int = 0

    def compiled(self, compile_with: Callable[[Options], PlacedCircuit]) -> PlacedCircuit:
        """With measurements deferred, if the device lacks the classical control that it would need."""
        placed = compile_with(self.options)
        device = _device_for(placed, self.place)
        if missing_feature(placed, device) is None:
            return placed
        self.notify(f"note: {device.name} runs no dynamic circuits, so measurements are deferred")
        self.options = replace(self.options, target="static")
        return compile_with(self.options)

    @deep
    def fitted(self, placed: PlacedCircuit, device: Any) -> QuantumCircuit:
        return fitted(placed, device, self.limits, self.span)

    def checked_cost(self, batch: Batch, device: Any) -> Cost:
        """Raises unless the batch is legal as one job."""
        circuits, shots = as_one_job(batch)
        cost = cost_of(circuits, device, shots)
        with rules_reported(self.limits, self.span):
            if len(circuits) > 1:
                check_circuits(circuits, device, job_limits(self.limits))
            check_job(circuits, shots, cost.seconds, job_limits(self.limits))
        return cost

    def at_once(self, placed: PlacedCircuit, shots: int, detach: bool) -> Result | Cost | Detached:
        device, decoder = _device_for(placed, self.place), deep(decoder_of)(placed)
        if not _measures(placed):
            if detach:
                raise UsageError("this measures nothing, so there is no job to detach", hint="leave out `--detach`")
            return cost_of([], device, shots) if self.dry_run else decoder.result({0: shots})
        circuit = self.fitted(placed, device)
        circuit.metadata = {DECODER_KEY: decoder.to_json()}
        cost = self.checked_cost([(circuit, shots)], device)
        if self.dry_run:
            return cost
        if detach and isinstance(self.place, Ibm):
            return Detached(self.place.submit([circuit], shots).id)
        return decoder.result(self.place.sample([(circuit, shots)], self.seed)[0])

    def in_rounds(self, checked: Checked, shots: int) -> Result | Cost:
        from qmlc.execution.rounds import run_in_rounds

        try:
            return run_in_rounds(checked, self.limits, self.round, shots=shots, options=self.options)
        except _StopBeforeSubmitting as stop:
            self.notify("note: this runs in rounds, one job for each. The figures are those of the first")
            return stop.cost

    def round(self, wanted: Sequence[tuple[LogicalCircuit, int]]) -> list[dict[Any, int]]:
        """From virtual circuits with their shots, to the count of each tuple of each one's bits."""
        jobs = [(self.compiled(partial(self.placed, virtual)), shots) for virtual, shots in wanted]
        device = _device_for(jobs[0][0], self.place)
        batch = [(self.fitted(placed, device), shots) for placed, shots in jobs if _measures(placed)]
        words = iter(self.sampled(batch, device) if batch else ())
        return [
            decoder_of(placed).result(next(words) if _measures(placed) else {0: shots}).counts for placed, shots in jobs
        ]

    @deep
    def placed(self, virtual: LogicalCircuit, options: Options) -> PlacedCircuit:
        """Its result is the list of the virtual circuit's bits, however the passes renumber them."""
        bits = Expr(Operator.LIST, *[Expr(Operator.BIT, k) for k in range(virtual.bits)])
        ops = (*virtual.ops, *[Op(Kind.DISCARD, (wire,)) for wire in virtual.outputs])
        try:
            return optimized(replace(virtual, ops=ops, outputs=(), result=bits, is_measured=False), Target.of(options))
        except OverBudget as over:
            message = f"a round needs at least {over.least} work wires, but the budget is {options.ancillas}"
            raise ProgramError("limit", message, self.span, hint=f"use `--ancillas {over.least}`") from None

    def sampled(self, batch: Batch, device: Any) -> list[Words]:
        cost = self.checked_cost(batch, device)
        if self.dry_run:
            raise _StopBeforeSubmitting(cost)
        self.rounds += 1
        if isinstance(self.place, Ibm):
            self.notify(f"round {self.rounds}: {sum([shots for _, shots in batch]):,} shots")
        return self.place.sample(batch, derived(self.seed, "round", self.rounds))
