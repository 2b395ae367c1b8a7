"""A rotation about Z between CX gates that gather a parity and undo it, is one rotation about a string of Zs."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc.ir.expr import scaled
from qmlc.ir.gates import Axis
from qmlc.ir.graph import Graph
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.pauli_rotation import pauli_rotation
from qmlc.ir.ops import Op, spliced, stamped
from qmlc.synthesis.elementary import phase_angle

_CENTRES = (Kind.RZ, Kind.P, Kind.T, Kind.TDG, Kind.S, Kind.SDG)


def find_gadgets(ops: Sequence[Op]) -> Sequence[Op]:
    graph = Graph(ops)
    replacements: dict[int, Sequence[Op]] = {}
    for index, op in enumerate(ops):
        if op.kind not in _CENTRES:
            continue
        spans = {op.targets[0]: (index, index)}  # the first and last gate of the gadget on each wire
        pending = list(spans)
        while pending:
            wire = pending.pop()
            first, last = graph.before(spans[wire][0], wire), graph.after(spans[wire][1], wire)
            if first is None or last is None or first in replacements or not _is_pair(ops[first], ops[last], wire):
                continue
            (control,) = ops[first].controls
            if graph.are_consecutive(control, first, last):
                spans[wire] = spans[control] = first, last
                replacements[first] = replacements[last] = ()
                pending += wire, control
        if len(spans) > 1:
            angle = op.angle if op.kind is Kind.RZ else phase_angle(op)
            gates = [pauli_rotation(dict.fromkeys(sorted(spans), Axis.Z), angle)._replace(controls=op.controls)]
            if op.kind is not Kind.RZ:
                gates.append(Op(Kind.GPHASE, (), op.controls, (scaled(0.5, angle),)))
            replacements[index] = stamped(gates, op)
    return spliced(ops, replacements)


def _is_pair(first: Op, last: Op, target: int) -> bool:
    is_cx = first.kind is Kind.X and len(first.controls) == 1 and first.controls[0] >= 0
    return is_cx and first.targets == (target,) and first[:3] == last[:3]
