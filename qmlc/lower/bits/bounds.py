"""The least and greatest values of whole numbers that depend on measurements, which settle some comparisons."""

from __future__ import annotations

from qmlc.ir.expr import Expr, Operator
from qmlc_runtime.arithmetic import OPERATIONS

_Range = tuple[int, int]
_MOST_BITS = 4096


class Bounds:
    def __init__(self) -> None:
        self.known: dict[Expr, _Range | None] = {}

    def settled(self, operator: str, a: object, b: object) -> bool | None:
        """The outcome of a comparison, if it is the same for all values."""
        if a is b:
            return operator in ("==", "<=", ">=")
        left, right = (self.of(b), self.of(a)) if operator in (">", "<=") else (self.of(a), self.of(b))
        if left is None or right is None:
            return None
        if operator in ("==", "!="):
            return operator == "!=" if left[1] < right[0] or right[1] < left[0] else None
        is_less = True if left[1] < right[0] else False if left[0] >= right[1] else None
        return None if is_less is None else is_less == (len(operator) == 1)

    def of(self, number: object) -> _Range | None:
        if not isinstance(number, Expr):
            return (number, number) if type(number) is int else None
        if number not in self.known:
            self.known[number] = self.operation(number)
        return self.known[number]

    def operation(self, number: Expr) -> _Range | None:
        operator = number.operator
        ranges = [self.of(operand) for operand in number.operands[operator == Operator.IF :]]
        a, b = ranges[0], ranges[-1]
        if a is None or b is None or max(-a[0], a[1], -b[0], b[1]).bit_length() > _MOST_BITS:
            return None
        if operator == Operator.POWER and min(a[0], b[0]) >= 0 and a[1].bit_length() * b[1] <= _MOST_BITS:
            return min(a[0] ** b[0], a[0] ** b[1]), max(1, a[1] ** b[1])
        if operator == Operator.ABS:
            return 0, max(-a[0], a[1])
        if operator == Operator.REMAINDER and b[0] > 0:
            return 0, b[1] - 1
        if operator in (Operator.ADD, Operator.SUBTRACT, Operator.MULTIPLY) or (
            operator == Operator.FLOOR_DIVIDE and b[0] > 0
        ):
            corners = [int(OPERATIONS[operator](x, y).real) for x in a for y in b]
            return min(corners), max(corners)
        return (
            (min(a[0], b[0]), max(a[1], b[1]))
            if operator == Operator.IF
            else (-a[1], -a[0])
            if operator == Operator.NEGATE
            else None
        )
