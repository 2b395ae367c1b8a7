"""An entry that is compiled once, and estimated for any observables and any values of its parameters."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property, partial

from qmlc import compiler
from qmlc.base.errors import NoCircuitError, ProgramError, UsageError
from qmlc.base.notices import warn
from qmlc.base.options import Options
from qmlc.check.group import Checked
from qmlc.check.module import Module
from qmlc.emit.table import decoder_of
from qmlc.estimation.exact import Ending, exact_values
from qmlc.estimation.observables import Observable, measurement_groups, read_observable
from qmlc.estimation.sampling import Sampling, measuring, turned_outputs
from qmlc.estimation.statistics import with_finite_errors
from qmlc.execution import parameters, sparse
from qmlc.execution.backends import Backend, Compiled, Point, Pub, opened
from qmlc.execution.failures import reported
from qmlc.execution.request import Request, Where
from qmlc.ir.circuit import LogicalCircuit, PlacedCircuit
from qmlc.ir.expansion import expanded
from qmlc.ir.expr import Operator, nodes
from qmlc_runtime.hardware.primitives import Mitigation
from qmlc_runtime.seeds import derived

Values = list[tuple[float, float]]  # for each observable, the mean and its standard error
_NEGLIGIBLE = 1e-9


class Estimator:
    def __init__(self, checked: Checked, module: Module, options: Options) -> None:
        self.checked, self.module, self.limits, self.span = checked, module, module.limits, checked.definition.span
        self.options = replace(options, measure=False, keep_permutation=True)
        self.arguments = parameters.arguments_of(checked, options.sizes, module)
        self.compiled: dict[Hashable, tuple[object, Compiled]] = {}

    @cached_property
    def logical(self) -> LogicalCircuit | ProgramError:
        try:
            return compiler.logical_circuit(self.checked, self.options, self.limits)
        except ProgramError as error:
            return error

    @cached_property
    def plain_gates(self) -> LogicalCircuit:
        return expanded(self.circuit())

    def circuit(self) -> LogicalCircuit:
        if isinstance(self.logical, ProgramError):
            raise self.logical
        if self.has_varying_size:
            raise self.varying_size()
        return self.logical

    @cached_property
    def has_varying_size(self) -> bool:
        return isinstance(self.logical, LogicalCircuit) and _fewest_qubits(self.logical) < len(self.logical.outputs)

    def varying_size(self) -> ProgramError:
        message = "measurements decide how many qubits the result has, so no observable fits it"
        return ProgramError("shape", message, self.span, hint="give the same number of qubits on every path")

    def values(
        self, observables: Sequence[object], points: Sequence[Point], request: Request, mitigation: Mitigation
    ) -> list[Values]:
        """For each point."""
        is_real = not any(value.imag for point in points for value in point.values())
        if self.arguments and not (is_real and isinstance(self.logical, LogicalCircuit)):
            # The parameters decide more than angles, so each point has a circuit of its own.
            terms = [parameters.applied(self.checked, self.arguments, point, self.module) for point in points]
            requests = [replace(request, seed=derived(request.seed, k)) for k in range(len(points))]
            return [
                Estimator(term, self.module, self.options).values(observables, [{}], own, mitigation)[0]
                for term, own in zip(terms, requests, strict=True)
            ]
        if request.exact:
            with reported(self.limits, self.span):
                return [self.exact(observables, point, request) for point in points]
        read = [read_observable(observable, len(self.circuit().outputs)) for observable in observables]
        if not any(string for observable in read for string in observable):
            return [[(observable.get((), 0.0), 0.0) for observable in read] for _ in points]
        with opened(request, self.options, self.limits, self.span) as backend:
            by_ibm = self.by_ibms_estimator(backend, read, points, mitigation)
            return by_ibm or self.sampled(backend, read, points, mitigation)

    def exact(self, observables: Sequence[object], point: Point, request: Request) -> Values:
        lacks_circuit = isinstance(self.logical, NoCircuitError) and self.logical.kind != "shape"
        on_machine = lacks_circuit and request.where is not Where.AER
        endings, unfinished = self.on_the_machine() if on_machine else self.on_the_circuit(point)
        sizes = {len(ending.outputs) for ending in endings}
        if not sizes:
            raise ProgramError("limit", "no run finishes", self.span, hint="raise `--depth`, if there is one")
        if len(sizes) > 1:
            raise self.varying_size()
        _warn_of_unfinished(unfinished)
        read = [read_observable(observable, min(sizes)) for observable in observables]
        return [(value, 0.0) for value in exact_values(endings, read)]

    def on_the_circuit(self, point: Point) -> tuple[list[Ending], float]:
        circuit = self.plain_gates
        if circuit.failures:  # the decoder raises those that some run reaches
            decoder = decoder_of(replace(circuit.at_stage(PlacedCircuit), outputs=(), result=None, result_types=()))
            decoder.result(
                *sparse.distribution(circuit, decoder.needed, self.limits, point), exact=True, parameters=point
            )
        states = sparse.final_states(circuit, point, self.limits)
        return [Ending(weight, store, states.outputs) for weight, store in states.stores], states.unfinished

    def on_the_machine(self) -> tuple[list[Ending], float]:
        from qmlc.machine.code import wires_in
        from qmlc.machine.histories import Histories

        histories = Histories(self.checked.definition, self.limits, self.options.depth)
        endings = [Ending(weight, store, wires_in(value)) for weight, value, store in histories.endings()]
        return endings, histories.unfinished

    def sampled(
        self, backend: Backend, observables: Sequence[Observable], points: Sequence[Point], mitigation: Mitigation
    ) -> list[Values]:
        groups = measurement_groups(observables)
        turned, sampling = turned_outputs(groups), Sampling(backend, groups, mitigation)
        compiled = self.once(backend, turned, lambda: backend.compiled(measuring(self.circuit(), turned)))
        values = sampling.values(compiled, points, observables, derived(backend.request.seed))
        _warn_of_unfinished(sampling.unfinished)
        return values

    def by_ibms_estimator(
        self, backend: Backend, observables: Sequence[Observable], points: Sequence[Point], mitigation: Mitigation
    ) -> list[Values] | None:
        """None off IBM's service, and for a circuit that measures, which its Estimator does not take."""
        if backend.request.where is not Where.DEVICE or not self.circuit().is_strict:
            return None
        from qiskit.quantum_info import SparsePauliOp

        from qmlc.execution.devices import Device

        if not isinstance(backend, Device) or not backend.is_remote:
            return None
        compiled = self.once(backend, None, partial(backend.compiled, self.circuit(), may_branch=False))
        if not compiled.placed.is_strict or compiled.circuit is None:
            return None
        ends = compiled.circuit.layout.final_index_layout()
        qubits = [ends[wire] for wire in compiled.placed.outputs]
        operators = [
            SparsePauliOp.from_sparse_list(
                [("".join([a for _, a in s]).upper(), [qubits[k] for k, _ in s], w) for s, w in observable.items()],
                compiled.circuit.num_qubits,
            )
            for observable in observables
        ]
        data = backend.estimate(Pub(compiled, points), operators, backend.request.shots, mitigation)
        found = data.evs, data.stds
        if mitigation is Mitigation.ZNE:
            found = with_finite_errors(*found, data.evs_noise_factors, data.stds_noise_factors)
        means, errors = [array.repeat(len(points) // array.shape[1], 1) for array in found]
        return [list(zip(*own, strict=True)) for own in zip(means.T.tolist(), errors.T.tolist(), strict=True)]

    def once(self, backend: Backend, form: Hashable, compile_: Callable[[], Compiled]) -> Compiled:
        """The circuit of this form for this backend, from an earlier call if there was one."""
        request, machine = backend.request, backend.request.backend
        name: Hashable = machine if isinstance(machine, str) else id(machine)
        if request.where is Where.DEVICE and str(machine).startswith("ibm"):  # the least busy may be another by now
            from qmlc.execution.devices import Device, device_for

            assert isinstance(backend, Device)
            name = device_for(self.circuit(), self.options, backend.place).name
        key = name, form, request.decoupling, request.twirling
        if key not in self.compiled:
            self.compiled[key] = machine, compile_()  # keeping the object keeps its `id` from being used again
        return self.compiled[key][1]


def read_mitigation(name: object, request: Request) -> Mitigation:
    if name is None:
        return Mitigation.NONE
    if not isinstance(name, str) or name not in ("readout", "zne"):
        raise UsageError(f"there is no mitigation {name!r}", hint="use `readout` or `zne`")
    if request.where is not Where.DEVICE:
        raise UsageError("only a device has errors to mitigate", hint="add `--backend fake:NAME` or `--backend ibm`")
    return Mitigation[name.upper()]


def _fewest_qubits(circuit: LogicalCircuit) -> int:
    """That the result holds in any run."""
    counts: dict[object, int] = {}
    for node in nodes([circuit.result]):
        parts = [counts.get(part, 0) for part in node.operands]
        counts[node] = min(parts[1:]) if node.operator is Operator.IF else sum(parts, node.operator is Operator.QUBIT)
    return counts.get(circuit.result, 0)


def _warn_of_unfinished(share: float) -> None:
    if share > _NEGLIGIBLE:
        warn(f"a share of {share:.3g} of the runs is unfinished; the estimate is of those that finish")
