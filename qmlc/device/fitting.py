"""From a logical circuit to the best circuit on a device."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from qiskit import QuantumCircuit
from qiskit.transpiler import TranspilerError, generate_preset_pass_manager

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.options import Options
from qmlc.base.source import Span
from qmlc.device.refusals import job_limits, missing_feature, require_features, require_room, rules_reported
from qmlc.emit.qiskit import qiskit_circuit
from qmlc.ir.circuit import LogicalCircuit, PlacedCircuit
from qmlc.optimize.pipeline import OverBudget, optimized
from qmlc.target.target import ControlFlow, Target
from qmlc_runtime.hardware.estimate import success_of
from qmlc_runtime.hardware.rules import check_circuits

if TYPE_CHECKING:
    from qiskit.providers import BackendV2

_MOSTLY_NOISE = 0.1


class Fitted(NamedTuple):
    placed: PlacedCircuit  # its wires are the virtual qubits of the layout, and it has the decoder
    circuit: QuantumCircuit  # in the device's gates, on its qubits, with `layout`
    success: float
    is_deferred: bool  # whether measurements were deferred because the device lacks classical control

    @property
    def warning(self) -> str | None:
        if self.success >= _MOSTLY_NOISE:
            return None
        return f"the estimated success is {self.success:.2g}, so the result will be mostly noise"


def fit(
    logical: LogicalCircuit,
    backend: BackendV2,
    options: Options,
    limits: Limits,
    entry: Span | None,
    *,
    may_defer: bool = False,
    may_branch: bool = True,
    progress: Callable[[str], None] = lambda text: None,
) -> Fitted:
    """`entry` takes the blame for what no single line causes.

    With `may_defer`, a device that lacks the classical control gets the static circuit. Without `may_branch`, no `if`
    is added to those of the program.
    """
    target = Target.of(options if options.target == "static" else replace(options, target=backend))
    try:
        placed = optimized(logical, target)
        is_deferred = may_defer and missing_feature(placed, backend) is not None
        if is_deferred:
            placed = optimized(logical, replace(target, control_flow=ControlFlow.STATIC))
    except OverBudget as over:
        message = f"`{logical.name}` needs at least {over.least} work wires, but the budget is {options.ancillas}"
        raise ProgramError("limit", message, entry, hint=f"use `--ancillas {over.least}`") from None
    require_room(placed, backend, entry)
    require_features(placed, backend, entry)
    try:
        passes = generate_preset_pass_manager(
            3, backend, initial_layout=options.layout, seed_transpiler=1, qubits_initially_zero=not placed.inputs
        )
        circuit = passes.run(qiskit_circuit(placed))
    except TranspilerError as error:
        message = f"Qiskit cannot fit this to `{backend.name}`: {error.message}"
        raise ProgramError("target", message, entry, hint="choose another device") from None
    with rules_reported(limits, entry, placed.ops):
        check_circuits([circuit], backend, job_limits(limits))
    return Fitted(placed, circuit, success_of(circuit, backend.target), is_deferred)
