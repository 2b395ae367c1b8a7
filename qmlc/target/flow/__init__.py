"""Classical control in the form that a target accepts: virtual circuit to virtual circuit, the same channel.

The passes rely on what `lower` guarantees: each bit has one `measure` in the text, before whatever reads it.
"""

from __future__ import annotations

from dataclasses import replace

from qmlc.base.options import Options
from qmlc.ir.circuit import LogicalCircuit
from qmlc.ir.kinds import Kind
from qmlc.target.flow.deferred import deferred
from qmlc.target.flow.flat import flat
from qmlc.target.flow.single_bits import on_single_bits


def for_target(circuit: LogicalCircuit, options: Options) -> LogicalCircuit:
    is_static = options.target == "static"
    if not any(op.blocks or (is_static and op.kind in (Kind.MEASURE, Kind.RESET)) for op in circuit.ops):
        return circuit
    # The outputs' measurements are set aside, so that their bits stay the last.
    count = len(circuit.outputs) * circuit.is_measured
    first = circuit.bits - count
    final = {op.parameters[0]: op for op in circuit.ops if op.kind == Kind.MEASURE and op.parameters[0] >= first}
    ops = tuple([op for op in circuit.ops if op.kind != Kind.MEASURE or op.parameters[0] < first])
    circuit = replace(circuit, ops=ops, bits=first)
    if is_static:
        circuit = deferred(circuit, frugal=options.ancillas is not None)
    elif options.is_for_device and "while_loop" not in getattr(options.target, "operation_names", ()):
        circuit = flat(circuit)
    else:
        circuit = on_single_bits(circuit, may_store=options.ancillas != 0)
    measurements = [
        final[first + k]._replace(targets=(circuit.outputs[k],), parameters=(circuit.bits + k,)) for k in range(count)
    ]
    return replace(circuit, ops=(*circuit.ops, *measurements), bits=circuit.bits + count)
