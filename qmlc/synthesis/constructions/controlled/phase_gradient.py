"""A phase on many wires with no other wire to help, at a quadratic cost (after da Silva and Park, arXiv:2203.11882).

Adding 1 to a number lowers it only where it is all ones. So a phase in proportion to the number, taken back after
an increment, singles out that state. The increment is undone at once, so it may have any relative phases.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from qmlc.ir.expr import Angle, negated, scaled
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.controlled import Controlled
from qmlc.ir.ops import Op, inverted
from qmlc.synthesis import gray
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import cx, gate, rccx, with_positive
from qmlc.synthesis.reductions import as_phase

_MOST_WIRES = 40  # past this an X is cheaper by the linear construction


def build(meaning: Controlled, site: Site) -> list[Op] | None:
    if site.spare >= 1 or (found := as_phase(meaning, site)) is None:
        return None
    basis, literals, angle = found
    if len(literals) < 5 or (len(literals) > _MOST_WIRES and (meaning.is_sign or meaning.kind is Kind.X)):
        return None
    return [*basis, *with_positive(literals, lambda wires: _phase(wires, angle)), *basis]


def _phase(wires: Sequence[int], angle: Angle) -> list[Op]:
    """The phase where all of at least five wires are 1."""
    *number, target = wires
    increment = _increment(number)
    before, after = _gradient(Kind.P, number, target, angle)
    return [*before, *increment, *after, *inverted(increment)]


def _gradient(kind: Kind, number: Sequence[int], target: int, angle: Angle) -> tuple[list[Op], list[Op]]:
    """Rotations before and after an increment, which add up to `angle` where it overflows and to 0 elsewhere."""
    shares = [scaled(math.ldexp(1, max(j, 1) - len(number)), angle) for j in range(len(number))]
    before = [Op(kind, (target,), (wire,), (share,)) for wire, share in zip(number, shares, strict=True)]
    return before, [op._replace(parameters=(negated(op.angle),)) for op in before[1:]]


def _increment(number: Sequence[int]) -> list[Op]:
    """Up to phases, and without flipping the lowest bit, which no gradient reads afterwards."""
    a, b, c, d = number[:4]
    # Three controls in 6 CX (Maslov, arXiv:1508.03273): a sign by `a` and `b`, which `c` turns into a flip.
    turn = [gate(Kind.RY, d, math.pi / 4), cx(c, d), gate(Kind.RY, d, -math.pi / 4)]
    wires, table = gray.one_entry((a, b), math.pi)
    ops = [*turn, *gray.rotations(Kind.RZ, wires, d, table), *turn, rccx(a, b, c), cx(a, b)]
    for size in range(4, len(number)):
        before, after = _gradient(Kind.RX, number[:size], number[size], math.pi)
        ops = before + ops + after
    return ops
