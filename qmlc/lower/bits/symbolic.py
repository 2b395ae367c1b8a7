"""Bits and numbers that depend on measurements or parameters, and what the open branches say about them."""

from __future__ import annotations

from typing import Any

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.boolean.logic import FALSE, TRUE, Bool, Logic, constant, variable_tables
from qmlc.core.arithmetic import Number, calculate
from qmlc.ir.expr import Expr, Operator, leaves, nodes
from qmlc.lower.bits.bounds import Bounds

Symbolic = Number | Expr
Linear = dict[tuple[Bool, Expr | None], Number]  # a sum of coefficient × bit × expression of parameters

_FEW_BITS = 12  # up to here, questions are settled by truth tables
_MOST_PRODUCTS = 4096


class Symbols:
    def __init__(self, logic: Logic, limits: Limits) -> None:
        self.logic, self.limits = logic, limits
        self.bit_index: dict[int, int] = {}  # the term of each measured bit
        self.comparisons: dict[int, tuple[Expr, Span]] = {}
        self.known: dict[int, bool] = {}  # terms that the open branches fix
        self.known_sums: dict[Bool, bool] = {}
        self.assumed: list[Bool] = []
        self._compound_facts: list[Bool] = []  # those assumed about bits that `known` does not cover
        self.times_assumptions_helped = 0
        self._supports: dict[int | Expr, frozenset[int] | None] = {0: FALSE}
        self._tables: dict[tuple[int, ...], tuple[dict[int, int], dict[Expr, list[Any]]]] = {}
        self.bounds = Bounds()
        self._linear: dict[Expr, Linear | None] = {}

    def measured_bit(self) -> tuple[Bool, int]:
        term = self.logic.classical_variable()
        self.bit_index[term] = len(self.bit_index)
        return frozenset([term]), self.bit_index[term]

    def comparison(self, operator: str, a: Symbolic, b: Symbolic, span: Span) -> Bool:
        if (settled := self.bounds.settled(operator, a, b)) is not None:
            return constant(settled)
        term = self.logic.classical_variable()
        self.comparisons[term] = Expr(Operator(operator), a, b), span
        return frozenset([term])

    def assume(self, fact: Bool) -> list[int | Bool]:
        """Returns what `retract` needs."""
        self.assumed.append(fact)
        term = max(fact, default=0)
        is_new_variable = term not in self.known and term not in self.logic.ands and term not in self.comparisons
        if is_new_variable and len(fact) == 1 + (0 in fact):
            self.known[term] = len(fact) == 1
            return [term]
        if fact <= self.logic.classical:
            self._compound_facts.append(fact)
        added: list[int | Bool] = []
        pending = [fact]
        while pending:
            fact = pending.pop()
            terms, value = fact - TRUE, 0 not in fact
            if len(terms) > 1 and terms not in self.known_sums:
                self.known_sums[terms] = value
                added.append(terms)
            elif len(terms) == 1 and (term := min(terms)) not in self.known:
                self.known[term] = value
                added.append(term)
                if value:
                    pending += self.logic.ands.get(term, ())
        return added

    def retract(self, added: list[int | Bool]) -> None:
        if self.assumed.pop() in self._compound_facts[-1:]:
            self._compound_facts.pop()
        for fact in added:
            if isinstance(fact, int):
                del self.known[fact]
            else:
                del self.known_sums[fact]

    def resolved(self, function: Bool) -> Bool:
        """With its outermost terms replaced where the open branches fix them."""
        known = self.known
        simpler = function
        for term in function:
            if term in known:
                self.times_assumptions_helped += 1
                simpler = simpler ^ frozenset([term, 0] if known[term] else [term])
        for form in (function, simpler) if self.known_sums else ():
            if (value := self.known_sums.get(form - TRUE)) is not None:
                self.times_assumptions_helped += 1
                return constant(value != (0 in form))
        return simpler

    def decided(self, condition: Bool) -> Bool:
        """A condition on bits, as a constant if the open branches leave it one value."""
        condition = self.resolved(condition)
        support = self._support(condition)
        if not support:
            return condition
        relevant = []
        for fact in self._compound_facts:
            other = self._support(fact)
            if other and other & support and len(other | support) <= _FEW_BITS:
                relevant.append(fact)
                support |= other
        relevant += [frozenset([term] if self.known[term] else [term, 0]) for term in support if term in self.known]
        if not relevant and condition - TRUE == support:
            return condition
        variables = tuple(sorted(support))
        holds, possible = self._table(condition, variables), self._table(TRUE, variables)
        if holds in (0, possible):
            return constant(bool(holds))
        for fact in relevant:
            possible &= self._table(fact, variables)
        if holds & possible not in (0, possible):
            return condition
        self.times_assumptions_helped += 1
        return constant(bool(holds & possible))

    def truth_table(self, function: Bool) -> tuple[list[int], int] | None:
        """The measured bits that it depends on and its table, if they are few."""
        support = self._support(function)
        return None if support is None else (sorted(support), self._table(function, tuple(sorted(support))))

    def _support(self, function: Bool) -> frozenset[int] | None:
        """The measured bits that it depends on, or None if they are many or a parameter is involved."""
        if len(function) > 4 * _FEW_BITS:
            return None
        for term in function:
            if term not in self._supports:
                if term in self.logic.ands:
                    self._supports[term] = _joined([self._support(operand) for operand in self.logic.ands[term]])
                elif term in self.comparisons:
                    self._supports[term] = self._number_support(self.comparisons[term][0])
                else:
                    self._supports[term] = frozenset([term])
        return _joined([self._supports[term] for term in function])

    def _number_support(self, number: object) -> frozenset[int] | None:
        if not isinstance(number, Expr):
            return FALSE
        if number not in self._supports:
            if number.operator in (Operator.TRUTH, Operator.PARAMETER):
                self._supports[number] = (
                    self._support(number.operands[0]) if number.operator == Operator.TRUTH else None
                )
            else:
                self._supports[number] = _joined([self._number_support(operand) for operand in number.operands])
        return self._supports[number]

    def _table(self, function: Bool, variables: tuple[int, ...]) -> int:
        if variables not in self._tables:
            self._tables[variables] = variable_tables(list(variables)), {}
        tables, result = self._tables[variables][0], 0
        for term in function:
            if term not in tables and term in self.logic.ands:
                a, b = self.logic.ands[term]
                tables[term] = self._table(a, variables) & self._table(b, variables)
            elif term not in tables:
                rows = self._rows(self.comparisons[term][0], variables)
                tables[term] = sum([1 << row for row, holds in enumerate(rows) if holds])
            result ^= tables[term]
        return result

    def _rows(self, number: Symbolic, variables: tuple[int, ...]) -> list[Any]:
        """The value on each assignment. It is None where there is none, which only an untaken side can have."""
        if not isinstance(number, Expr):
            return [number] * (1 << len(variables))
        done = self._tables[variables][1]
        if number not in done and number.operator == Operator.TRUTH:
            table = self._table(number.operands[0], variables)
            done[number] = [table >> row & 1 for row in range(1 << len(variables))]
        elif number not in done:
            columns = [self._rows(operand, variables) for operand in number.operands]
            values = {row: self._value_or_none(number.operator, row) for row in set(zip(*columns, strict=True))}
            done[number] = [values[row] for row in zip(*columns, strict=True)]
        return done[number]

    def _value_or_none(self, operator: str, operands: tuple[Any, ...]) -> Any:
        if operator == "if":
            return operands[1] if operands[0] else operands[2]
        try:
            return None if None in operands else calculate(operator, operands, None, self.limits)
        except ProgramError:
            return None

    def value(self, number: Symbolic, span: Span, done: dict[Expr, Number | Bool]) -> Number | Bool:
        """The number if the open branches fix it, else a bit that it depends on. It must have no parameter."""
        if not isinstance(number, Expr):
            return number
        if number not in done:
            if number.operator == Operator.IF:
                condition = self.decided(number.operands[0].operands[0])
                chosen = number.operands[1 if condition else 2]
                done[number] = self.value(chosen, span, done) if condition <= TRUE else condition
            else:
                operands: list[Any] = [self.value(operand, span, done) for operand in number.operands]
                undecided = [operand for operand in operands if isinstance(operand, frozenset)]
                done[number] = (
                    undecided[0] if undecided else calculate(number.operator, (*operands,), span, self.limits)
                )
        return done[number]

    def linear(self, number: Symbolic) -> Linear | None:
        """As a sum with one bit in each product, or None if it has no such form."""
        if not isinstance(number, Expr):
            return {(TRUE, None): number} if number else {}
        if number not in self._linear:
            result = self._linear_operation(number)
            if result is None and not any(node.operator == Operator.TRUTH for node in nodes([number])):
                result = {(TRUE, number): 1}
            is_short = result is not None and len(result) <= _MOST_PRODUCTS + 4 * len(self.bit_index)
            self._linear[number] = result if is_short else None
        return self._linear[number]

    def _linear_operation(self, number: Expr) -> Linear | None:
        operator, operands = number.operator, number.operands
        if operator == Operator.TRUTH:
            return {(operands[0], None): 1}
        if operator == Operator.DIVIDE and not isinstance(operands[1], Expr):
            operator, operands = Operator.MULTIPLY, (calculate("/", (1, operands[1]), None, self.limits), operands[0])
        if operator not in (Operator.ADD, Operator.SUBTRACT, Operator.MULTIPLY, Operator.NEGATE, Operator.IF):
            return None
        parts = [part for operand in operands if (part := self.linear(operand)) is not None]
        if len(parts) < len(operands):
            return None
        if operator == Operator.MULTIPLY:
            return self._product(*parts)
        if operator == Operator.IF:
            difference = self._product(parts[0], _sum(parts[1], parts[2], -1))
            return None if difference is None else _sum(parts[2], difference, 1)
        return (
            _sum({}, parts[0], -1)
            if operator == Operator.NEGATE
            else _sum(parts[0], parts[1], 1 if operator == Operator.ADD else -1)
        )

    def _product(self, a: Linear, b: Linear) -> Linear | None:
        if min(len(a), len(b)) > 1 and len(a) * len(b) > _MOST_PRODUCTS:
            return None
        result: Linear = {}
        for (bit, factor), coefficient in a.items():
            for (other_bit, other_factor), other in b.items():
                both = (
                    Expr(Operator.MULTIPLY, factor, other_factor) if factor and other_factor else factor or other_factor
                )
                key = self.logic.conjunction(bit, other_bit), both
                result[key] = result.get(key, 0) + coefficient * other
        return {key: coefficient for key, coefficient in result.items() if coefficient and key[0]}


def _sum(a: Linear, b: Linear, sign: int) -> Linear:
    result = dict(a)
    for key, coefficient in b.items():
        result[key] = result.get(key, 0) + sign * coefficient
        if not result[key]:
            del result[key]
    return result


def _joined(supports: list[frozenset[int] | None]) -> frozenset[int] | None:
    joined = FALSE
    for support in supports:
        if support is None:
            return None
        joined |= support
    return joined if len(joined) <= _FEW_BITS else None


def number_choice(condition: Bool, then: Symbolic, otherwise: Symbolic) -> Expr:
    return Expr(Operator.IF, Expr(Operator.TRUTH, condition), then, otherwise)


def refuse_parameters(numbers: list[Any], use: str, span: Span) -> None:
    if names := leaves(numbers, Operator.PARAMETER):
        hint = 'a parameter may only set angles; give it a value with `-e`, as in `-e "f 3"`'
        raise ProgramError("shape", f"{use} depends on the circuit parameter `{names[0]}`", span, hint=hint)
