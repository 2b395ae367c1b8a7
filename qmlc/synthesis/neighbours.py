"""Gates with many controls that follow each other on the same wires, as the two reflections of a search do.

Each pair of controls is ANDed onto a wire of its own. Where one gate uncomputes that AND and the next computes it,
two CX meet and become one.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from qmlc.ir.kinds import Kind
from qmlc.ir.logical import NewWire
from qmlc.ir.logical.conjunction import compute_and
from qmlc.ir.ops import Op, inverted, spliced, stamped, wire_of, wires
from qmlc.synthesis.elementary import PHASES, literals_of, phase_angle, phase_where
from qmlc.target.resources import Resources
from qmlc.target.target import Target

_LEAST_WIRES = 6


def pair_controls(ops: Sequence[Op], target: Target, new_wire: NewWire) -> Sequence[Op]:
    entangling = [index for index, op in enumerate(ops) if op.controls or op.blocks]
    replacements: dict[int, Sequence[Op]] = {}
    for _, group in groupby(entangling, lambda index: _wires_of_reflection(ops[index])):
        run = list(group)
        gain, price = target.cost(Resources(cx=len(run) - 1)), target.cost(Resources(qubits=1))
        if len(run) > 1 and _wires_of_reflection(ops[run[0]]) and gain[0] >= price[0]:
            replacements |= {index: stamped(_paired(ops[index], new_wire), ops[index]) for index in run}
    return spliced(ops, replacements)


def _wires_of_reflection(op: Op) -> frozenset[int] | None:
    is_large_phase = op.kind in PHASES and len(op.controls) + len(op.targets) >= _LEAST_WIRES
    return frozenset(wires(op)) if is_large_phase else None


def _paired(op: Op, new_wire: NewWire) -> list[Op]:
    """The first pair is left to the gate's own work wire, and one wire to be its target."""
    first, second, *rest = sorted(literals_of(op), key=wire_of)
    ands = [compute_and(rest[k : k + 2], new_wire()) for k in range(0, len(rest) - 2, 2)]
    literals = [first, second, *[each.targets[0] for each in ands], *rest[2 * len(ands) :]]
    computation = [part for each in ands for part in (Op(Kind.ALLOC, each.targets), each)]
    return [*computation, phase_where(literals, phase_angle(op)), *inverted(computation)]
