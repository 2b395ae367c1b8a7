"""Controlled gates gathered by target, as far as they commute.

A tree of `if°` is lowered one branch after the other, so the gates of one multiplexer lie apart. Gates whose
controls exclude each other commute, which is enough to bring them together. Phases go as late as they can.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qmlc.ir.ops import Op, wire_of
from qmlc.synthesis.elementary import DIAGONAL, literals_of

_LOOK_BACK = 256  # groups


class _Gate(NamedTuple):
    """The fields are sets of wires, as bits."""

    ones: int
    zeros: int
    touched: int
    op: Op


class _Group:
    def __init__(self, target: int, bit: int) -> None:
        self.target, self.bit, self.touched = target, bit, 0
        self.gates: list[_Gate] = []

    def blocks(self, gate: _Gate, bit: int) -> bool:
        """Whether a gate whose target is `bit` can't pass."""
        ones, zeros, touched, _ = gate
        watched = -1 if touched & self.bit else bit
        if not self.touched & watched:
            return False
        return any([not (ones & g.zeros or zeros & g.ones) for g in self.gates if g.touched & watched])


def grouped(ops: Sequence[Op]) -> list[tuple[int | None, list[Op]]]:
    """(target, gates that change no other wire) in order. The last group is diagonal, and has no target."""
    bits: dict[int, int] = {}
    groups: list[_Group] = []
    phases: list[_Gate] = []
    phased = 0

    def mask(wires: Sequence[int]) -> int:
        return sum([bits.setdefault(wire, 1 << len(bits)) for wire in wires])

    for op in ops:
        literals = literals_of(op)
        ones, zeros = mask([c for c in literals if c >= 0]), mask([wire_of(c) for c in literals if c < 0])
        bit = mask(op.targets)
        gate = _Gate(ones, zeros, ones | zeros | bit, op)
        if op.kind in DIAGONAL:
            phases.append(gate)
            phased |= gate.touched
            continue
        if phased & bit:
            earlier, phases = phases, []
            for phase in earlier:
                if phase.touched & bit and not (ones & phase.zeros or zeros & phase.ones):
                    # It joins the gates on this wire, where its own literal no longer excludes anything.
                    _join(groups, phase._replace(ones=phase.ones & ~bit, zeros=phase.zeros & ~bit), op.targets[0], bit)
                else:
                    phases.append(phase)
        _join(groups, gate, op.targets[0], bit)
    result: list[tuple[int | None, list[Op]]] = [(group.target, [g.op for g in group.gates]) for group in groups]
    return [*result, (None, [gate.op for gate in phases])]


def _join(groups: list[_Group], gate: _Gate, target: int, bit: int) -> None:
    recent = groups[-_LOOK_BACK:]
    position = max([k for k, group in enumerate(recent) if group.target == target], default=None)
    if position is None or any(group.blocks(gate, bit) for group in recent[position + 1 :]):
        home = _Group(target, bit)
        groups.append(home)
    else:
        home = recent[position]
    home.gates.append(gate)
    home.touched |= gate.touched
