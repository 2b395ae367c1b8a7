"""The least and greatest values of whole numbers that depend on measurements, which settle some comparisons."""

from __future__ import annotations

from collections.abc import Callable
from operator import add, floordiv, mul, sub

from qmlc.base.dag import missing
from qmlc.ir.expr import Expr, Operator, subexpressions

_Range = tuple[int, int]
_MOST_BITS = 4096
_LEAVES = (Operator.TRUTH, Operator.PARAMETER)
_MONOTONE: dict[Operator, Callable[[int, int], int]] = {  # in each operand, so the extremes lie at the corners
    Operator.ADD: add,
    Operator.SUBTRACT: sub,
    Operator.MULTIPLY: mul,
    Operator.FLOOR_DIVIDE: floordiv,
    Operator.MIN: min,
    Operator.MAX: max,
}


class Bounds:
    def __init__(self) -> None:
        self.known: dict[Expr, _Range | None] = {}

    def settled(self, operator: str, a: object, b: object) -> bool | None:
        """The outcome of a comparison, if it is the same for all values."""
        if a is b:
            return operator in (Operator.EQUAL, Operator.AT_MOST, Operator.AT_LEAST)
        left, right = self.of(a), self.of(b)
        if left is None or right is None:
            return None
        if operator in (Operator.EQUAL, Operator.UNEQUAL):
            return operator == Operator.UNEQUAL if left[1] < right[0] or right[1] < left[0] else None
        if operator in (Operator.GREATER, Operator.AT_MOST):
            left, right = right, left
        if left[1] >= right[0] and left[0] < right[1]:
            return None
        return (left[1] < right[0]) == (operator in (Operator.LESS, Operator.GREATER))

    def of(self, number: object) -> _Range | None:
        if not isinstance(number, Expr):
            return (number, number) if type(number) is int else None
        for node in missing([number], subexpressions, self.known):
            self.known[node] = None if node.operator in _LEAVES else self.operation(node)
        return self.known[number]

    def operation(self, number: Expr) -> _Range | None:
        operator = number.operator
        ranges = [self.of(part) for part in (number.parts[1:] if operator is Operator.IF else number.parts)]
        a, b = ranges[0], ranges[-1]
        if a is None or b is None or max(-a[0], a[1], -b[0], b[1]).bit_length() > _MOST_BITS:
            return None
        if operator is Operator.POWER and min(a[0], b[0]) >= 0 and a[1].bit_length() * b[1] <= _MOST_BITS:
            return min(a[0] ** b[0], a[0] ** b[1]), max(1, a[1] ** b[1])
        if operator is Operator.ABS:
            return 0, max(-a[0], a[1])
        if operator is Operator.REMAINDER and b[0] > 0:
            return 0, b[1] - 1
        if operator is Operator.IF:
            return min(a[0], b[0]), max(a[1], b[1])
        if operator is Operator.NEGATE:
            return -a[1], -a[0]
        if operator in _MONOTONE and (operator is not Operator.FLOOR_DIVIDE or b[0] > 0):
            corners = [_MONOTONE[operator](x, y) for x in a for y in b]
            return min(corners), max(corners)
        return None
