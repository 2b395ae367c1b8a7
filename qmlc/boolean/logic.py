"""Boolean functions as XORs of terms. A term is a number: 0 is the constant 1, the rest variables or ANDs.

One table serves three uses: measured bits, qubits as functions of wires, and the facts known about wires.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from itertools import count

from qmlc.base.dag import missing

Bool = frozenset[int]
FALSE: Bool = frozenset()
TRUE: Bool = frozenset([0])


class Logic:
    def __init__(self, and_cost: int = 6) -> None:
        self.and_cost = and_cost  # where an XOR of one term costs 1
        self.new_term = count(1).__next__  # a term is newer than the terms that it is made of
        self.ands: dict[int, tuple[Bool, Bool]] = {}
        self.classical = {0}  # the terms that depend on no qubit
        self._known_ands: dict[frozenset[Bool], Bool] = {}

    def variable(self) -> Bool:
        return frozenset([self.new_term()])

    def classical_variable(self) -> int:
        term = self.new_term()
        self.classical.add(term)
        return term

    def operands(self, term: int) -> Bool:
        """The terms directly inside an AND. A variable has none."""
        a, b = self.ands.get(term, (FALSE, FALSE))
        return a | b

    def conjunction(self, a: Bool, b: Bool) -> Bool:
        """`a && b`, keeping the operands as they are, because their form decides the cost of computing it."""
        if not a or b == TRUE or a == b:
            return a
        if not b or a == TRUE:
            return b
        if abs(len(a) - len(b)) == 1 and a ^ b == TRUE:
            return FALSE
        for outer, inner in (a, b), (b, a):
            if len(outer) == 1 and (operands := self.ands.get(min(outer))):
                if inner in operands:
                    return outer
                if inner ^ TRUE in operands:
                    return FALSE
        key = frozenset([a, b])
        if key not in self._known_ands:
            term = self.new_term()
            self.ands[term], self._known_ands[key] = (a, b), frozenset([term])
            if a <= self.classical and b <= self.classical:
                self.classical.add(term)
        return self._known_ands[key]

    def disjunction(self, a: Bool, b: Bool) -> Bool:
        return self.conjunction(a ^ TRUE, b ^ TRUE) ^ TRUE

    def choice(self, condition: Bool, then: Bool, otherwise: Bool) -> Bool:
        if then <= TRUE and not otherwise <= TRUE:
            return self.conjunction(condition ^ TRUE, otherwise ^ then) ^ then
        return self.conjunction(condition, then ^ otherwise) ^ otherwise

    def product(self, a: Bool, b: Bool) -> Bool:
        """`a && b` with negations multiplied out, so that more equal facts look equal."""
        if 0 in a:
            return self.product(a ^ TRUE, b) ^ b
        if 0 in b:
            return self.product(a, b ^ TRUE) ^ a
        if a.isdisjoint(b):
            return self.conjunction(a, b)
        # Any two of `a`, `b` and `a xor b` give the same AND, up to an XOR. The two shortest stand for all.
        longest = max(a, b, a ^ b, key=lambda function: (len(function), sum(function)))
        kept = b if longest == a else a
        return self.conjunction(kept, a ^ b) ^ kept if longest in (a, b) else self.conjunction(a, b)

    def substituted(self, function: Bool, replace: Callable[[int], Bool | None], done: dict[int, Bool]) -> Bool:
        """With each term replaced where `replace` says so. `done` remembers terms from call to call."""
        replaced: dict[int, Bool | None] = {}

        def needs(term: int) -> list[int]:
            replaced[term] = replace(term)
            return [] if replaced[term] is not None else [inner for part in self.ands.get(term, ()) for inner in part]

        for term in missing(function, needs, done):
            found = replaced.pop(term)
            if found is None and term in self.ands:
                found = self.conjunction(*[_sum(operand, done) for operand in self.ands[term]])
            done[term] = frozenset([term]) if found is None else found
        return _sum(function, done)

    def terms(self, functions: Iterable[Bool], newer_than: int = 0) -> list[int]:
        """All the terms in these functions, oldest first. ANDs up to `newer_than` are not looked into."""
        seen: set[int] = set()
        pending = [term for function in functions for term in function]
        while pending:
            if (term := pending.pop()) not in seen:
                seen.add(term)
                if term > newer_than and term in self.ands:
                    pending += [inner for operand in self.ands[term] for inner in operand]
        return sorted(seen - TRUE)

    def support(self, function: Bool, newer_than: int = 0) -> list[int]:
        return [term for term in self.terms([function], newer_than) if term <= newer_than or term not in self.ands]

    def table(self, function: Bool, tables: dict[int, int]) -> int:
        """The truth table as a bit mask, given those of the constant 1 and of the variables."""
        for term in missing(function, self.operands, tables):
            a, b = self.ands[term]
            tables[term] = self.table(a, tables) & self.table(b, tables)
        result = 0
        for term in function:
            result ^= tables[term]
        return result

    def of_table(self, variables: list[int], table: int) -> Bool:
        """The function with this truth table, as a decision diagram."""

        @cache
        def decided(count: int, rows: int) -> Bool:
            if not count or not rows:
                return constant(bool(rows))
            half = 1 << (count - 1)
            ones, zeros = decided(count - 1, rows >> half), decided(count - 1, rows & (1 << half) - 1)
            return self.choice(frozenset([variables[count - 1]]), ones, zeros)

        return decided(len(variables), table)

    def disjoint_cubes(self, function: Bool) -> list[list[Bool]]:
        """Conjunctions of literals, no two true at once, that cover a function of few variables."""
        variables = self.support(function)
        tables = variable_tables(variables)

        def cover(wanted: int, region: int, index: int) -> list[list[Bool]]:
            if wanted & region in (0, region):
                return [[]] if wanted & region else []
            literal, ones = frozenset([variables[index]]), tables[variables[index]]
            if (wanted & region & ones) >> (1 << index) == wanted & region & ~ones:
                return cover(wanted, region & ones, index + 1)
            return [
                [side, *cube]
                for side, half in ((literal, ones), (literal ^ TRUE, ~ones))
                for cube in cover(wanted, region & half, index + 1)
            ]

        return cover(self.table(function, tables), tables[0], 0)


def _sum(function: Bool, values: dict[int, Bool]) -> Bool:
    result: set[int] = set()
    for term in function:
        result ^= values[term]
    return frozenset(result)


@cache
def _columns(size: int) -> tuple[int, ...]:
    everything = (1 << (1 << size)) - 1
    return everything, *[everything // ((1 << (1 << index)) + 1) << (1 << index) for index in range(size)]


def variable_tables(variables: list[int]) -> dict[int, int]:
    """Row `r` of a table is its bit `r`, in which the `k`th variable has the value of bit `k` of `r`."""
    return dict(zip([0, *variables], _columns(len(variables)), strict=True))


def constant(value: bool) -> Bool:
    return TRUE if value else FALSE
