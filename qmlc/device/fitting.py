"""From a logical circuit to the best circuit on a device."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from qiskit import QuantumCircuit
from qiskit.transpiler import TranspilerError

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.options import Options
from qmlc.base.source import Span
from qmlc.device.choices import explore
from qmlc.device.forms.small_rotations import SHARE_OF_ERROR
from qmlc.device.moving import Candidate
from qmlc.device.native import Transpiler, set_layout
from qmlc.device.refusals import (
    job_limits,
    missing_feature,
    no_working_part,
    require_features,
    require_layout,
    require_room,
    rules_reported,
)
from qmlc.device.search import EFFORTS, Search
from qmlc.device.target import Chip, DeviceTarget
from qmlc.emit.qiskit import keep_parameters, parameters_of, qiskit_circuit
from qmlc.ir.circuit import LogicalCircuit, PlacedCircuit
from qmlc.ir.ops import swaps
from qmlc.optimize.pipeline import OverBudget, optimized
from qmlc.target.target import ControlFlow, Target
from qmlc_runtime.hardware.estimate import success_of
from qmlc_runtime.hardware.rules import Illegal, check_circuits

if TYPE_CHECKING:
    from qiskit.providers import BackendV2

_MOSTLY_NOISE = 0.1
_QUIET_SECONDS = 2.0  # between two lines of progress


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
    keeps_cliffords: bool = False,
    progress: Callable[[str], None] = lambda text: None,
) -> Fitted:
    """`entry` takes the blame for what no single line causes.

    With `may_defer`, a device that lacks the classical control gets the static circuit. Without `may_branch`, no `if`
    is added to those of the program. With `keeps_cliffords`, Qiskit leaves Clifford gates Clifford gates.
    """
    chip = Chip(backend.target)
    abstract = Target.of(options if options.target == "static" else replace(options, target=backend))
    target = DeviceTarget(**vars(abstract), chip=chip, width=len(logical.outputs))
    if chip.is_sparse and options.layout is None:
        target = replace(target, keep_permutation=True)  # the layout says where each wire ends
    placed = _optimized(logical, target, entry)
    if "reset" not in backend.target and missing_feature(placed, backend):
        target = replace(target, reuses_qubits=False)
        placed = _optimized(logical, target, entry)
    is_deferred = may_defer and missing_feature(placed, backend) is not None
    if is_deferred:
        target = replace(target, control_flow=ControlFlow.STATIC)
        placed = _optimized(logical, target, entry)
    require_room(placed, backend, entry)
    require_features(placed, backend, entry)
    require_layout(options.layout or (), placed, backend, chip.is_alive.tolist())
    transpiler = Transpiler(chip, keeps_cliffords=keeps_cliffords)
    try:
        if chip.is_sparse:
            effort = EFFORTS[options.effort if target.level else 0]
            search = Search(chip, transpiler, target.objective, effort, dict(enumerate(options.layout or ())))
            _run(explore(search, logical, placed, target, may_branch=may_branch), progress)
            best = _best(search, backend, limits, entry)
            placed, circuit = _laid_out(best, in_order=not abstract.keep_permutation)
        else:
            circuit = transpiler.whole(qiskit_circuit(placed), 0, options.layout, is_closed=not placed.inputs)
    except TranspilerError as error:
        message = f"Qiskit cannot fit this to `{backend.name}`: {error.message}"
        raise ProgramError("target", message, entry, hint="choose another device") from None
    keep_parameters(circuit, parameters_of(placed).values())
    with rules_reported(limits, entry, placed.ops):
        check_circuits([circuit], backend, job_limits(limits))
    return Fitted(placed, circuit, success_of(circuit, backend.target), is_deferred)


def _optimized(logical: LogicalCircuit, target: Target, entry: Span | None) -> PlacedCircuit:
    try:
        return optimized(logical, target)
    except OverBudget as over:
        message = f"`{logical.name}` needs at least {over.least} work wires, but the budget is {target.ancillas}"
        raise ProgramError("limit", message, entry, hint=f"use `--ancillas {over.least}`") from None


def _run(attempts: Iterable[str], progress: Callable[[str], None]) -> None:
    shown = time.monotonic()
    for number, name in enumerate(attempts, 1):
        if time.monotonic() > shown + _QUIET_SECONDS:
            progress(f"fitting to the device: attempt {number} ({name})")
            shown = time.monotonic()


def _best(search: Search, backend: BackendV2, limits: Limits, entry: Span | None) -> Candidate:
    """The first that keeps the device's rules, or else one that shows which rule is broken."""
    illegal = None
    for candidate in search.ranked():
        loss = search.loss(candidate)
        if loss < math.inf and candidate.dropped <= SHARE_OF_ERROR * -math.expm1(candidate.dropped - loss):
            try:
                if candidate.circuit.has_control_flow_op():
                    check_circuits([candidate.circuit], backend, job_limits(limits))
                return candidate
            except Illegal:
                illegal = illegal or candidate
    if illegal is None:
        raise no_working_part(backend, entry, is_pinned=bool(search.pins))
    return illegal


def _laid_out(best: Candidate, *, in_order: bool) -> tuple[PlacedCircuit, QuantumCircuit]:
    """With `in_order`, output `k` ends on wire `k`. That changes the layout alone, and costs no gate."""
    placed, ends = best.placed, list(best.ends)
    if in_order and (exchanges := swaps({wire: position for position, wire in enumerate(placed.outputs)})):
        contents = list(range(placed.width))
        for a, b in [op.targets for op in exchanges]:
            contents[a], contents[b], ends[a], ends[b] = contents[b], contents[a], ends[b], ends[a]
        outputs, garbage = range(len(placed.outputs)), sorted(map(contents.index, placed.garbage))
        placed = replace(placed, ops=(*placed.ops, *exchanges), outputs=tuple(outputs), garbage=tuple(garbage))
    set_layout(best.circuit, placed.width, best.starts, ends)
    return placed, best.circuit
