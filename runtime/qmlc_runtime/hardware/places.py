"""Where transpiled circuits run: on a model of a device, on the user's own backend or Sampler, or at IBM."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from qmlc_runtime import samplers
from qmlc_runtime.errors import BackendError
from qmlc_runtime.hardware import choosing, jobs, primitives, submission
from qmlc_runtime.hardware.account import MORE_TIME, Account, Instance, Notify
from qmlc_runtime.hardware.catalogue import fake_device, with_fractional_gates
from qmlc_runtime.hardware.cost import Cost, cost_of
from qmlc_runtime.hardware.primitives import JobOptions, Mitigation
from qmlc_runtime.hardware.rules import Illegal, JobLimits, check_circuits, check_job
from qmlc_runtime.samplers import Runner, Shots
from qmlc_runtime.seeds import derived

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.primitives import PubResult
    from qiskit.providers import BackendV2
    from qiskit.quantum_info import SparsePauliOp
    from qiskit_ibm_runtime import Estimator, RuntimeJobV2, Sampler

_CAP_FACTOR, _CAP_MARGIN = 3, 60  # a job is stopped once it takes that many times its estimate, and these seconds more
_NOISE_FACTORS = 1, 3, 5  # by which IBM's zero-noise extrapolation lengthens a circuit


class Sweep(NamedTuple):
    """A circuit with one classical register, and for each point the values of its `parameters`, in their order."""

    circuit: QuantumCircuit
    shots: int
    points: Sequence[Sequence[float]] = ((),)

    def bound(self) -> list[QuantumCircuit]:
        return [self.circuit.assign_parameters(point) if point else self.circuit for point in self.points]


def place_of(
    backend: str | Runner, notify: Notify, options: JobOptions | None = None, *, fractional: bool = False
) -> Place:
    """`backend` is `fake:NAME`, `ibm:NAME`, `ibm`, or a backend with a coupling map, or a Sampler of one.

    Without `options` nothing will be submitted, so any instance may describe the device.
    """
    if isinstance(backend, str):
        kind, _, name = backend.partition(":")
        if kind == "fake":
            return Model(fake_device(name, fractional), options or JobOptions())
        return Ibm(notify, name, options, fractional=fractional)
    device = samplers.backend_of(backend)
    assert device is not None
    is_ibms = samplers.comes_from(backend, "qiskit_ibm_runtime")
    sampler = backend if is_ibms and backend is not device else None
    if is_ibms and any(kind.__name__ == "IBMBackend" for kind in type(device).__mro__):
        return Ibm(notify, device.name, options, device, sampler)
    if is_ibms and sampler is None:
        return Model(with_fractional_gates(device) if fractional else device, options or JobOptions())
    return Foreign(backend, device, options or JobOptions(), sampler)


class Place(ABC):
    """`sampler` is an IBM Sampler of the user's own."""

    def __init__(self, device: BackendV2 | None, options: JobOptions, sampler: Sampler | None = None) -> None:
        self._device, self.options, self._sampler = device, options, sampler

    def device(self, qubits: int, *, is_dynamic: bool) -> BackendV2:
        """Where there is a choice, the needs of the first circuit make it."""
        return self._device

    @property
    def takes_branches(self) -> bool:
        """Whether the options leave a circuit free to be dynamic."""
        own = self._sampler is not None and (
            primitives.is_twirled(self._sampler) or primitives.is_decoupled(self._sampler)
        )
        return not (own or self.options.decoupling or self.options.twirling)

    def checked_cost(self, sweeps: Sequence[Sweep], limits: JobLimits) -> Cost:
        """Of the sweeps as one job. Raises for all that IBM would refuse."""
        if not sweeps:
            return cost_of([], self._device)
        sweeps = as_one_job(sweeps)
        sampler = self._sampler_for(sweeps)
        shots = primitives.twirled_shots(sampler, sweeps[0].shots)
        return self._checked(sampler, [(sweep.circuit, shots * len(sweep.points)) for sweep in sweeps], limits)

    @abstractmethod
    def sample(self, sweeps: Sequence[Sweep], seed: int | None, limits: JobLimits, rounds: int) -> list[list[Shots]]:
        """What each point of each sweep gave. `rounds` bounds a loop on a simulator."""

    def _sampler_for(self, sweeps: Sequence[Sweep]) -> Sampler:
        return primitives.sampler_for(self._device, self._sampler, self.options, [sweep.circuit for sweep in sweeps])

    def _checked(
        self, primitive: Sampler | Estimator, runs: Sequence[tuple[QuantumCircuit, int]], limits: JobLimits
    ) -> Cost:
        circuits = [circuit for circuit, _ in runs]
        primitives.check_options(primitive, circuits)
        cost = cost_of(runs, self._device, primitives.number_option(primitive.options.execution.rep_delay))
        if len(circuits) > 1:
            check_circuits(circuits, self._device, limits)
        check_job(circuits, cost.executions, cost.seconds, limits)
        if cost.seconds > (cap := primitives.number_option(primitive.options.max_execution_time) or math.inf):
            raise Illegal("max_seconds", f"the job would take about {cost.seconds:,.0f} s, and its cap is {cap:,} s")
        return cost


def as_one_job(sweeps: Sequence[Sweep]) -> list[Sweep]:
    """A job has one number of shots, so a circuit that needs more goes in several times, one after another.

    That takes at most twice the circuits and about twice the executions.
    """
    each = math.ceil(sum([sweep.shots for sweep in sweeps]) / len(sweeps))
    return [sweep._replace(shots=each) for sweep in sweeps for _ in range(0, sweep.shots, each)]


class Model(Place):
    """Aer with the noise of a snapshot of the device."""

    def sample(self, sweeps: Sequence[Sweep], seed: int | None, limits: JobLimits, rounds: int) -> list[list[Shots]]:
        from qmlc_runtime import aer
        from qmlc_runtime.hardware.noise import with_noise

        self.checked_cost(sweeps, limits)
        found = []
        for number, sweep in enumerate(sweeps):
            small, noise = with_noise(sweep.circuit, self._device)
            assert small.parameters == sweep.circuit.parameters
            circuits = enumerate(sweep._replace(circuit=small).bound())
            found.append([Shots(aer.sample(own, sweep.shots, derived(seed, number, k), noise)) for k, own in circuits])
        return found


class Foreign(Place):
    """A backend or Sampler that runs circuits by itself, and to which IBM's limits need not apply."""

    def __init__(self, runner: Runner, device: BackendV2, options: JobOptions, sampler: Sampler | None) -> None:
        super().__init__(device, options, sampler)
        self._runner = runner

    def checked_cost(self, sweeps: Sequence[Sweep], limits: JobLimits) -> Cost:
        if self._sampler is not None:
            return super().checked_cost(sweeps, limits)
        return cost_of([(sweep.circuit, sweep.shots * len(sweep.points)) for sweep in sweeps], self._device)

    def sample(self, sweeps: Sequence[Sweep], seed: int | None, limits: JobLimits, rounds: int) -> list[list[Shots]]:
        self.checked_cost(sweeps, limits)
        runner, job = self._runner if self._sampler is None else self._sampler_for(sweeps), as_one_job(sweeps)
        if job[0].shots != sweeps[0].shots or len(job) > len(sweeps):  # a backend gives counts, which cannot be cut
            return [
                samplers.sample(runner, own.bound(), own.shots, derived(seed, k), rounds)
                for k, own in enumerate(sweeps)
            ]
        found = iter(
            samplers.sample(runner, [own for sweep in job for own in sweep.bound()], job[0].shots, seed, rounds)
        )
        return [[next(found) for _ in sweep.points] for sweep in sweeps]


class Ibm(Place):
    """The device of this name, or with none the least busy. IBM is not contacted until there is a circuit."""

    def __init__(
        self,
        notify: Notify,
        name: str,
        options: JobOptions | None,
        device: BackendV2 | None = None,
        sampler: Sampler | None = None,
        *,
        fractional: bool = False,
    ) -> None:
        super().__init__(device, options or JobOptions(), sampler)
        self._notify, self._name, self._fractional, self._submits = notify, name, fractional, options is not None
        self.tags: Sequence[str] = ()  # of the next jobs
        self.last_job: jobs.Job | None = None

    @cached_property
    def account(self) -> Account:
        service = getattr(self._device, "service", None)
        return Account(self._notify, service, name=self.options.account, instance=self.options.instance)

    @property
    def is_undecided(self) -> bool:
        return self._device is None and not self._name

    @property
    def instance(self) -> Instance:
        assert self._device is not None
        return self.account.instance(self._device._instance)

    def device(self, qubits: int, *, is_dynamic: bool) -> BackendV2:
        account, fractional = self.account, self._fractional
        if self._device is None:
            instances = account.usable_instances() if self._submits or account.named else account.instances
            if self._name:
                self._device = choosing.named_device(account, self._name, instances, fractional=fractional)
            else:
                self._device = choosing.least_busy(
                    account, instances[0], qubits, is_dynamic=is_dynamic, fractional=fractional
                )
        with account.talking("read the device's calibration"):
            _ = self._device.target  # fetched on first use
        return self._device

    def submit(self, sweeps: Sequence[Sweep], limits: JobLimits) -> jobs.Job:
        cost, sweeps = self.checked_cost(sweeps, limits), as_one_job(sweeps)
        pubs = [(sweep.circuit, sweep.points) if sweep.circuit.parameters else sweep.circuit for sweep in sweeps]
        return self._submit(self._sampler_for(sweeps), cost, limits, pubs, shots=sweeps[0].shots)

    def sample(self, sweeps: Sequence[Sweep], seed: int | None, limits: JobLimits, rounds: int) -> list[list[Shots]]:
        """Sweeps with unequal shots have one point each. Otherwise all the shots that were paid for are kept."""
        each = as_one_job(sweeps)[0].shots
        found = map(jobs.shots_in, self.submit(sweeps, limits).pub_results())
        if all([sweep.shots == each for sweep in sweeps]):
            return list(found)
        words = [[word for _ in range(0, sweep.shots, each) for word in next(found)[0].order or ()] for sweep in sweeps]
        return [[Shots.in_order(own[: sweep.shots])] for own, sweep in zip(words, sweeps, strict=True)]

    def estimate(
        self, sweep: Sweep, observables: Sequence[SparsePauliOp], mitigation: Mitigation, limits: JobLimits
    ) -> PubResult:
        """By IBM's Estimator, as one job. The arrays in the result have the shape (observables, points)."""
        estimator = primitives.estimator_for(self._device, self.options, [sweep.circuit], sweep.shots, mitigation)
        if mitigation is not Mitigation.NONE and sweep.circuit.has_control_flow_op():
            raise Illegal("dynamic", "IBM's mitigation does not work on a dynamic circuit, and this one has branches")
        bases = len(sum(observables[1:], observables[0]).group_commuting(qubit_wise=True))
        circuits = bases * len(sweep.points) * (len(_NOISE_FACTORS) if mitigation is Mitigation.ZNE else 1)
        calibrations = 0 if mitigation is Mitigation.NONE else 1
        cost = self._checked(estimator, [(sweep.circuit, sweep.shots * (circuits + calibrations))], limits)
        pub = sweep.circuit, [[observable] for observable in observables], *([sweep.points] if sweep.points[0] else [])
        return self._submit(estimator, cost, limits, [pub]).pub_results()[0]

    def _checked(
        self, primitive: Sampler | Estimator, runs: Sequence[tuple[QuantumCircuit, int]], limits: JobLimits
    ) -> Cost:
        cost, instance = super()._checked(primitive, runs, limits), self.instance
        left = self.account.seconds_left(instance)
        if left <= 0:
            raise BackendError(f"the quota of the instance {instance} is used up, so nothing was submitted", MORE_TIME)
        if cost.seconds > left:
            message = (
                f"the job would take about {cost.seconds:,.0f} s, and the instance {instance} has {left:,.0f} s left"
            )
            raise BackendError(message, f"use fewer `--shots`; or {MORE_TIME}")
        return replace(
            cost, instance=instance.name, plan=instance.plan, seconds_left=None if left == math.inf else left
        )

    def _submit(
        self, primitive: Sampler | Estimator, cost: Cost, limits: JobLimits, pubs: Sequence[object], **options: int
    ) -> jobs.Job:
        settings = primitive.options
        cap = primitives.number_option(settings.max_execution_time) or _CAP_FACTOR * cost.seconds + _CAP_MARGIN
        settings.max_execution_time = math.ceil(min(cap, cost.seconds_left or math.inf, limits.job_seconds))
        own = [*(settings.environment.job_tags or ()), *self.tags]

        def run(tags: Sequence[str]) -> RuntimeJobV2:
            settings.environment.job_tags = [*own, *tags]
            return primitive.run(pubs, **options)

        self.last_job = job = submission.submit(self.account, self.instance, run)
        self._notify(f"submitted job {job.id} to {cost.device}, on the instance {self.instance}")
        return job
