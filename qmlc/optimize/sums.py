"""Sums of angles with parameters, kept short and shallow, as readers of the text recurse on them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from qmlc.ir.expr import Angle, Expr, Operator, added, negated, nodes, scaled


def collected(angles: Sequence[Angle]) -> tuple[Angle, float]:
    """The sum in two parts: a balanced sum of the terms with parameters, each once, and a number."""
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
    operator, operands = node.operator, node.operands
    if any([isinstance(operand, complex) for operand in operands]):
        return []
    if operator == Operator.NEGATE:
        return [(-1, operands[0])]
    if operator in (Operator.ADD, Operator.SUBTRACT):
        return [(1, operands[0]), (1 if operator == Operator.ADD else -1, operands[1])]
    if operator == Operator.MULTIPLY and not isinstance(operands[0], Expr):
        return [(operands[0], operands[1])]
    return [(operands[1], operands[0])] if operator == Operator.MULTIPLY and not isinstance(operands[1], Expr) else []
