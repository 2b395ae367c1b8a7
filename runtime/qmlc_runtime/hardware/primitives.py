"""IBM's Sampler and Estimator, with the options that a run asks for."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

from qmlc_runtime.hardware.catalogue import client
from qmlc_runtime.hardware.rules import Illegal, steps

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.providers import BackendV2
    from qiskit_ibm_runtime import Estimator, Sampler


class JobOptions(NamedTuple):
    decoupling: bool = False
    twirling: bool = False
    instance: str | None = None
    account: str | None = None
    max_seconds: int | None = None


class Mitigation(Enum):
    """By IBM's resilience level."""

    NONE = 0
    READOUT = 1
    ZNE = 2


def sampler_for(
    device: BackendV2, own: Sampler | None, options: JobOptions, circuits: Sequence[QuantumCircuit]
) -> Sampler:
    """With all the options of the user's `own` Sampler, which is left as it is."""
    sampler = client().Sampler(device) if own is None else type(own)(own.mode or device, copy.deepcopy(own.options))
    _switch_on(sampler, options, circuits)
    return sampler


def estimator_for(
    device: BackendV2, options: JobOptions, circuits: Sequence[QuantumCircuit], shots: int, mitigation: Mitigation
) -> Estimator:
    estimator = client().Estimator(device, {"resilience_level": mitigation.value, "default_shots": shots})
    _switch_on(estimator, options, circuits)
    return estimator


def _switch_on(primitive: Sampler | Estimator, options: JobOptions, circuits: Sequence[QuantumCircuit]) -> None:
    if options.decoupling:
        primitive.options.dynamical_decoupling.enable = True
    if options.twirling:
        primitive.options.twirling.enable_gates = True
        # The client cannot carry a measurement's twirl past these.
        if not any(step.name in ("reset", "measure_2") for circuit in circuits for step, _ in steps(circuit)):
            primitive.options.twirling.enable_measure = True
    if options.max_seconds is not None:
        primitive.options.max_execution_time = options.max_seconds


def is_twirled(primitive: Sampler | Estimator) -> bool:
    return True in (primitive.options.twirling.enable_gates, primitive.options.twirling.enable_measure)


def is_decoupled(primitive: Sampler | Estimator) -> bool:
    return primitive.options.dynamical_decoupling.enable is True


def twirled_shots(sampler: Sampler, shots: int) -> int:
    """Twirling rounds the shots up, so that each random circuit has as many."""
    if not is_twirled(sampler):
        return shots
    circuits, each = sampler.options.twirling.num_randomizations, sampler.options.twirling.shots_per_randomization
    if not isinstance(each, int):
        each = math.ceil(shots / circuits) if isinstance(circuits, int) else max(64, math.ceil(shots / 32))
    return int(each * (circuits if isinstance(circuits, int) else math.ceil(shots / each)))


def number_option(value: object) -> float | None:
    """An older Sampler has a placeholder where an option is not set."""
    return value if isinstance(value, int | float) else None


def check_options(primitive: Sampler | Estimator, circuits: Sequence[QuantumCircuit]) -> None:
    """Raises `Illegal` for what the client or the service would refuse."""
    names = {step.name for circuit in circuits for step, _ in steps(circuit)}
    for what, is_on in ("dynamical decoupling", is_decoupled(primitive)), ("twirling", is_twirled(primitive)):
        if is_on and "if_else" in names:
            raise Illegal("dynamic", f"IBM's {what} does not work on a dynamic circuit, and this one has branches")
    if "rzz" in names and primitive.options.twirling.enable_gates is True:
        raise Illegal("fractional", "IBM cannot twirl fractional gates")
    if primitive.options.twirling.enable_measure is True and (obstacles := names & {"reset", "measure_2"}):
        raise Illegal("twirling", f"IBM cannot twirl the measurements of a circuit that has `{min(obstacles)}`")
    allowed = getattr(primitive.backend().configuration(), "rep_delay_range", None)
    delay = number_option(primitive.options.execution.rep_delay)
    if allowed and delay is not None and not allowed[0] <= delay <= allowed[1]:
        raise Illegal("rep_delay", f"the delay between shots must be from {allowed[0]:g} s to {allowed[1]:g} s")
