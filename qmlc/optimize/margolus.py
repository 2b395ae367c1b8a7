"""`rccx`: a Toffoli gate up to a sign, in 3 CX (Margolus). It is its own inverse.

The sign is -1 where the first control holds, the second does not, and the target is 1. So the gate is exact on a
target that is 0 before it or after it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from qmlc.fqc.ops import Op, wire_of

_LEFT, _RIGHT = (math.pi / 4,), (-math.pi / 4,)
_new = tuple.__new__


def without_rccx(ops: Sequence[Op]) -> Sequence[Op]:
    result: list[Op] = []
    for op in ops:
        if op.name != "rccx":
            result.append(op)
            continue
        _, target, (first, second), _, span, call, _, _ = op
        left = _new(Op, ("ry", target, (), _LEFT, span, call, None, ()))
        right = _new(Op, ("ry", target, (), _RIGHT, span, call, None, ()))
        outer = _new(Op, ("x", target, (wire_of(second),), (), span, call, None, ()))
        inner = _new(Op, ("x", target, (wire_of(first),), (), span, call, None, ()))
        # A negative control leaves an X on the target, which reverses the rotations that it passes.
        early, late = (left, right) if second >= 0 else (right, left)
        if first >= 0:
            result += left, outer, early, inner, late, outer, right
        else:
            result += left, outer, early, inner, early, outer, left, Op("x", target, (), (), span, call)
    return result if len(result) > len(ops) else ops


def has_neighbours(ops: Sequence[Op]) -> bool:
    """Whether two `rccx` follow each other on a target with the same outer control, so that their CX may merge."""
    outer: dict[int, int] = {}
    for op in ops:
        if op.controls:
            target = op.targets[0]
            previous = outer.pop(target, None)
            for control in op.controls if outer else ():
                outer.pop(wire_of(control), None)
            if op.name == "rccx":
                outer[target] = wire_of(op.controls[1])
                if previous == outer[target]:
                    return True
        elif op.blocks and any(map(has_neighbours, op.blocks)):
            return True
    return False
