"""An `if°` that gives two qubits, as one gate. That takes three CX at most, and no wire for the control."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

from qmlc.ir import sparse
from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, renamed, wires
from qmlc.lower.branches.lineup import LinedUp
from qmlc.lower.branches.orthogonality import TOLERANCE

_MOST_WIRES = 6
_MOST_GATES = 200
_PLAIN = frozenset([*GATES, Kind.ALLOC, Kind.FREE])
_Column = list[complex]


class OneGate(NamedTuple):
    ops: list[Op]
    outputs: list[int]


def as_one_gate(lined: LinedUp, control: int) -> OneGate | None:
    """None unless the branches are plain gates that, with the control used up, are an isometry onto two wires."""
    ops = lined.then + lined.otherwise
    if len(ops) > _MOST_GATES or not all([op.kind in _PLAIN and op.is_numeric for op in ops]):
        return None
    heap = {*lined.born, *[op.targets[0] for op in ops if op.kind == Kind.ALLOC]}
    touched = [*dict.fromkeys([control, *lined.outputs, *[wire for op in ops + lined.ended for wire in wires(op)]])]
    older = [wire for wire in touched[1:] if wire not in heap]
    ends = lined.outputs
    if len(ends) != 2 or len(touched) > _MOST_WIRES or len(older) > 1 or not set(older) <= set(ends):
        return None
    # The control's wire takes the place of a new one. The other wire is older, or starts in 0.
    replaced = next(wire for wire in ends if wire in heap)
    (other,) = [wire for wire in ends if wire != replaced]
    numbers = {wire: k for k, wire in enumerate(dict.fromkeys([other, replaced, *touched]))}
    columns: dict[int, _Column] = {}
    for is_set, value in product((0, 1), range(1 + len(older))):
        state: sparse.State = {is_set << numbers[control] | value: 1}
        for op in renamed(lined.then if is_set else lined.otherwise, numbers):
            state = sparse.apply(op, state) if op.kind in GATES else state
        columns[2 * is_set + value] = [complex(state.get(row | is_set << numbers[control], 0)) for row in range(4)]
    if any(abs(_inner(columns[j], columns[k]) - (j == k)) > TOLERANCE for j in columns for k in columns):
        return None
    _complete(columns)
    gate = Op(Kind.UNITARY, (control, other), (), tuple([columns[k][row] for row in range(4) for k in range(4)]))
    allocation = [] if older else [Op(Kind.ALLOC, (other,))]
    return OneGate([*allocation, gate], [control if wire == replaced else wire for wire in lined.outputs])


def _inner(a: _Column, b: _Column) -> complex:
    return sum([x.conjugate() * y for x, y in zip(a, b, strict=True)])


def _complete(columns: dict[int, _Column]) -> None:
    """Gram-Schmidt, each time on the basis vector of which most is left."""
    for index in sorted({0, 1, 2, 3} - columns.keys()):
        known = list(columns.values())
        rests = [[(row == k) - sum([c[row] * c[k].conjugate() for c in known]) for row in range(4)] for k in range(4)]
        longest = max(rests, key=lambda rest: round(_inner(rest, rest).real, 9))
        columns[index] = [entry / _inner(longest, longest).real ** 0.5 for entry in longest]
