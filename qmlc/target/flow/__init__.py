"""Classical control in the form that a target accepts. The circuit stays the same channel.

The passes rely on what `lower` guarantees: each bit has one `measure` in the text, before whatever reads it.
"""

from __future__ import annotations

from dataclasses import replace

from qmlc.ir.circuit import LogicalCircuit
from qmlc.ir.kinds import Kind
from qmlc.target.flow.deferred import deferred
from qmlc.target.flow.flat import flat
from qmlc.target.flow.single_bits import on_single_bits
from qmlc.target.target import ControlFlow, Target


def legalised(circuit: LogicalCircuit, target: Target) -> LogicalCircuit:
    is_static = target.control_flow is ControlFlow.STATIC
    if not any(op.blocks or (is_static and op.kind in (Kind.MEASURE, Kind.RESET)) for op in circuit.ops):
        return circuit
    # The outputs' measurements are set aside, so that their bits stay the last.
    count = len(circuit.outputs) if circuit.is_measured else 0
    first = circuit.bits - count
    final = {op.bit: op for op in circuit.ops if op.kind is Kind.MEASURE and op.bit >= first}
    ops = tuple([op for op in circuit.ops if op.kind is not Kind.MEASURE or op.bit < first])
    circuit = replace(circuit, ops=ops, bits=first)
    match target.control_flow:
        case ControlFlow.STATIC:
            circuit = deferred(circuit, frugal=target.ancillas is not None)
        case ControlFlow.FLAT:
            circuit = flat(circuit, may_store=target.ancillas != 0)
        case ControlFlow.FULL:
            circuit = on_single_bits(circuit, may_store=target.ancillas != 0)
    measurements = [
        final[first + k]._replace(targets=(circuit.outputs[k],), parameters=(circuit.bits + k,)) for k in range(count)
    ]
    return replace(circuit, ops=(*circuit.ops, *measurements), bits=circuit.bits + count)
