"""Angles: when two are the same, and their sums."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from qmlc.ir.expr import Angle, Expr, Operator, added, negated, nodes, scaled

ROUNDING = 1e-14  # how far a few floating-point operations may take an angle or an amplitude


def is_multiple(angle: Angle, period: float, offset: float = 0.0) -> bool:
    """Whether the angle is `offset` and whole periods. Only an exact 0 counts as no angle."""
    if isinstance(angle, Expr):
        return False
    if abs(angle) < ROUNDING:
        return angle == offset
    return abs(math.remainder(angle - offset, period)) < ROUNDING


def summed(a: Angle, b: Angle) -> Angle:
    """Exactly 0 if the two cancel but for rounding. Tiny angles still add up."""
    if isinstance(a, Expr) or isinstance(b, Expr):
        return 0.0 if _is_negation(a, b) or _is_negation(b, a) else added(a, b)
    return 0.0 if abs(a + b) < ROUNDING * min(1, abs(a)) else a + b


def _is_negation(a: Angle, b: Angle) -> bool:
    return isinstance(a, Expr) and a.operator is Operator.NEGATE and a.operands[0] is b


def collected(angles: Sequence[Angle]) -> tuple[Angle, float]:
    """The sum in two parts: the terms with parameters, each once, and a number.

    The first is a balanced tree, because readers of OpenQASM recurse on it.
    """
    weights: defaultdict[Angle, float] = defaultdict(float)
    for angle in angles:
        weights[angle] += 1
    terms: list[Angle] = []
    for node in reversed(nodes(angles)):
        weight, parts = weights.pop(node, 0), _parts(node)
        if weight and not parts:
            terms.append(negated(node) if weight == -1 else scaled(weight, node))
        for factor, part in parts if weight else ():
            weights[part] += factor * weight
    terms.reverse()
    while len(terms) > 1:
        terms = [*map(added, terms[::2], terms[1::2]), *terms[len(terms) & ~1 :]]
    number = math.fsum([weight * angle for angle, weight in weights.items() if not isinstance(angle, Expr)])
    return terms[0] if terms else 0.0, number


def _parts(node: Expr) -> list[tuple[float, Angle]]:
    """The factors and terms of a linear expression; none for any other."""
    operator, operands = node.operator, [part for part in node.operands if isinstance(part, int | float | Expr)]
    if len(operands) < len(node.operands):
        return []
    if operator == Operator.NEGATE:
        return [(-1, operands[0])]
    if operator in (Operator.ADD, Operator.SUBTRACT):
        return [(1, operands[0]), (1 if operator == Operator.ADD else -1, operands[1])]
    if operator == Operator.MULTIPLY and not isinstance(operands[0], Expr):
        return [(operands[0], operands[1])]
    return [(operands[1], operands[0])] if operator == Operator.MULTIPLY and not isinstance(operands[1], Expr) else []
