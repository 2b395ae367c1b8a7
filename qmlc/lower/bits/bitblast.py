"""Comparisons of numbers as Boolean functions of bits, for conditions in circuits and for oracles."""

from __future__ import annotations

import math
from collections import Counter
from typing import cast

from qmlc.base.dag import missing
from qmlc.base.errors import NoCircuitError, ProgramError
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.boolean.logic import FALSE, TRUE, Bool, constant
from qmlc.ir.expr import Expr, Operator
from qmlc.lower.bits.selections import Selections
from qmlc.lower.bits.symbolic import Symbolic, Symbols, refuse_parameters
from qmlc.lower.bits.words import Arithmetic, Linear, TooLarge, Word

_MOST_CASES = 1 << 14
_ADDERS_BEFORE_A_TABLE = 500
_EXACT_FLOATS = 2**40  # under this, a quotient of floats rounds down as the exact one does
_ROUNDINGS = (Operator.FLOOR, Operator.CEIL, Operator.ROUND)


class _NotWhole(Exception):
    pass


class Blaster:
    def __init__(self, symbols: Symbols, arithmetic: Arithmetic | None = None) -> None:
        self.symbols, self.logic = symbols, symbols.logic
        self.arithmetic = arithmetic or Arithmetic(symbols.logic)
        self.selections = Selections(self.arithmetic)
        self.terms: dict[int, Bool] = {}
        self.numbers: dict[Expr, Linear] = {}

    def blasted(self, function: Bool) -> Bool:
        """The same function with no comparison in it."""
        return run(self.logic_of(function)) if self.symbols.comparisons else function

    @recursive
    def logic_of(self, function: Bool) -> Steps[Bool]:
        seen, tests, ands = set[int](), dict[int, Bool](), self.logic.ands

        def operands(term: int) -> Bool:
            return ands[term][0] | ands[term][1] if term in ands and term not in self.terms else FALSE

        for term in missing(function, operands, seen):
            seen.add(term)
            if term in self.symbols.comparisons:
                if term not in self.terms:
                    self.terms[term] = yield from self.comparison(term)
                tests[term] = self.terms[term]
        selected = self.selections.of_bits(function, tests)
        return self.logic.substituted(function, tests.get, self.terms) if selected is None else selected

    def comparison(self, term: int) -> Steps[Bool]:
        """By arithmetic on words, or by a table where that is impossible or large."""
        test, span = self.symbols.comparisons[term]
        refuse_parameters([test], "this comparison", span)
        arithmetic, outer = self.arithmetic, self.arithmetic.room
        try:
            for arithmetic.room in _ADDERS_BEFORE_A_TABLE, self.symbols.limits.operations // 10:
                try:
                    return (yield from self.compared(test))
                except (_NotWhole, TooLarge) as problem:
                    if table := self.symbols.truth_table(frozenset([term])):
                        return arithmetic.of_table(*table)
                    if isinstance(problem, _NotWhole):
                        return (yield from self.by_cases(test, span))
        finally:
            arithmetic.room = outer
        raise self.symbols.limits.exceeded("operations", "the arithmetic in this comparison takes too many gates", span)

    def compared(self, test: Expr) -> Steps[Bool]:
        operator, (a, b) = test.operator, test.parts
        if operator in (Operator.EQUAL, Operator.UNEQUAL):
            a, b = [int(side) if isinstance(side, float) and side.is_integer() else side for side in (a, b)]
            difference = (yield from self.number(a)).plus((yield from self.number(b)), -1)
            return self.arithmetic.is_zero(difference) ^ constant(operator is Operator.UNEQUAL)
        a, b = (a, b) if operator in (Operator.LESS, Operator.AT_LEAST) else (b, a)
        if isinstance(a, float) and math.isfinite(a):
            a = math.floor(a)
        if isinstance(b, float) and math.isfinite(b):
            b = math.ceil(b)
        difference = (yield from self.number(a)).plus((yield from self.number(b)), -1)
        return self.arithmetic.is_negative(difference) ^ constant(operator in (Operator.AT_LEAST, Operator.AT_MOST))

    def by_cases(self, test: Expr, span: Span) -> Steps[Bool]:
        """For real numbers: decide the comparison on every value of the bits that it reads."""
        symbols, remaining = Symbols(self.logic, self.symbols.limits), iter(range(_MOST_CASES))
        symbols.comparisons = self.symbols.comparisons

        @recursive
        def cases() -> Steps[Bool]:
            try:
                found = symbols.value(test, span, {})
            except ProgramError as error:
                if error.kind == "limit":
                    raise
                return FALSE  # the comparison has no value here, and whoever reads it tracks that
            if not isinstance(found, frozenset):
                return constant(bool(found))
            if next(remaining, None) is None:
                hint = "compare whole numbers, or run it with `--backend qram`"
                raise NoCircuitError("limit", "this comparison of real numbers reads too many bits", span, hint=hint)
            sides = []
            for fact in found, found ^ TRUE:
                added = symbols.assume(fact)
                sides.append((yield from cases()))
                symbols.retract(added)
            return self.logic.choice((yield from self.logic_of(found)), *sides)

        return (yield from cases())

    @recursive
    def number(self, number: Symbolic) -> Steps[Linear]:
        if isinstance(number, int):
            return Linear.fixed(number)
        if not isinstance(number, Expr):
            raise _NotWhole
        if number not in self.numbers:
            read = self.choice if number.operator is Operator.IF else self.operation
            self.numbers[number] = yield from (self.weighted_sum if _summands(number) else read)(number)
        return self.numbers[number]

    def weighted_sum(self, whole: Expr) -> Steps[Linear]:
        """Weights are handed down from the top. To add up from the bottom would copy a long sum at each term."""
        summands: dict[Expr, list[tuple[int, Symbolic]]] = {}

        def parts(node: Expr) -> list[Expr]:
            return [] if node in self.numbers else [part for _, part in _summands(node) if isinstance(part, Expr)]

        for node in missing([whole], parts, summands):
            summands[node] = [] if node in self.numbers else _summands(node)
        weights, terms = Counter({whole: 1}), list[tuple[int, Symbolic]]()
        for node in reversed(summands):
            terms += [] if summands[node] else [(weights[node], node)]
            for factor, part in summands[node]:
                if isinstance(part, Expr):
                    weights[part] += factor * weights[node]
                else:
                    terms.append((factor * weights[node], part))
        numbers = yield from each([self.number(term) for _, term in reversed(terms)])
        return Linear.total(
            [number.times(weight) for (weight, _), number in zip(reversed(terms), numbers, strict=True)]
        )

    def choice(self, number: Expr) -> Steps[Linear]:
        tree = yield from self.selections.tree_of(number, self.logic_of)
        if tree is None:
            condition = yield from self.logic_of(cast(Expr, number.parts[0]).function)
            return self.arithmetic.choice(condition, *(yield from each(map(self.number, number.parts[1:]))))
        index, leaves = tree
        if not all([isinstance(leaf, int | Expr) for leaf in leaves]):
            raise _NotWhole
        distinct = list(dict.fromkeys(leaves))
        words = dict(
            zip(distinct, map(self.arithmetic.word, (yield from each(map(self.number, distinct)))), strict=True)
        )

        def bits(width: int) -> list[Bool]:
            return self.arithmetic.selected(index, [words[leaf].extended(width) for leaf in leaves]) if width else []

        low, high = min([word.low for word in words.values()]), max([word.high for word in words.values()])
        return Linear.of_word(Word.of(bits, low, high))

    def operation(self, number: Expr) -> Steps[Linear]:
        arithmetic, operator, parts = self.arithmetic, number.operator, number.parts
        inner = parts[0].operator if isinstance(parts[0], Expr) else None
        if (
            operator is Operator.REMAINDER
            and inner is Operator.POWER
            and (power := (yield from self.power_mod(number)))
        ):
            return power
        if operator is Operator.FLOOR and inner is Operator.DIVIDE:
            a, b = yield from each(map(self.number, cast(Expr, parts[0]).parts))
            if b.low < 0 or max(-a.low, a.high) > _EXACT_FLOATS:
                raise _NotWhole
            return arithmetic.divided(a, b)[0]
        operands = yield from each(map(self.number, parts))
        a, b = operands[0], operands[-1]
        if operator is Operator.ABS:
            return arithmetic.choice(arithmetic.is_negative(a), a.times(-1), a)._replace(low=0)
        if operator in (Operator.MIN, Operator.MAX):
            sides = (a, b) if operator is Operator.MIN else (b, a)
            return arithmetic.choice(arithmetic.is_negative(a.plus(b, -1)), *sides)
        if operator is Operator.MULTIPLY:
            return arithmetic.product(a, b)
        if operator in (Operator.FLOOR_DIVIDE, Operator.REMAINDER):
            is_negative = arithmetic.is_negative(b) if b.low < 0 else FALSE  # then a // b is -a // -b
            a, b = [arithmetic.choice(is_negative, side.times(-1), side) for side in (a, b)]
            quotient, rest = arithmetic.divided(a, b._replace(low=max(b.low, 0)))
            if operator is Operator.FLOOR_DIVIDE:
                return quotient
            return arithmetic.choice(is_negative, rest.times(-1), rest)
        if operator is Operator.POWER and b.low >= 0:
            if max(-a.low, a.high).bit_length() * b.high > arithmetic.room:
                raise TooLarge
            power = Linear.fixed(1)
            for bit in reversed(arithmetic.word(b).bits):
                power = arithmetic.product(power, power)
                power = arithmetic.choice(bit, arithmetic.product(power, a), power) if bit else power
            return power
        if operator in _ROUNDINGS:
            return a
        raise _NotWhole

    def power_mod(self, number: Expr) -> Steps[Linear | None]:
        """`k ** x % n` for constants `k` and `n`, reduced after each factor."""
        arithmetic, modulus, (base, exponent) = self.arithmetic, number.parts[1], cast(Expr, number.parts[0]).parts
        if type(base) is not int or type(modulus) is not int or modulus < 1:
            return None
        if (word := arithmetic.word((yield from self.number(exponent)))).low < 0:
            return None
        power = Linear.fixed(1 % modulus)
        for position, bit in enumerate(word.bits):
            if bit and (factor := pow(base, 2**position, modulus)) != 1:
                power = arithmetic.choice(bit, arithmetic.divided(power.times(factor), Linear.fixed(modulus))[1], power)
        return power


def _summands(number: Expr) -> list[tuple[int, Symbolic]]:
    """With their factors, if it is a sum or a whole multiple."""
    match number.operator:
        case Operator.ADD | Operator.SUBTRACT:
            return [(1, number.parts[0]), (1 if number.operator is Operator.ADD else -1, number.parts[1])]
        case Operator.NEGATE:
            return [(-1, number.parts[0])]
        case Operator.MULTIPLY:
            a, b = number.parts
            return [(a, b)] if isinstance(a, int) else [(b, a)] if isinstance(b, int) else []
    return []
