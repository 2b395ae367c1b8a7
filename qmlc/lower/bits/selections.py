"""Many choices that a few bits decide are one selection by an index, however they were spelt."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import cast

from qmlc.base.dag import missing
from qmlc.base.trampoline import Steps
from qmlc.boolean.logic import FALSE, TRUE, Bool, variable_tables
from qmlc.ir.expr import Expr, Operator, subexpressions
from qmlc.ir.truth import ones_of
from qmlc.lower.bits.symbolic import Symbolic
from qmlc.lower.bits.words import Arithmetic

_LEAST_CHOICES = 3
_MOST_INDEX_BITS = 16
_ROWS_PER_CHOICE = 4
_LARGEST_CONDITION = 200  # in terms

Affine = dict[int, int]  # for each term, the values of the index at which it is part of the XOR


class Selections:
    def __init__(self, arithmetic: Arithmetic) -> None:
        self.arithmetic, self.logic = arithmetic, arithmetic.logic
        self.rejected: set[Expr] = set()

    def tree_of(
        self, number: Expr, blast: Callable[[Bool], Steps[Bool]]
    ) -> Steps[tuple[list[Bool], list[Symbolic]] | None]:
        """Nested choices of numbers as an index, and the number for each of its values."""
        conditions, index, pending = dict[Expr, Bool](), set[int](), list[Symbolic]([number])
        while pending:
            node = pending.pop()
            if _is_choice(node) and node not in conditions and node not in self.rejected:
                node = cast(Expr, node)
                condition = yield from blast(cast(Expr, node.parts[0]).function)
                support = self.support([condition])
                if support is not None and len(index | support) <= _MOST_INDEX_BITS:
                    conditions[node], index = condition, index | support
                    pending += node.parts[1:]
        sides = [side for node in conditions for side in node.parts[1:] if isinstance(side, Expr)]
        is_a_running_total = any(
            [not conditions.keys().isdisjoint(subexpressions(s)) for s in sides if s not in conditions]
        )
        if not _is_dense(len(conditions), index) or is_a_running_total:
            self.rejected.update(conditions)
            return None
        tables = variable_tables(sorted(index))
        leaves: list[Symbolic] = [0] * (1 << len(index))
        regions: list[tuple[Symbolic, int]] = [(number, tables[0])]
        while regions:
            node, rows = regions.pop()
            if isinstance(node, Expr) and node in conditions:
                holds = self.logic.table(conditions[node], tables)
                regions += [pair for pair in zip(node.parts[1:], (rows & holds, rows & ~holds), strict=True) if pair[1]]
                continue
            for row in ones_of(rows):
                leaves[row] = node
        return [frozenset([term]) for term in sorted(index)], leaves

    def of_bits(self, function: Bool, tests: Mapping[int, Bool]) -> Bool | None:
        """The function as a selection, if it is an XOR of other bits wherever its comparisons are decided."""
        index = self.support(list(tests.values())) if len(tests) >= _LEAST_CHOICES else None
        if index is None or not _is_dense(len(tests), index):
            return None
        tables, ands = variable_tables(sorted(index)), self.logic.ands
        values: dict[int, Affine] = {term: {0: table} for term, table in tables.items()}
        values |= {term: {0: self.logic.table(test, tables)} for term, test in tests.items()}
        for term in missing(function, lambda term: FALSE.union(*ands.get(term, ())), values):
            if term not in ands:
                values[term] = {term: tables[0]}
                continue
            a, b = sorted(
                [_xor(operand, values) for operand in ands[term]], key=lambda value: value.keys() - {0} != set()
            )
            if a.keys() - {0}:
                return None
            values[term] = {part: rows & a.get(0, 0) for part, rows in b.items() if rows & a.get(0, 0)}
        options = [set[int]() for _ in range(1 << len(index))]
        for term, rows in _xor(function, values).items():
            for row in ones_of(rows):
                options[row].add(term)
        return self.arithmetic.selected([frozenset([t]) for t in sorted(index)], [[frozenset(o)] for o in options])[0]

    def support(self, functions: Sequence[Bool]) -> set[int] | None:
        """The variables of small functions, if they are few."""
        ands, seen, found = self.logic.ands, set(TRUE), set[int]()
        pending = [term for function in functions for term in function]
        while pending:
            if (term := pending.pop()) in seen:
                continue
            seen.add(term)
            if term in ands:
                pending += ands[term][0] | ands[term][1]
            else:
                found.add(term)
            if len(found) > _MOST_INDEX_BITS or len(seen) > _LARGEST_CONDITION * len(functions):
                return None
        return found


def _is_choice(number: Symbolic) -> bool:
    return isinstance(number, Expr) and number.operator is Operator.IF


def _is_dense(choices: int, index: set[int]) -> bool:
    return choices >= _LEAST_CHOICES and 1 << len(index) <= _ROWS_PER_CHOICE * (choices + 1)


def _xor(function: Bool, values: Mapping[int, Affine]) -> Affine:
    result: Affine = {}
    for term in function:
        for part, rows in values[term].items():
            result[part] = result.get(part, 0) ^ rows
    return {part: rows for part, rows in result.items() if rows}
