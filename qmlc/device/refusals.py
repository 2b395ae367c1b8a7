"""What a device cannot run, as an error at its place in the source."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from qmlc.base.errors import ProgramError, UsageError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import bits_in
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, users_place, walk, wires
from qmlc_runtime.hardware.rules import Illegal, JobLimits

if TYPE_CHECKING:
    from qiskit.providers import BackendV2

_NEEDS = {Kind.IF: "if_else", Kind.RESET: "reset", Kind.LOOP: "while_loop", Kind.WHILE: "while_loop"}
_SMALLER = "make the program smaller, or lower `--depth`"
_WAYS_OUT = {
    "qubits": "use fewer qubits at once, lower `--ancillas`, or choose a larger device",
    "broadcasts": "branch on fewer measurements, or lower `--depth`; `run --target static` defers them all",
    "executions": "use fewer `--shots`, in several runs",
    "job_seconds": "use fewer `--shots`, in several runs",
    "instructions": _SMALLER,
}


def missing_feature(placed: PlacedCircuit, device: BackendV2) -> Op | None:
    """The first operation of classical control that the device does not have."""
    names = device.target.operation_names
    return next((op for op in walk(placed.ops) if op.kind in _NEEDS and _NEEDS[op.kind] not in names), None)


def require_room(placed: PlacedCircuit, device: BackendV2, entry: Span | None) -> None:
    """`entry` takes the blame for what no single line causes."""
    most = device.target.num_qubits
    if most is not None and placed.width > most:
        message = f"this needs {placed.width:,} qubits, and `{device.name}` has {most:,}"
        raise ProgramError("target", message, _place(_one_too_many(placed, most), entry), hint=_WAYS_OUT["qubits"])


def require_features(placed: PlacedCircuit, device: BackendV2, entry: Span | None) -> None:
    if op := missing_feature(placed, device):
        message = f"this needs `{op.kind}` in mid-circuit, and `{device.name}` has none"
        hint = "choose a device with dynamic circuits, or compile with `--target static` and transpile that"
        raise ProgramError("target", message, _place(op, entry), hint=hint)


def require_layout(layout: Sequence[int], placed: PlacedCircuit, device: BackendV2, is_alive: Sequence[bool]) -> None:
    if len(layout) > placed.width:
        raise UsageError(f"the layout names {len(layout)} qubits, and the circuit has {placed.width} wires")
    for position, qubit in enumerate(layout):
        if not 0 <= qubit < len(is_alive):
            hint = f"its qubits are 0 to {len(is_alive) - 1}"
            raise UsageError(f"the layout names qubit {qubit}, which `{device.name}` lacks", hint=hint)
        if qubit in layout[:position]:
            raise UsageError(f"the layout names qubit {qubit} twice")
        if not is_alive[qubit]:
            hint = "choose another, or leave out `--layout`"
            raise UsageError(f"the layout names qubit {qubit}, which is dead on `{device.name}`", hint=hint)


def no_working_part(device: BackendV2, entry: Span | None, *, is_pinned: bool) -> ProgramError:
    if is_pinned:
        message = f"no working couplers of `{device.name}` join the qubits of the layout"
        return ProgramError("target", message, entry, hint="choose other qubits, or leave out `--layout`")
    message = f"`{device.name}` has too few working qubits that are joined by working couplers"
    return ProgramError(
        "target", message, entry, hint="its calibration gives the others an error of 1; choose another device"
    )


def job_limits(limits: Limits) -> JobLimits:
    return JobLimits(job_bytes=limits.job_bytes, dynamic_gates=limits.dynamic_gates)


@contextmanager
def rules_reported(limits: Limits, entry: Span | None, ops: Sequence[Op] = ()) -> Iterator[None]:
    try:
        yield
    except Illegal as illegal:
        readers = (op for op in walk(ops) if op.blocks and illegal.bit in bits_in([op.condition]))
        hint = _WAYS_OUT.get(illegal.rule, "choose another device")
        if illegal.rule in limits._fields:
            hint = f"{_SMALLER}; if the device takes more, {limits.how_to_raise(illegal.rule)}"
        raise ProgramError("target", str(illegal), _place(next(readers, None), entry), hint=hint) from None


def _one_too_many(placed: PlacedCircuit, most: int) -> Op | None:
    """The operation that first needs more qubits than that."""
    used = set(range(len(placed.inputs)))
    for op in walk(placed.ops):
        used.update(() if op.blocks else wires(op))
        if len(used) > most and op.span:
            return op
    return None


def _place(op: Op | None, otherwise: Span | None) -> Span | None:
    return (op and users_place(op.span, op.call)) or otherwise
