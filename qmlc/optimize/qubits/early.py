"""A wire that only controls gates until it is measured can be measured first (Griffiths and Niu, quant-ph/9511007)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from qmlc.ir.circuit import GateCircuit, reading_bits
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, wires
from qmlc.synthesis.elementary import PHASES


def measure_early(ops: Sequence[Op]) -> list[Op]:
    """The gates then depend on the bit. For gates with positive controls, as synthesis leaves them."""
    moving: dict[int, Op] = {}  # the measurements that are on their way towards the start
    backwards: list[Op] = []
    for op in reversed(ops):
        touched = wires(op)
        met = [wire for wire in touched if wire in moving]
        is_phase = op.kind in PHASES
        if met and len(met) == len(touched) and (is_phase or op.kind is Kind.RZ):
            continue  # a phase for each outcome
        if len(touched) == 2 and op.controls and (sources := [w for w in met if is_phase or w in op.controls]):
            (other,) = set(touched) - {sources[0]}
            condition = Expr(Operator.BIT, moving[sources[0]].bit)
            gate = op._replace(targets=(other,), controls=())
            op = Op(Kind.IF, (), (), (), op.span, op.call, condition, ((gate,), ()))
            met.remove(sources[0])
        backwards += [moving.pop(wire) for wire in met]
        if op.kind is Kind.MEASURE:
            moving[op.targets[0]] = op
        else:
            backwards.append(op)
    return [*moving.values(), *reversed(backwards)]


def without_outputs(circuit: GateCircuit) -> GateCircuit:
    """For a circuit whose outputs are measured: the result reads their bits, so their wires can end."""
    ends = [Op(Kind.DISCARD, (wire,)) for wire in circuit.outputs]
    return replace(reading_bits(circuit), ops=(*circuit.ops, *ends))
