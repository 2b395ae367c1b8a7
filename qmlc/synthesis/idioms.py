"""Neighbouring operations that are one in disguise."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, spliced, stamped, wire_of
from qmlc.synthesis.elementary import flip


def with_joined_controls(ops: Sequence[Op]) -> Sequence[Op]:
    """Two X gates in a row whose controls differ on one wire are one: `a ∧ b ⊕ a` is `a ∧ ¬b`."""
    replacements: dict[int, Sequence[Op]] = {}
    for index in [index for index, op in enumerate(ops) if len(op.controls) > 1 and op.kind is Kind.X]:
        for other in index - 1, index + 1:
            if 0 <= other < len(ops) and other not in replacements and index not in replacements:
                joined = _joined(ops[index], ops[other])
                if joined is not None:
                    replacements[index], replacements[other] = (joined,), ()
    return spliced(ops, replacements)


def _joined(longer: Op, other: Op) -> Op | None:
    if other.targets != longer.targets or other.kind is not Kind.X:
        return None
    own = set(longer.controls) - set(other.controls)
    if len(own) != 1:
        return None
    (literal,), extra = own, set(other.controls) - set(longer.controls)
    if not extra:
        return longer._replace(controls=tuple([~c if c == literal else c for c in longer.controls]))
    shorter = tuple([c for c in longer.controls if c != literal])
    return longer._replace(controls=shorter) if extra == {~literal} else None


def with_mirrors(ops: Sequence[Op]) -> Sequence[Op]:
    """An operation where `c` holds and its inverse where it does not are one, between flips where it does not."""
    replacements: dict[int, Sequence[Op]] = {}
    for index in [index for index, op in enumerate(ops[1:]) if op.kind is Kind.LOGICAL is ops[index].kind]:
        first, second = ops[index], ops[index + 1]
        if index in replacements or first.targets != second.targets or not first.meaning.is_undone_by_complement:
            continue
        opposed = [control for control in first.controls if ~control in second.controls]
        same_wires = set(map(wire_of, first.controls)) == set(map(wire_of, second.controls))
        if opposed and same_wires and second.meaning == first.meaning.inverse():
            switch, *others = opposed
            flipped = [*map(wire_of, others), *first.targets[first.meaning.reads :]]
            flips = stamped([flip([~switch], wire) for wire in flipped], second)
            joint = first._replace(controls=tuple([control for control in first.controls if control != switch]))
            replacements[index], replacements[index + 1] = [*flips, joint, *flips], ()
    return spliced(ops, replacements)
