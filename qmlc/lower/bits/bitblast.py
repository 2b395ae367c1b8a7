"""Comparisons of numbers as Boolean functions of bits, for conditions in circuits and for oracles."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from qmlc.base.errors import NoCircuitError
from qmlc.base.source import Span
from qmlc.boolean.logic import FALSE, TRUE, Bool, constant
from qmlc.ir.expr import Expr, Operator
from qmlc.lower.bits.symbolic import Symbolic, Symbols, refuse_parameters

_MOST_CASES = 1 << 14
_ANDS_BEFORE_A_TABLE = 200


class _Word(NamedTuple):
    """A whole number in two's complement, least significant bit first, known to lie in `low .. high`."""

    bits: list[Bool]
    low: int
    high: int

    def extended(self, width: int) -> list[Bool]:
        return (self.bits + self.bits[-1:] * width)[:width]


class _NotWhole(Exception):
    pass


class _TooLarge(Exception):
    pass


def _width(low: int, high: int) -> int:
    return max((bound if bound >= 0 else ~bound).bit_length() for bound in (low, high)) + 1


def _word(bits: Callable[[int], list[Bool]], low: int, high: int) -> _Word:
    """From a function that gives the lowest bits. Known bounds save computing the sign."""
    width = _width(low, high)
    return _Word(bits(width) if low < 0 <= high else [*bits(width - 1), constant(low < 0)], low, high)


def _constant(value: int) -> _Word:
    return _word(lambda width: [constant(bool(value >> k & 1)) for k in range(width)], value, value)


class Blaster:
    def __init__(self, symbols: Symbols) -> None:
        self.symbols, self.logic = symbols, symbols.logic
        self.terms: dict[int, Bool] = {}
        self.words: dict[Expr, _Word] = {}
        self.room = 0  # how many more full adders the present comparison may take

    def blasted(self, function: Bool) -> Bool:
        """The same function with no comparison in it."""
        if not self.symbols.comparisons:
            return function
        return self.logic.substituted(function, self.comparison, self.terms)

    def comparison(self, term: int) -> Bool | None:
        if term not in self.symbols.comparisons:
            return None
        test, span = self.symbols.comparisons[term]
        refuse_parameters([test], "this comparison", span)
        table = self.symbols.truth_table(frozenset([term]))
        self.room = _ANDS_BEFORE_A_TABLE + len(table[0]) ** 3 if table else self.symbols.limits.operations // 10
        try:
            a, b = self.word(test.operands[0]), self.word(test.operands[1])
        except (_NotWhole, _TooLarge) as problem:
            if table:
                return self.logic.of_table(*table)
            if isinstance(problem, _TooLarge):
                what = "the arithmetic in this comparison takes too many gates"
                raise self.symbols.limits.exceeded("operations", what, span) from None
            return self.by_cases(test, span)
        if test.operator in (Operator.EQUAL, Operator.UNEQUAL):
            equal, width = TRUE, max(len(a.bits), len(b.bits))
            for x, y in zip(a.extended(width), b.extended(width), strict=True):
                equal = self.logic.conjunction(equal, x ^ y ^ TRUE)
            return equal ^ constant(test.operator == Operator.UNEQUAL)
        smaller, larger = (a, b) if test.operator in (Operator.LESS, Operator.AT_LEAST) else (b, a)
        return self.add(smaller, larger, subtract=True).bits[-1] ^ constant(len(test.operator) == 2)

    def by_cases(self, test: Expr, span: Span) -> Bool:
        """For real numbers: decide the comparison on every value of the bits that it reads."""
        symbols, remaining = Symbols(self.logic, self.symbols.limits), iter(range(_MOST_CASES))
        symbols.comparisons = self.symbols.comparisons

        def cases() -> Bool:
            found = symbols.value(test, span, {})
            if not isinstance(found, frozenset):
                return constant(bool(found))
            if next(remaining, None) is None:
                hint = "compare whole numbers, or run it with `--backend qram`"
                raise NoCircuitError("limit", "this comparison of real numbers reads too many bits", span, hint=hint)
            sides = []
            for fact in found, found ^ TRUE:
                added = symbols.assume(fact)
                sides.append(cases())
                symbols.retract(added)
            return self.logic.choice(self.blasted(found), *sides)

        return cases()

    def word(self, number: Symbolic) -> _Word:
        if not isinstance(number, Expr):
            if not isinstance(number, int):
                raise _NotWhole
            return _constant(number)
        if number not in self.words:
            self.words[number] = self.operation(number)
        return self.words[number]

    def operation(self, number: Expr) -> _Word:
        operator, operands = number.operator, number.operands
        if operator == Operator.IF:
            return self.choice(self.blasted(operands[0].operands[0]), self.word(operands[1]), self.word(operands[2]))
        if operator == Operator.REMAINDER and (power := self.modular_power(*operands)):
            return power
        words = [self.word(operand) for operand in operands]
        a, b = words[0], words[-1]
        if operator in (Operator.ADD, Operator.SUBTRACT):
            return self.add(a, b, subtract=operator == Operator.SUBTRACT)
        if operator in (Operator.NEGATE, Operator.ABS):
            negative = self.add(_constant(0), a, subtract=True)
            return negative if operator == Operator.NEGATE else self.choice(a.bits[-1], negative, a)
        if operator == Operator.MULTIPLY:
            return self.multiply(a, b)
        if operator in (Operator.FLOOR_DIVIDE, Operator.REMAINDER) and b.low > 0:
            return self.divide(a, b)[operator == Operator.REMAINDER]
        if operator == Operator.POWER and b.low >= 0:
            if max(-a.low, a.high).bit_length() * b.high > self.room:
                raise _TooLarge
            power = _constant(1)
            for bit in reversed(b.bits):
                power = self.multiply(power, power)
                power = self.choice(bit, self.multiply(power, a), power) if bit else power
            return power
        if operator == Operator.FLOOR:
            return a
        raise _NotWhole

    def modular_power(self, number: Symbolic, modulus: Symbolic) -> _Word | None:
        """`k ** x % n` for constants `k` and `n`, reduced after each factor."""
        if not isinstance(number, Expr) or number.operator != Operator.POWER or type(modulus) is not int or modulus < 1:
            return None
        if type(base := number.operands[0]) is not int or (exponent := self.word(number.operands[1])).low < 0:
            return None
        power = _constant(1 % modulus)
        for position, bit in enumerate(exponent.bits):
            if bit and (factor := pow(base, 2**position, modulus)) != 1:
                product = self.multiply(_constant(factor), power)
                power = self.choice(bit, self.divide(product, _constant(modulus))[1], power)
        return power

    def choice(self, condition: Bool, a: _Word, b: _Word) -> _Word:
        if condition <= TRUE:
            return a if condition else b

        def bits(width: int) -> list[Bool]:
            return [
                self.logic.choice(condition, x, y) for x, y in zip(a.extended(width), b.extended(width), strict=True)
            ]

        return _word(bits, min(a.low, b.low), max(a.high, b.high))

    def ripple(self, xs: list[Bool], ys: list[Bool], carry: Bool) -> list[Bool]:
        total = []
        self.room -= len(xs)
        if self.room < 0:
            raise _TooLarge
        for x, y in zip(xs, ys, strict=True):
            total.append(x ^ y ^ carry)
            x, y, carry = sorted((x, y, carry), key=lambda operand: len(operand - TRUE))
            carry = x ^ self.logic.conjunction(x ^ y, x ^ carry)
        return total

    def add(self, a: _Word, b: _Word, *, subtract: bool) -> _Word:
        flip = constant(subtract)
        low, high = (a.low - b.high, a.high - b.low) if subtract else (a.low + b.low, a.high + b.high)
        return _word(
            lambda width: self.ripple(a.extended(width), [y ^ flip for y in b.extended(width)], flip), low, high
        )

    def multiply(self, a: _Word, b: _Word) -> _Word:
        def bits(width: int) -> list[Bool]:
            total = [FALSE] * width
            for shift, x in enumerate(a.extended(width)):
                if x:
                    row = [self.logic.conjunction(x, y) for y in b.extended(width - shift)]
                    total[shift:] = self.ripple(total[shift:], row, FALSE)
            return total

        corners = [x * y for x in (a.low, a.high) for y in (b.low, b.high)]
        return _word(bits, min(corners), max(corners))

    def divide(self, a: _Word, b: _Word) -> tuple[_Word, _Word]:
        """Quotient and remainder, rounding down, for a positive divisor."""
        if b.low == b.high and b.low.bit_count() == 1:
            shift = b.low.bit_length() - 1
            quotient = _word(lambda width: a.extended(width + shift)[shift:], a.low >> shift, a.high >> shift)
            return quotient, _word(a.extended, 0, b.low - 1)
        # Long division. Starting from -1 times the divisor plus the divisor less one takes in the sign.
        remainder = self.choice(a.bits[-1], self.add(b, _constant(1), subtract=True), _constant(0))
        digits = [a.bits[-1]]
        for bit in reversed(a.bits[:-1]):
            doubled = _Word([bit, *remainder.bits], 2 * remainder.low, 2 * remainder.high + 1)
            reduced = self.add(doubled, b, subtract=True)
            digits.append(reduced.bits[-1] ^ TRUE)
            chosen = self.choice(digits[-1], reduced, doubled)
            remainder = _word(chosen.extended, 0, min(chosen.high, b.high - 1))
        whole = _Word(digits[::-1], min(a.low, 0), max(a.high, 0))
        return _word(whole.extended, whole.low // b.low, whole.high // b.low), remainder
