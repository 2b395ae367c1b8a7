"""A staircase of X gates, each under the targets of those after it, adds 1 to a number.

In the Fourier basis that is one phase on each wire (Draper, quant-ph/0008033), which needs no work wire.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, wire_of
from qmlc.synthesis.elementary import gate, spliced, stamped, undone

_LEAST_STEPS = 3


def in_fourier_basis(ops: Sequence[Op]) -> Sequence[Op]:
    replacements: dict[int, Sequence[Op]] = {}
    start = 0
    while start < len(ops):
        down, up = _length(ops, start, is_descending=True), _length(ops, start, is_descending=False)
        stop = start + max(down, up)
        if stop - start < _LEAST_STEPS:
            start += 1
            continue
        gates = _increment(ops[start:stop]) if down > up else undone(_increment(ops[start:stop][::-1]))
        replacements.update(dict.fromkeys(range(start, stop), ()))
        replacements[start], start = stamped(gates, ops[start]), stop
    return spliced(ops, replacements)


def _length(ops: Sequence[Op], start: int, *, is_descending: bool) -> int:
    stop = start + 1
    while stop < len(ops) and (
        _is_step(ops[stop - 1], ops[stop]) if is_descending else _is_step(ops[stop], ops[stop - 1])
    ):
        stop += 1
    return stop - start


def _is_step(high: Op, low: Op) -> bool:
    if not (high.kind == low.kind == Kind.X and len(high.controls) == len(low.controls) + 1):
        return False
    return {control for control in high.controls if wire_of(control) != low.targets[0]} == set(low.controls)


def _increment(steps: Sequence[Op]) -> list[Op]:
    """The same as the steps, of which the first flips the most significant wire."""
    number, controls = [step.targets[0] for step in steps], steps[-1].controls
    if not controls:  # the lowest wire is cheaper as a control
        return [*_increment(steps[:-1]), steps[-1]]
    basis = [gate(Kind.X, wire) for wire in number if ~wire in steps[0].controls]
    phases = []
    for position, wire in enumerate(number):
        lower = number[position + 1 :]
        basis.append(gate(Kind.H, wire))
        basis += [Op(Kind.P, (wire,), (other,), (math.ldexp(math.pi, -k),)) for k, other in enumerate(lower, 1)]
        phases.append(Op(Kind.P, (wire,), controls, (math.ldexp(math.pi, -len(lower)),)))
    return [*basis, *phases, *undone(basis)]
