"""A rotation about Z, between CX gates that gather a parity and undo it, is one rotation about a string of Zs.

With the CX gates turned around, the same holds for X.
"""

from __future__ import annotations

from collections.abc import Sequence

from qmlc.ir.expr import scaled
from qmlc.ir.gates import Axis
from qmlc.ir.graph import Graph
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.pauli_rotation import pauli_rotation
from qmlc.ir.ops import Op, spliced, stamped, wires
from qmlc.synthesis.elementary import ROTATIONS, phase_angle

_AXES = dict.fromkeys((Kind.RZ, Kind.P, Kind.T, Kind.TDG, Kind.S, Kind.SDG), Axis.Z) | {Kind.RX: Axis.X}


def find_gadgets(ops: Sequence[Op]) -> Sequence[Op]:
    graph = Graph(ops)
    replacements: dict[int, Sequence[Op]] = {}
    for index, op in enumerate(ops):
        if op.kind not in _AXES:
            continue
        spans = {op.targets[0]: (index, index)}  # the first and last gate of the gadget on each wire
        pending, axis = list(spans), _AXES[op.kind]
        while pending:
            wire = pending.pop()
            first, last = graph.before(spans[wire][0], wire), graph.after(spans[wire][1], wire)
            if first is None or last is None or first in replacements or not _is_pair(ops[first], ops[last]):
                continue
            new, old = wires(ops[first]) if axis is Axis.Z else reversed(wires(ops[first]))
            if old == wire and graph.are_consecutive(new, first, last):
                spans[wire] = spans[new] = first, last
                replacements[first] = replacements[last] = ()
                pending += wire, new
        if len(spans) > 1:
            angle = op.angle if op.kind in ROTATIONS else phase_angle(op)
            gates = [pauli_rotation(dict.fromkeys(sorted(spans), axis), angle)._replace(controls=op.controls)]
            if op.kind not in ROTATIONS:
                gates.append(Op(Kind.GPHASE, (), op.controls, (scaled(0.5, angle),)))
            replacements[index] = stamped(gates, op)
    return spliced(ops, replacements)


def _is_pair(first: Op, last: Op) -> bool:
    is_cx = first.kind is Kind.X and len(first.controls) == 1 and first.controls[0] >= 0
    return is_cx and first[:3] == last[:3]
