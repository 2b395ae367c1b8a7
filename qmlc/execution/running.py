"""Running an entry: checking the call, and choosing among the backends."""

from __future__ import annotations

import contextlib
import operator
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from qmlc import compiler
from qmlc.base.errors import NoCircuitError, ProgramError, UsageError
from qmlc.base.options import Options, require_known
from qmlc.base.stack import deep
from qmlc.check.group import Checked
from qmlc.check.module import Module
from qmlc.execution import parameters, simulating
from qmlc.execution.failures import reported
from qmlc.ir.circuit import PlacedCircuit
from qmlc_runtime import LimitError, Result, samplers, spreading
from qmlc_runtime.hosting import protect_qiskit
from qmlc_runtime.seeds import derived

_CHECK_DEPTH = 3
_CHECK_STEPS = 200_000
_MOST_SHOTS = 10**9
_BACKENDS = (
    "the backends are `aer`, `qram`, `fake:NAME`, `ibm`, `ibm:NAME`, and in Python any Qiskit backend or Sampler"
)


def _to_standard_error(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@dataclass(frozen=True)
class _Request:
    """The options of `run` that `compile` lacks."""

    shots: int = 1024
    seed: int | None = None
    exact: bool = False
    backend: Any = None
    parameters: Any = None
    executor: Any = None
    cluster: str | None = None
    detach: bool = False
    dry_run: bool = False
    notify: Callable[[str], None] = _to_standard_error


def run(checked: Checked, module: Module, **keywords: Any) -> Any:
    """A `Result`, or a list of them for a sweep. With `detach` or `dry_run`, what `devices.run` gives."""
    protect_qiskit()
    request, options = _read(keywords)
    arguments = deep(parameters.arguments_of)(checked, options.sizes, module)
    given = {} if request.parameters is None else request.parameters
    is_sweep = isinstance(given, Sequence) and not isinstance(given, str)
    names = parameters.names_of(arguments)
    points = [parameters.point_of(point, names) for point in (given if is_sweep else [given])]
    seeds = [derived(request.seed, k) for k in range(len(points))] if is_sweep else [request.seed]
    with reported(module.limits, checked.definition.span), contextlib.ExitStack() as stack:
        if request.cluster is not None:
            request = replace(request, executor=stack.enter_context(spreading.cluster(request.cluster)))
        runner = _Runner(module, options, request)
        results = runner.compiled_once(checked, points, seeds) if is_sweep else None
        if results is None:
            closed = [deep(parameters.applied)(checked, arguments, point, module) for point in points]
            results = [runner.closed(term, seed) for term, seed in zip(closed, seeds, strict=True)]
    return results if is_sweep else results[0]


def _read(keywords: Mapping[str, Any]) -> tuple[_Request, Options]:
    own, shared = [field.name for field in fields(_Request)], [field.name for field in fields(Options)]
    require_known(keywords, own + shared)
    options = Options(**{name: keywords[name] for name in shared if name in keywords})
    request = _Request(**{name: keywords[name] for name in own if name in keywords})
    shots, seed = _whole("shots", request.shots), None if request.seed is None else _whole("seed", request.seed)
    if not 1 <= shots <= _MOST_SHOTS:
        raise UsageError(f"`shots` must be from 1 to {_MOST_SHOTS:,}, not {shots}", hint="`--exact` needs no shots")
    backend = options.target if request.backend is None and options.is_for_device else request.backend
    request = replace(request, shots=shots, seed=seed, backend=backend)
    _require_sense(request, options)
    return request, replace(_suited(options, backend), measure=True, keep_permutation=True)


def _whole(name: str, value: Any) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise UsageError(f"`{name}` must be a whole number, not {value!r}")
    return operator.index(value)


def _require_sense(request: _Request, options: Options) -> None:
    backend = request.backend
    is_builtin = backend is None or (isinstance(backend, str) and backend in ("aer", "qram"))
    if not (is_builtin or _is_device(backend) or samplers.is_backend(backend) or samplers.is_sampler(backend)):
        shown = backend if isinstance(backend, str) else getattr(backend, "__name__", type(backend).__name__)
        raise UsageError(f"there is no backend `{shown}`", hint=_BACKENDS)
    if request.exact and not is_builtin:
        raise UsageError("only `aer` and `qram` give exact probabilities", hint="leave out `--exact`, or the device")
    if (request.detach or request.dry_run) and not _is_device(backend):
        raise UsageError(
            "`--detach` and `--dry-run` are for devices", hint="add `--backend ibm` or `--backend fake:NAME`"
        )
    if request.executor is not None and request.cluster is not None:
        raise UsageError("give either `executor` or `cluster`, not both")
    if (request.executor is not None or request.cluster is not None) and (backend == "qram" or _is_device(backend)):
        raise UsageError("only circuits on a simulator can be spread over workers", hint="use `--backend aer`")


def _is_device(backend: Any) -> bool:
    """Whether `devices` runs it: one of IBM's devices, a Sampler of one, or its model. Any other runs itself."""
    if isinstance(backend, str):
        return backend.partition(":")[0] in ("fake", "ibm")
    if not samplers.comes_from(backend, "qiskit_ibm_runtime"):
        return False
    device = samplers.backend_of(backend)
    is_model = not samplers.comes_from(device, "qiskit_ibm_runtime") or samplers.comes_from(
        device, "qiskit_ibm_runtime.fake_provider"
    )
    return device is backend or not is_model


def _suited(options: Options, backend: Any) -> Options:
    """With the target that the user's own backend or Sampler needs."""
    if backend is None or isinstance(backend, str) or _is_device(backend):
        return options
    if not samplers.has_classical_control(backend):
        return replace(options, target="static")
    device = simulating.device_behind(backend)
    return options if device is None or options.target == "static" else replace(options, target=device)


class _Runner:
    def __init__(self, module: Module, options: Options, request: _Request) -> None:
        self.module, self.limits, self.options, self.request = module, module.limits, options, request

    def closed(self, checked: Checked, seed: int | None) -> Any:
        request = self.request
        if _is_device(request.backend):
            from qmlc.execution import devices

            job = {name: getattr(request, name) for name in ("shots", "detach", "dry_run", "notify")}
            return devices.run(checked, self.module, self.options, request.backend, seed=seed, **job)
        if request.backend == "qram":
            self.check_by_lowering(checked)
            return self.interactive(checked, seed)
        try:
            circuit = self.circuit(checked)
        except NoCircuitError as error:
            if request.backend is not None or error.kind == "shape":
                raise
            if request.executor is not None:
                request.notify("note: this program has no circuit, so it runs here on `qram`, not on the workers")
            self.check_by_lowering(checked)
            return self.interactive(checked, seed)
        try:
            return self.simulated(circuit, [{}], [seed])[0]
        except LimitError as error:
            if request.backend is None and error.limit == "histories":
                # The machine also merges histories whose bits differ but give the same values, such as a count.
                with contextlib.suppress(ProgramError, LimitError):
                    return self.interactive(checked, seed)
            raise

    def compiled_once(
        self, checked: Checked, points: Sequence[simulating.Point], seeds: Sequence[int | None]
    ) -> list[Result] | None:
        """A sweep over one circuit. None if the parameters decide more than its angles, or the backend has none."""
        if self.request.backend == "qram" or _is_device(self.request.backend):
            return None
        try:
            circuit = self.circuit(checked)
        except ProgramError:
            return None
        return self.simulated(circuit, points, seeds)

    @deep
    def circuit(self, checked: Checked) -> PlacedCircuit:
        return compiler.placed_circuit(checked, self.options, self.limits)

    def simulated(
        self, circuit: PlacedCircuit, points: Sequence[simulating.Point], seeds: Sequence[int | None]
    ) -> list[Result]:
        request = self.request
        simulator = simulating.Simulator(self.limits, request.backend, request.executor, request.notify)
        return (
            simulator.exact(circuit, points)
            if request.exact
            else simulator.sampled(circuit, points, request.shots, seeds)
        )

    @deep
    def check_by_lowering(self, checked: Checked) -> None:
        """Only lowering finds the faults of quantum control, so the first few rounds of recursion are lowered."""
        limits = self.limits._replace(steps=min(self.limits.steps, _CHECK_STEPS))
        try:
            compiler.virtual_circuit(
                checked, Options(depth=min(self.options.depth or _CHECK_DEPTH, _CHECK_DEPTH)), limits
            )
        except ProgramError as error:
            if error.kind != "limit":
                raise

    def interactive(self, checked: Checked, seed: int | None) -> Result:
        from qmlc import machine

        request, depth = self.request, self.options.depth
        result = machine.run(
            checked, self.limits, shots=request.shots, seed=derived(seed), exact=request.exact, depth=depth
        )
        if request.exact and depth is None and result.unfinished > simulating.NEGLIGIBLE:
            reached = "the limit `histories` or `steps` was reached, so the rest is unfinished"
            request.notify(f"note: {reached}; {self.limits.how_to_raise('histories')}")
        return result
