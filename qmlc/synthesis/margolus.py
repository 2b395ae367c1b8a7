"""`rccx`: a Toffoli gate up to a sign, in 3 CX (Margolus). It is its own inverse.

The sign is -1 where the first control holds, the second does not, and the target is 1. So the gate is exact on a
target that is 0 before it or after it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, walk, wire_of

_LEFT, _RIGHT = (math.pi / 4,), (-math.pi / 4,)
_new = tuple.__new__


def without_rccx(ops: Sequence[Op]) -> Sequence[Op]:
    result: list[Op] = []
    for op in ops:
        if op.kind is not Kind.RCCX:
            result.append(op)
            continue
        _, target, (first, second), _, span, call, _, _ = op
        left = _new(Op, (Kind.RY, target, (), _LEFT, span, call, None, ()))
        right = _new(Op, (Kind.RY, target, (), _RIGHT, span, call, None, ()))
        outer = _new(Op, (Kind.X, target, (wire_of(second),), (), span, call, None, ()))
        inner = _new(Op, (Kind.X, target, (wire_of(first),), (), span, call, None, ()))
        # A negative control leaves an X on the target, which reverses the rotations that it passes.
        early, late = (left, right) if second >= 0 else (right, left)
        if first >= 0:
            result += left, outer, early, inner, late, outer, right
        else:
            result += left, outer, early, inner, early, outer, left, Op(Kind.X, target, (), (), span, call)
    return result if len(result) > len(ops) else ops


def has_neighbours(ops: Sequence[Op]) -> bool:
    """Whether an `rccx` lies next to another one or to `ry` on its target, so that their gates may merge."""
    latest: dict[int, Kind] = {}
    for op in walk(ops):
        for control in op.controls if latest else ():
            latest.pop(control if control >= 0 else ~control, None)
        if op.kind in (Kind.RCCX, Kind.RY):
            previous = latest.get(op.targets[0])
            if previous and Kind.RCCX in (previous, op.kind):
                return True
            latest[op.targets[0]] = op.kind
        elif op.targets:
            latest.pop(op.targets[0], None)
    return False
