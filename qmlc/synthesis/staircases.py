"""A staircase of X gates, each under the targets of those after it, adds 1 to a number."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.constant_addition import ConstantAddition
from qmlc.ir.ops import Op, inverted, logical, spliced, stamped, wire_of
from qmlc.synthesis.elementary import gate

_LEAST_STEPS = 3


def recognise_increments(ops: Sequence[Op]) -> Sequence[Op]:
    replacements: dict[int, Sequence[Op]] = {}
    stop = 0
    for start in [index for index, op in enumerate(ops) if op.kind is Kind.X]:
        if start < stop:
            continue
        down, up = _length(ops, start, is_descending=True), _length(ops, start, is_descending=False)
        if max(down, up) >= _LEAST_STEPS:
            stop = start + max(down, up)
            gates = _increment(ops[start:stop]) if down > up else inverted(_increment(ops[start:stop][::-1]))
            replacements.update(dict.fromkeys(range(start, stop), ()))
            replacements[start] = stamped(gates, ops[start])
    return spliced(ops, replacements)


def _length(ops: Sequence[Op], start: int, *, is_descending: bool) -> int:
    stop = start + 1
    while stop < len(ops) and (
        _is_step(ops[stop - 1], ops[stop]) if is_descending else _is_step(ops[stop], ops[stop - 1])
    ):
        stop += 1
    return stop - start


def _is_step(high: Op, low: Op) -> bool:
    if not (high.kind is low.kind is Kind.X and len(high.controls) == len(low.controls) + 1):
        return False
    return {control for control in high.controls if wire_of(control) != low.targets[0]} == set(low.controls)


def _increment(steps: Sequence[Op]) -> list[Op]:
    """The same as the steps, of which the first flips the most significant wire."""
    number = [step.targets[0] for step in reversed(steps)]
    flips = [gate(Kind.X, wire) for wire in number if ~wire in steps[0].controls]
    if len(flips) == len(number) - 1:
        return [logical(ConstantAddition(-1, len(number)), number, steps[-1].controls)]
    return [*flips, logical(ConstantAddition(1, len(number)), number, steps[-1].controls), *flips]
