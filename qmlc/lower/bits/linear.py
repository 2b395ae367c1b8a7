"""Numbers as sums with one bit in each product. Such an angle is one conditional gate for each term."""

from __future__ import annotations

from qmlc.base.dag import missing
from qmlc.base.limits import Limits
from qmlc.boolean.logic import TRUE, Bool, Logic
from qmlc.core.arithmetic import Number, calculate
from qmlc.ir.expr import Expr, Operator, subexpressions

Linear = dict[tuple[Bool, Expr | None], Number]  # a sum of coefficient × bit × expression of parameters

_MOST_PRODUCTS = 16_384  # beyond four for each bit
_HIGHEST_DEGREE = 6


class LinearForms:
    def __init__(self, logic: Logic, limits: Limits) -> None:
        self.logic, self.limits = logic, limits
        self.forms: dict[Expr, Linear | None] = {}
        self.measured: set[Expr] = set()  # the numbers that depend on a bit
        self.bits = 0
        self.factors: dict[Bool, frozenset[Bool]] = {TRUE: frozenset()}  # of the products of a few bits
        self.monomials: dict[frozenset[Bool], Bool] = {}

    def of(self, number: Number | Expr) -> Linear | None:
        """None if it has no such form."""
        if not isinstance(number, Expr):
            return {(TRUE, None): number} if number else {}
        for node in missing([number], subexpressions, self.forms):
            self.bits += node.operator is Operator.TRUTH
            if node.operator is Operator.TRUTH or not self.measured.isdisjoint(subexpressions(node)):
                self.measured.add(node)
            form = self.operation(node)
            if form is None and node not in self.measured:
                form = {(TRUE, node): 1}
            self.forms[node] = form if form is None or len(form) <= _MOST_PRODUCTS + 4 * self.bits else None
        return self.forms[number]

    def operation(self, node: Expr) -> Linear | None:
        if node.operator in (Operator.TRUTH, Operator.PARAMETER):
            return {(node.function, None): 1} if node.operator is Operator.TRUTH else None
        match node.operator, [self.of(part) for part in node.parts]:
            case Operator.ADD, [dict(a), dict(b)]:
                return _sum(a, b, 1)
            case Operator.SUBTRACT, [dict(a), dict(b)]:
                return _sum(a, b, -1)
            case Operator.NEGATE, [dict(a)]:
                return _sum({}, a, -1)
            case Operator.MULTIPLY, [dict(a), dict(b)]:
                return self.product(a, b)
            case Operator.DIVIDE, [dict(a), _] if not isinstance(divisor := node.parts[1], Expr):
                return self.product({(TRUE, None): calculate("/", (1, divisor or 1), None, self.limits)}, a)
            case Operator.POWER, [dict(a), _] if node in self.measured and type(exponent := node.parts[1]) is int:
                return self.power(a, exponent) if 0 < exponent <= _HIGHEST_DEGREE else None
            case Operator.IF, [dict(condition), dict(a), dict(b)]:
                difference = self.product(condition, _sum(a, b, -1))
                return None if difference is None else _sum(b, difference, 1)
        return None

    def product(self, a: Linear, b: Linear) -> Linear | None:
        if min(len(a), len(b)) > 1 and len(a) * len(b) > _MOST_PRODUCTS:
            return None
        result: Linear = {}
        for (bit, x), coefficient in a.items():
            for (other_bit, y), other in b.items():
                key = self.monomial(bit, other_bit), Expr(Operator.MULTIPLY, x, y) if x and y else x or y
                result[key] = result.get(key, 0) + coefficient * other
        return {key: coefficient for key, coefficient in result.items() if coefficient and key[0]}

    def power(self, base: Linear, exponent: int) -> Linear | None:
        result: Linear | None = base
        for _ in range(exponent - 1):
            result = result and self.product(result, base)
        return result

    def monomial(self, a: Bool, b: Bool) -> Bool:
        """Their AND. The same few factors give the same one in any order, so that like terms are collected."""
        factors = self.factors.get(a, frozenset([a])) | self.factors.get(b, frozenset([b]))
        if len(factors) > _HIGHEST_DEGREE:
            return self.logic.conjunction(a, b)
        if factors not in self.monomials:
            self.monomials[factors] = self.logic.conjunction(a, b)
            self.factors.setdefault(self.monomials[factors], factors)
        return self.monomials[factors]


def _sum(a: Linear, b: Linear, sign: int) -> Linear:
    result = dict(a)
    for key, coefficient in b.items():
        result[key] = result.get(key, 0) + sign * coefficient
        if not result[key]:
            del result[key]
    return result
