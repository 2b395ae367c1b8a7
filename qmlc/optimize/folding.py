"""Phase folding: rotations about Z that meet the same parity are one, however far apart (Amy, Maslov and Mosca).

On each path of the sum over paths, a wire holds an XOR of variables. Its *label* is the XOR of a random 128-bit number
for each, with 1 for true. Any gate but X, CX and the diagonal ones gives its targets new variables.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Sequence

from qmlc.ir.angles import collected
from qmlc.ir.expr import Angle, added, negated, scaled
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, spliced, stamped
from qmlc.synthesis.elementary import PHASES, gate, global_phase, phase_angle, phase_gate

_DIAGONAL = PHASES | {Kind.RZ}


def fold_phases(ops: Sequence[Op]) -> Sequence[Op]:
    source = random.Random(0)
    labels: defaultdict[int, int] = defaultdict(lambda: source.getrandbits(128))
    meetings: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)  # by parity: (index, whether negated)
    for index, (kind, targets, controls, _, _, _, _, blocks) in enumerate(ops):
        if kind in _DIAGONAL:
            if targets and not controls and kind is not Kind.Z:
                label = labels[targets[0]]
                meetings[label >> 1].append((index, label & 1))
        elif kind is Kind.X and len(controls) < 2:
            labels[targets[0]] ^= labels[controls[0]] if controls else 1
        elif blocks or kind in (Kind.BARRIER, Kind.DELAY):
            labels.clear()
        else:
            for wire in targets:
                labels.pop(wire, None)
    replacements: dict[int, Sequence[Op]] = {}
    for group in meetings.values():
        if len(group) > 1:
            first, sign = group[0]
            replacements.update({index: () for index, _ in group})
            replacements[first] = _merged([(ops[index], own != sign) for index, own in group])
    return spliced(ops, replacements)


def _merged(gates: list[tuple[Op, bool]]) -> list[Op]:
    """One rotation in place of the first gate. Each comes with whether its wire holds the negation of the first's."""
    angles: list[Angle] = []
    phases: list[Angle] = []
    for op, is_negated in gates:
        angle = op.angle if op.kind is Kind.RZ else phase_angle(op)
        angles.append(negated(angle) if is_negated else angle)
        if op.kind is not Kind.RZ:
            phases.append(scaled(0.5, angle))
    first, total = gates[0][0], added(*collected(angles))
    if first.kind is Kind.RZ:
        turn = [gate(Kind.RZ, first.targets[0], total)]
    else:
        turn = phase_gate(first.targets[0], (), total)
        phases.append(scaled(-0.5, total))
    return stamped([*global_phase(added(*collected(phases))), *turn], first)
