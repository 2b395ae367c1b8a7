"""Fewer qubits: wires are measured early, and ended before others start."""

from __future__ import annotations

from dataclasses import replace

from qmlc.ir.circuit import GateCircuit
from qmlc.ir.dependencies import final_measurements, with_late_allocations
from qmlc.optimize.qubits.early import measure_early, without_outputs
from qmlc.optimize.qubits.order import end_wires_early
from qmlc.synthesis.budget import most_in_use
from qmlc.target.target import Target


def narrow(circuit: GateCircuit, target: Target) -> GateCircuit:
    forms = [circuit]
    if target.has_resets:
        free = without_outputs(circuit) if circuit.is_measured else circuit
        starts, kept = [free, replace(free, ops=tuple(measure_early(free.ops)))], 0
    else:
        starts, kept = [circuit], final_measurements(circuit.ops)
    for start in starts:
        body, tail = start.ops[: len(start.ops) - kept], start.ops[len(start.ops) - kept :]
        forms += [replace(start, ops=(*with_late_allocations(ops), *tail)) for ops in (body, end_wires_early(body))]
    # The first wins a tie, so nothing is measured early unless that saves a qubit.
    return min(forms, key=lambda form: most_in_use(form.ops, 0, resets=target.has_resets))
