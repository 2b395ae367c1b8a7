"""Running on a device: `fake:NAME`, `ibm:NAME`, `ibm`, or one of Qiskit's objects that has a coupling map."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from qmlc.base.errors import ProgramError, UsageError
from qmlc.base.options import Options
from qmlc.device.fitting import Fitted, fit
from qmlc.device.refusals import job_limits, rules_reported
from qmlc.emit.qiskit import parameters_of
from qmlc.emit.table import decoder_of
from qmlc.execution.backends import Backend, Compiled, Point, Pub, needs_running
from qmlc.execution.cliffords import as_clifford
from qmlc.ir.binding import bind
from qmlc.ir.circuit import LogicalCircuit
from qmlc.ir.expansion import expanded
from qmlc.optimize.pipeline import OverBudget, optimized
from qmlc.target.target import Target
from qmlc_runtime.hardware.cost import Cost
from qmlc_runtime.hardware.jobs import DECODER_KEY, POINTS_KEY, Detached
from qmlc_runtime.hardware.places import Ibm, Model, Place, Sweep, place_of
from qmlc_runtime.hardware.primitives import JobOptions, Mitigation
from qmlc_runtime.hardware.rules import Illegal
from qmlc_runtime.methods import is_clifford
from qmlc_runtime.samplers import Shots

if TYPE_CHECKING:
    from qiskit.primitives import DataBin
    from qiskit.providers import BackendV2
    from qiskit.quantum_info import SparsePauliOp

_WIDEST_STATE_VECTOR = 14  # that is quick with noise
_WAYS_OUT = {
    "dynamic": "leave that option out, or defer the measurements with `--target static`",
    "fractional": "leave out `--twirling` or `--fractional`",
    "twirling": "twirl only the gates, or defer the measurements with `--target static`",
    "rep_delay": "change the Sampler's `execution.rep_delay`",
    "max_seconds": "use fewer `--shots`, or raise `--max-seconds`",
}


def device_for(logical: LogicalCircuit, options: Options, place: Place | None = None) -> BackendV2:
    """By default that of the options' target. For plain `ibm`, the circuit's needs decide."""
    place = place or place_of(options.target, lambda text: None, fractional=options.fractional)
    if isinstance(place, Ibm) and place.is_undecided:
        with contextlib.suppress(OverBudget):  # fitting reports it
            placed = optimized(
                logical, Target.of(options if options.target == "static" else replace(options, target="ibm"))
            )
            return place.device(placed.width, is_dynamic=any(op.blocks for op in placed.ops))
    return place.device(0, is_dynamic=False)


class Device(Backend):
    @cached_property
    def place(self) -> Place:
        request = self.request
        assert request.backend is not None
        options = JobOptions(
            request.decoupling, request.twirling, request.instance, request.account, request.max_seconds
        )
        place = place_of(request.backend, request.notify, options, fractional=self.options.fractional)
        if not isinstance(place, Ibm) and (request.detach or request.resume):
            flag = "--detach" if request.detach else "--resume"
            raise UsageError(f"`{flag}` needs a job at IBM", hint=f"use `--backend ibm`, or leave out `{flag}`")
        if isinstance(place, Ibm) and request.seed is not None:
            self.say_once("note: a real device takes no seed")
        if isinstance(place, Model) and (request.decoupling or request.twirling) and not request.dry_run:
            self.say_once("note: a model of a device does not simulate decoupling or twirling")
        return place

    @property
    def is_remote(self) -> bool:
        return isinstance(self.place, Ibm)

    @cached_property
    def _said(self) -> set[str]:
        return set()

    def say_once(self, news: str) -> None:
        if news not in self._said:
            self._said.add(news)
            self.request.notify(news)

    def compiled(self, logical: LogicalCircuit, *, may_branch: bool = True) -> Compiled:
        """Without `may_branch`, no `if` is added to those of the program."""
        device = device_for(logical, self.options, self.place)
        options = self.options if self.options.target == "static" else replace(self.options, target=device)
        may_branch = may_branch and self.place.takes_branches
        fitting = partial(fit, may_defer=True, may_branch=may_branch, progress=self.request.notify)
        fitted = fitting(logical, device, options, self.limits, self.span)
        if self._needs_stabilizers(fitted) and (clifford := as_clifford(expanded(logical))):
            self.say_once("note: the model runs a form in Clifford gates alone, since this is too wide for any other")
            plain = replace(options, optimization_level=min(options.optimization_level, 1))
            fitted = fitting(clifford, device, plain, self.limits, self.span, keeps_cliffords=True)
        if fitted.is_deferred:
            self.say_once(f"note: {device.name} runs no dynamic circuits, so measurements are deferred")
        if fitted.warning and needs_running(fitted.placed):
            self.say_once(f"warning: {fitted.warning}")
        return Compiled(fitted.placed, fitted.circuit)

    def _needs_stabilizers(self, fitted: Fitted) -> bool:
        is_simulated = isinstance(self.place, Model) and not self.request.dry_run
        return is_simulated and fitted.placed.width > _WIDEST_STATE_VECTOR and not is_clifford(fitted.circuit)

    def sample(self, pubs: Sequence[Pub], shots: int, seed: int | None) -> list[list[Shots]]:
        found = iter([own for sweep in self.sample_sweeps(self._sweeps(pubs, shots), seed) for own in sweep])
        return [
            [next(found) if needs_running(own.placed) else Shots({0: shots}) for _ in points] for own, points in pubs
        ]

    def sample_sweeps(self, sweeps: Sequence[Sweep], seed: int | None) -> list[list[Shots]]:
        with self._rules_reported():
            return self.place.sample(sweeps, seed, job_limits(self.limits), self.limits.loop_rounds) if sweeps else []

    def cost(self, pubs: Sequence[Pub], shots: int) -> Cost:
        return self.cost_of_sweeps(self._sweeps(pubs, shots))

    def cost_of_sweeps(self, sweeps: Sequence[Sweep]) -> Cost:
        with self._rules_reported():
            return self.place.checked_cost(sweeps, job_limits(self.limits))

    def detach(self, pubs: Sequence[Pub], shots: int) -> Detached:
        if not all([needs_running(pub.compiled.placed) for pub in pubs]):
            raise UsageError("this measures nothing, so there is no job to detach", hint="leave out `--detach`")
        assert isinstance(self.place, Ibm)
        with self._rules_reported():
            return Detached(self.place.submit(self._sweeps(pubs, shots), job_limits(self.limits)).id)

    def estimate(self, pub: Pub, observables: Sequence[SparsePauliOp], shots: int, mitigation: Mitigation) -> DataBin:
        """By IBM's Estimator. Its arrays have the shape (observables, points), with one point if there is no parameter.

        The circuit does not measure its outputs, and the observables are on the device's qubits.
        """
        assert isinstance(self.place, Ibm) and pub.compiled.circuit is not None
        sweep = Sweep(pub.compiled.circuit, shots, [_row(pub.compiled, point) for point in pub.points])
        with self._rules_reported():
            return self.place.estimate(sweep, observables, mitigation, job_limits(self.limits)).data

    def _sweeps(self, pubs: Sequence[Pub], shots: int) -> list[Sweep]:
        """Each circuit carries what `qmlc job result` needs to decode it."""
        is_sweep = len(pubs) > 1 or len(pubs[0].points) > 1 or isinstance(self.request.parameters, Sequence)
        sweeps = []
        for compiled, points in pubs:
            assert compiled.circuit is not None
            if not needs_running(compiled.placed):
                continue
            # IBM's client runs a circuit that has no parameter only once.
            for group in [points] if compiled.circuit.parameters else [[point] for point in points]:
                circuit = compiled.circuit.copy()
                circuit.metadata = {DECODER_KEY: decoder_of(compiled.placed).to_json()}
                circuit.metadata |= {POINTS_KEY: list(map(dict, group))} if is_sweep else {}
                sweeps.append(Sweep(circuit, shots, [_row(compiled, point) for point in group]))
        return sweeps

    @contextlib.contextmanager
    def _rules_reported(self) -> Iterator[None]:
        with rules_reported(self.limits, self.span):
            try:
                yield
            except Illegal as illegal:
                if illegal.rule not in _WAYS_OUT:
                    raise
                raise ProgramError("target", str(illegal), self.span, hint=_WAYS_OUT[illegal.rule]) from None


def _row(compiled: Compiled, point: Point) -> list[float]:
    """The values in the order of the Qiskit circuit's parameters."""
    assert compiled.circuit is not None
    bind(compiled.placed, point)  # it refuses an angle that has no real value there
    values = {parameter.name: point[name] for name, parameter in parameters_of(compiled.placed).items()}
    return [values[parameter.name].real for parameter in compiled.circuit.parameters]
