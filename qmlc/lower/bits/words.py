"""Whole numbers as lists of Boolean functions, and the arithmetic on them."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from math import gcd
from typing import NamedTuple

from qmlc.boolean.logic import FALSE, TRUE, Bool, Logic, constant
from qmlc.ir.truth import ones_of


class Word(NamedTuple):
    """A whole number in two's complement, least significant bit first, known to lie in `low .. high`."""

    bits: list[Bool]
    low: int
    high: int

    @staticmethod
    def of(bits: Callable[[int], list[Bool]], low: int, high: int) -> Word:
        """From a function that gives the lowest bits. Known bounds save computing the sign."""
        width = max((bound if bound >= 0 else ~bound).bit_length() for bound in (low, high)) + 1
        return Word(bits(width) if low < 0 <= high else [*bits(width - 1), constant(low < 0)], low, high)

    def extended(self, width: int) -> list[Bool]:
        return (self.bits + self.bits[-1:] * width)[:width]


class Linear(NamedTuple):
    """A whole number whose additions are still to be done: `offset`, and the weight of each function that is 1.

    No function holds the constant 1. The number lies in `low .. high`.
    """

    weights: dict[Bool, int]
    offset: int
    low: int
    high: int

    @staticmethod
    def fixed(value: int) -> Linear:
        return Linear({}, value, value, value)

    @staticmethod
    def of(terms: Sequence[tuple[int, Bool]], low: int, high: int) -> Linear:
        weights, offset = dict[Bool, int](), 0
        for weight, function in terms:
            if 0 in function:
                offset, weight, function = offset + weight, -weight, function ^ TRUE
            weights[function] = weights.get(function, 0) + weight
        return Linear(
            {function: weight for function, weight in weights.items() if function and weight}, offset, low, high
        )

    @staticmethod
    def of_word(word: Word) -> Linear:
        *digits, sign = word.bits
        return Linear.of(
            [*[(1 << k, bit) for k, bit in enumerate(digits)], (-1 << len(digits), sign)], word.low, word.high
        )

    @staticmethod
    def total(numbers: Sequence[Linear]) -> Linear:
        weights: dict[Bool, int] = {}
        for number in numbers:
            for function, weight in number.weights.items():
                if total := weights.pop(function, 0) + weight:
                    weights[function] = total
        return Linear(weights, *map(sum, zip(*[number[1:] for number in numbers], strict=True)))

    def plus(self, other: Linear, sign: int = 1) -> Linear:
        return Linear.total([self, other.times(sign)])

    def times(self, factor: int) -> Linear:
        weights = {function: weight * factor for function, weight in self.weights.items()} if factor else {}
        return Linear(weights, self.offset * factor, *sorted([self.low * factor, self.high * factor]))


class TooLarge(Exception):
    pass


class Arithmetic:
    """Everything becomes ANDs and XORs. A subclass may keep sums and selections whole."""

    def __init__(self, logic: Logic) -> None:
        self.logic = logic
        self.room = 0  # how many more adders may be made
        self._sums: dict[tuple[frozenset[tuple[int, Bool]], int, int], list[Bool]] = {}

    def word(self, number: Linear) -> Word:
        """Does the additions, all at once."""
        terms = [(weight, f) if weight > 0 else (-weight, f ^ TRUE) for f, weight in number.weights.items()]
        least = number.offset + sum([weight for weight in number.weights.values() if weight < 0])

        def bits(width: int) -> list[Bool]:
            key = frozenset(terms), least % (1 << width), width
            if key not in self._sums:
                self._sums[key] = self.digits(terms, key[1], width)
            return self._sums[key]

        return Word.of(bits, max(number.low, least), min(number.high, least + sum([weight for weight, _ in terms])))

    def spend(self, adders: int) -> None:
        self.room -= adders
        if self.room < 0:
            raise TooLarge

    def digits(self, terms: Sequence[tuple[int, Bool]], offset: int, width: int) -> list[Bool]:
        """The lowest digits of a sum with positive weights. Full adders bring each column down to one."""
        columns = [deque([TRUE] if offset >> place & 1 else []) for place in range(width + 1)]
        for weight, function in terms:
            for place in ones_of(weight % (1 << width)):
                columns[place].appendleft(function)
        for column, carries in zip(columns, columns[1:], strict=False):
            self.spend(len(column) // 2)
            while len(column) > 1:
                operands = [column.popleft() if column else FALSE for _ in range(3)]
                x, y, z = sorted(operands, key=lambda operand: len(operand - TRUE))
                column.append(x ^ y ^ z)
                carries.append(x ^ self.logic.conjunction(x ^ y, x ^ z))
        return [column[0] if column else FALSE for column in columns[:width]]

    def selected(self, index: Sequence[Bool], rows: Sequence[Sequence[Bool]]) -> list[Bool]:
        """The row that the index names. There is one for each of its values."""
        return [self.chosen(index, column, self.logic.choice) for column in zip(*rows, strict=True)]

    def chosen(
        self, index: Sequence[Bool], options: Sequence[Bool], choose: Callable[[Bool, Bool, Bool], Bool]
    ) -> Bool:
        for digit in index:
            options = [choose(digit, one, zero) for zero, one in zip(options[::2], options[1::2], strict=True)]
        return options[0]

    def of_table(self, index: Sequence[int], table: int) -> Bool:
        return self.logic.of_table(list(index), table)

    def is_negative(self, number: Linear) -> Bool:
        divisor = gcd(*number.weights.values()) or 1
        weights = {function: weight // divisor for function, weight in number.weights.items()}
        return self.word(Linear(weights, *[part // divisor for part in number[1:]])).bits[-1]

    def is_zero(self, number: Linear) -> Bool:
        """What is added and what is taken away are summed apart, and compared digit by digit."""
        sides = [{f: sign * weight for f, weight in number.weights.items() if sign * weight > 0} for sign in (1, -1)]
        offset = number.offset if sides[0] else -number.offset
        added, taken = sides if sides[0] else sides[::-1]
        if taken:
            a, b = Linear(added, offset, offset, offset + sum(added.values())), Linear(taken, 0, 0, sum(taken.values()))
        else:
            a, b = Linear(added, 0, 0, sum(added.values())), Linear.fixed(-offset)
        # Two numbers that are less than `2 ** width` apart are equal if so many digits are.
        width, equal = max(a.high - b.low, b.high - a.low).bit_length(), TRUE
        for x, y in zip(self.word(a).extended(width), self.word(b).extended(width), strict=True):
            equal = self.logic.conjunction(equal, x ^ y ^ TRUE)
        return equal

    def choice(self, condition: Bool, a: Linear, b: Linear) -> Linear:
        if condition <= TRUE:
            return a if condition else b
        low, high = min(a.low, b.low), max(a.high, b.high)
        if a.weights == b.weights:
            return b.plus(Linear.of([(a.offset - b.offset, condition)], 0, 0))._replace(low=low, high=high)
        x, y = self.word(a), self.word(b)

        def bits(width: int) -> list[Bool]:
            return [
                self.logic.choice(condition, *pair) for pair in zip(x.extended(width), y.extended(width), strict=True)
            ]

        return Linear.of_word(Word.of(bits, low, high))

    def product(self, a: Linear, b: Linear) -> Linear:
        if not a.weights or not b.weights:
            return a.times(b.offset) if a.weights else b.times(a.offset)
        corners = [x * y for x in (a.low, a.high) for y in (b.low, b.high)]
        factors = [Linear.of_word(self.word(factor)) for factor in (a, b)]
        xs, ys = [[(factor.offset, TRUE), *[(w, f) for f, w in factor.weights.items()]] for factor in factors]
        self.spend(len(xs) * len(ys))
        terms = [(v * w, self.logic.conjunction(x, y)) for v, x in xs for w, y in ys]
        return Linear.of(terms, min(corners), max(corners))

    def divided(self, a: Linear, b: Linear) -> tuple[Linear, Linear]:
        """Quotient and remainder, rounding down. They mean nothing where the divisor is not positive."""
        dividend, least = self.word(a), max(b.low, 1)
        if b.high <= least and least.bit_count() == 1:
            shift = least.bit_length() - 1
            quotient = Word.of(lambda width: dividend.extended(width + shift)[shift:], a.low >> shift, a.high >> shift)
            return Linear.of_word(quotient), Linear.of_word(Word.of(dividend.extended, 0, least - 1))
        # Long division. A negative dividend starts as -1 times the divisor, plus the divisor less one.
        b = Linear.of_word(self.word(b))
        remainder = self.choice(dividend.bits[-1], b.plus(Linear.fixed(-1)), Linear.fixed(0))
        digits = [dividend.bits[-1]]
        for bit in reversed(dividend.bits[:-1]):
            doubled = remainder.times(2).plus(Linear.of([(1, bit)], 0, 1))
            reduced = self.word(doubled.plus(b, -1))
            digits.append(reduced.bits[-1] ^ TRUE)
            chosen = self.word(self.choice(digits[-1], Linear.of_word(reduced), doubled))
            remainder = Linear.of_word(Word.of(chosen.extended, 0, max(min(chosen.high, b.high - 1), 0)))
        whole = Word(digits[::-1], min(a.low, 0), max(a.high, 0))
        return Linear.of_word(Word.of(whole.extended, whole.low // least, whole.high // least)), remainder
