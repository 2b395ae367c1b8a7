"""A placed circuit, transpiled for a device and held against its rules. What breaks one is an error in the source."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations
from typing import Any

from qiskit import QuantumCircuit
from qiskit.transpiler import TranspilerError, generate_preset_pass_manager

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.emit.qiskit import qiskit_circuit
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Operator, leaves
from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, users_place, walk, wires
from qmlc_runtime.hardware.rules import Illegal, JobLimits, check_circuits

_SEED = 1  # so that a program always gives the same circuit
_NEEDS = {"if": "if_else", "reset": "reset", "loop": "while_loop", "while": "while_loop"}
_SMALLER = "make the program smaller, or lower `--depth`"
_WAYS_OUT = {
    "qubits": "use fewer qubits at once, lower `--ancillas`, or choose a larger device",
    "broadcasts": "branch on fewer measurements, or lower `--depth`; `run --target static` defers them all",
    "executions": "use fewer `--shots`, in several runs",
    "job_seconds": "use fewer `--shots`, in several runs",
    "instructions": _SMALLER,
    "parameters": "apply the entry to a number with `-e`",
}


def missing_feature(placed: PlacedCircuit, device: Any) -> Op | None:
    """The first operation of classical control that the device does not have."""
    names = device.target.operation_names
    return next((op for op in walk(placed.ops) if op.kind in _NEEDS and _NEEDS[op.kind] not in names), None)


def fitted(placed: PlacedCircuit, device: Any, limits: Limits, entry: Span | None) -> QuantumCircuit:
    """`entry` takes the blame for what no single line causes."""
    most = device.target.num_qubits
    if most is not None and (placed.width) > most:
        message = f"this needs {placed.width:,} qubits, and `{device.name}` has {most:,}"
        raise ProgramError("target", message, _place(_one_too_many(placed, most), entry), hint=_WAYS_OUT["qubits"])
    if op := missing_feature(placed, device):
        message = f"this needs `{op.kind}` in mid-circuit, and `{device.name}` has none"
        hint = "choose a device with dynamic circuits, or compile with `--target static` and transpile that"
        raise ProgramError("target", message, _place(op, entry), hint=hint)
    whole = entry or _place(next((op for op in reversed(placed.ops) if op.span), None), None)
    try:
        circuit = _transpiled(placed, device, _layout_for_branches(placed, device))
    except TranspilerError as error:
        message = f"Qiskit cannot fit this to `{device.name}`: {error.message}"
        raise ProgramError("target", message, whole, hint="choose another device") from None
    with rules_reported(limits, whole, placed.ops):
        check_circuits([circuit], device, job_limits(limits))
    return circuit


def _transpiled(placed: PlacedCircuit, device: Any, layout: list[int] | None) -> QuantumCircuit:
    passes = generate_preset_pass_manager(
        2, device, initial_layout=layout, seed_transpiler=_SEED, qubits_initially_zero=not placed.inputs
    )
    return passes.run(qiskit_circuit(placed))


def _layout_for_branches(placed: PlacedCircuit, device: Any) -> list[int] | None:
    """Qiskit's search for a layout overlooks gates in branches, and may put their qubits far apart.

    So the layout is that of a circuit with a stand-in for each such gate. None where no branch joins two qubits.
    """
    stand_ins = [list(_stand_ins(op)) for op in placed.ops]
    if not any(stand_ins):
        return None
    ops = [new for op, own in zip(placed.ops, stand_ins, strict=True) for new in (own if op.blocks else [op])]
    layout = _transpiled(replace(placed, ops=tuple(ops)), device, None).layout
    return list(layout.initial_index_layout(filter_ancillas=True)) if layout else None


def _stand_ins(op: Op) -> Iterator[Op]:
    """A CZ for each two qubits that a gate in a branch joins. The barriers keep them from cancelling."""
    for inner in walk([inner for block in op.blocks for inner in block]):
        for first, second in combinations(wires(inner) if inner.kind in GATES else (), 2):
            yield from (Op(Kind.Z, (second,), (first,)), Op(Kind.BARRIER, (first, second)))


def job_limits(limits: Limits) -> JobLimits:
    return JobLimits(job_bytes=limits.job_bytes, dynamic_gates=limits.dynamic_gates)


@contextmanager
def rules_reported(limits: Limits, entry: Span | None, ops: Sequence[Op] = ()) -> Iterator[None]:
    try:
        yield
    except Illegal as illegal:
        readers = (op for op in walk(ops) if op.blocks and illegal.bit in leaves([op.condition], Operator.BIT))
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
