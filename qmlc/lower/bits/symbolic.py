"""Bits and numbers that depend on measurements or parameters, and what the open branches say about them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from typing import cast

from qmlc.base.dag import missing
from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.boolean.logic import FALSE, TRUE, Bool, Logic, constant, variable_tables
from qmlc.core.arithmetic import Number, calculate
from qmlc.ir.expr import Expr, Operator, parameters_in, subexpressions
from qmlc.lower.bits.bounds import Bounds
from qmlc.lower.bits.faults import guarded
from qmlc.lower.bits.linear import LinearForms
from qmlc.lower.values import Faults

Symbolic = Number | Expr
Node = int | Expr  # a term or a number
_Row = Number | ProgramError

_FEW_BITS = 12  # up to here, questions are settled by truth tables
DIVISIONS = (Operator.DIVIDE, Operator.FLOOR_DIVIDE, Operator.REMAINDER)
_UNDEFINED_AT_ZERO = (*DIVISIONS, Operator.LOG, Operator.POWER)


class Symbols:
    def __init__(self, logic: Logic, limits: Limits) -> None:
        self.logic, self.limits = logic, limits
        self.bit_index: dict[int, int] = {}  # the term of each measured bit
        self.comparisons: dict[int, tuple[Expr, Span]] = {}
        self.guards: dict[int, Bool] = {}  # outside its guard, a comparison may fail and does not matter
        self.faults: dict[Expr, Faults] = {}
        self.parametric: set[Expr] = set()
        self.known: dict[int, bool] = {}  # terms that the open branches fix
        self.known_sums: dict[Bool, bool] = {}
        self.assumed: list[Bool] = []
        self.times_assumptions_helped = 0
        self.bounds = Bounds()
        self.linear = LinearForms(logic, limits).of
        self._compound_facts: list[Bool] = []  # those assumed about bits that `known` does not cover
        self._terms: dict[tuple[Operator, Symbolic, Symbolic, Bool], Bool] = {}
        self._supports: dict[Node, frozenset[int] | None] = {0: FALSE}
        self._tables: dict[tuple[int, ...], dict[Node, int | list[_Row]]] = {}

    def measured_bit(self) -> tuple[Bool, int]:
        term = self.logic.classical_variable()
        self.bit_index[term] = len(self.bit_index)
        return frozenset([term]), self.bit_index[term]

    def number(self, operator: Operator, operands: Sequence[Symbolic], faults: Faults = ()) -> Expr:
        number = Expr(operator, *operands)
        self.bounds.of(number)  # now, while those of its operands are known, this does not recurse
        if faults:
            self.faults[number] = faults
        if any(map(self.has_parameter, operands)):
            self.parametric.add(number)
        return number

    def choice(self, condition: Bool, then: Symbolic, otherwise: Symbolic) -> Expr:
        sides = (condition, self.faults_of(then)), (condition ^ TRUE, self.faults_of(otherwise))
        return self.number(Operator.IF, (Expr(Operator.TRUTH, condition), then, otherwise), guarded(self.logic, sides))

    def faults_of(self, number: Symbolic) -> Faults:
        return self.faults.get(number, ()) if isinstance(number, Expr) else ()

    def has_parameter(self, number: Symbolic) -> bool:
        return isinstance(number, Expr) and (number.operator is Operator.PARAMETER or number in self.parametric)

    def comparison(self, operator: Operator, a: Symbolic, b: Symbolic, span: Span, guard: Bool = TRUE) -> Bool:
        if operator is Operator.UNEQUAL:
            return self.comparison(Operator.EQUAL, a, b, span, guard) ^ TRUE
        if (settled := self.bounds.settled(operator, a, b)) is not None or not guard:
            return constant(bool(settled))
        if (key := (operator, a, b, guard)) not in self._terms:
            term = self.logic.classical_variable()
            self.comparisons[term], self._terms[key] = (Expr(operator, a, b), span), frozenset([term])
            self.guards[term] = guard
        return self._terms[key]

    def refuse_parameters_in(self, condition: Bool, use: str) -> None:
        for term in self.logic.terms([condition]):
            if term in self.comparisons:
                refuse_parameters(self.comparisons[term][:1], use, self.comparisons[term][1])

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

    def errors_in(self, number: Expr) -> tuple[ProgramError, Bool] | None:
        """An error that computing the number can give, and where it gives any. None also if its bits are many."""
        if (support := self._support([number])) is None:
            return None
        rows = self._rows(number, tuple(sorted(support)))
        errors = {row: error for row, error in enumerate(rows) if isinstance(error, ProgramError)}
        table = sum([1 << row for row in errors])
        return (errors[min(errors)], self.logic.of_table(sorted(support), table)) if errors else None

    def parts(self, node: Node) -> Iterable[Node]:
        if isinstance(node, Expr):
            return node.function if node.operator is Operator.TRUTH else subexpressions(node)
        return self.comparisons[node][:1] if node in self.comparisons else self.logic.operands(node)

    def _support(self, nodes: Bool | list[Node]) -> frozenset[int] | None:
        """The measured bits that they depend on, or None if they are many or a parameter is involved."""
        if len(nodes) > 4 * _FEW_BITS:
            return None
        supports = self._supports
        for node in missing(nodes, self.parts, supports):
            if parts := list(self.parts(node)):
                supports[node] = _joined([supports[part] for part in parts])
            elif isinstance(node, Expr):
                supports[node] = None if node.operator is Operator.PARAMETER else FALSE
            else:
                supports[node] = frozenset([node])
        return _joined([supports[node] for node in nodes])

    def _tabulate(self, nodes: Iterable[Node], variables: tuple[int, ...]) -> dict[Node, int | list[_Row]]:
        """For a term its truth table, and for a number its value on each assignment."""
        if variables not in self._tables:
            self._tables[variables] = dict(variable_tables(list(variables)).items())
        tables = self._tables[variables]
        for node in missing(nodes, self.parts, tables):
            if isinstance(node, Expr) and node.operator is Operator.TRUTH:
                table = self._table(node.function, variables)
                tables[node] = [table >> row & 1 for row in range(1 << len(variables))]
            elif isinstance(node, Expr):
                columns = [self._rows(part, variables) for part in node.parts]
                value_of = lru_cache(None, typed=True)(partial(self._value_or_error, node.operator))  # 3 is not 3.0
                tables[node] = list(map(value_of, *columns))
            elif node in self.comparisons:
                holds = self._rows(self.comparisons[node][0], variables)
                tables[node] = sum([1 << row for row, value in enumerate(holds) if value is True])
            else:
                a, b = self.logic.ands[node]
                tables[node] = self._table(a, variables) & self._table(b, variables)
        return tables

    def _table(self, function: Bool, variables: tuple[int, ...]) -> int:
        tables, result = self._tabulate(function, variables), 0
        for term in function:
            result ^= cast(int, tables[term])
        return result

    def _rows(self, number: Symbolic, variables: tuple[int, ...]) -> list[_Row]:
        if isinstance(number, Expr):
            return cast("list[_Row]", self._tabulate([number], variables)[number])
        return [number] * (1 << len(variables))

    def _value_or_error(self, operator: Operator, *operands: _Row) -> _Row:
        if operator is Operator.IF:
            return operands[1] if operands[0] else operands[2]
        numbers = [operand for operand in operands if not isinstance(operand, ProgramError)]
        if len(numbers) < len(operands):
            return next(operand for operand in operands if isinstance(operand, ProgramError))
        try:
            return calculate(operator, numbers, None, self.limits)
        except ProgramError as error:
            return error.with_traceback(None)

    def value(self, number: Symbolic, span: Span, done: dict[Expr, Symbolic | Bool]) -> Symbolic | Bool:
        """The number without measured bits if the open branches fix them, else a bit that it depends on.

        A division by 0 gives 1 here, since its fault is tracked apart from the value.
        """

        def known(part: Symbolic) -> Symbolic | Bool:
            return done[part] if isinstance(part, Expr) else part

        def needs(node: Expr) -> list[Expr]:
            parts = subexpressions(node)
            if node.operator is not Operator.IF:
                return parts
            done[parts[0]] = condition = self.decided(parts[0].function)
            chosen = node.parts[1 if condition else 2]
            return [chosen] if condition <= TRUE and isinstance(chosen, Expr) else []

        for node in missing([number] if isinstance(number, Expr) else [], needs, done):
            if node.operator is Operator.PARAMETER:
                done[node] = node
            elif node.operator is Operator.IF:
                condition = cast(Bool, known(node.parts[0]))
                done[node] = known(node.parts[1 if condition else 2]) if condition <= TRUE else condition
            else:
                done[node] = self._applied(node.operator, [known(part) for part in node.parts], span)
        return known(number)

    def _applied(self, operator: Operator, operands: list[Symbolic | Bool], span: Span) -> Symbolic | Bool:
        numbers = [operand for operand in operands if not isinstance(operand, frozenset)]
        if len(numbers) < len(operands):
            return next(operand for operand in operands if isinstance(operand, frozenset))
        constants = [number for number in numbers if not isinstance(number, Expr)]
        divisor = numbers[-1] if operator in DIVISIONS else numbers[0]
        if len(constants) < len(numbers):
            return 1 if operator in DIVISIONS and divisor == 0 else self.number(operator, numbers)
        try:
            return calculate(operator, constants, span, self.limits)
        except ProgramError:
            if operator in _UNDEFINED_AT_ZERO and divisor == 0:
                return 1
            raise


def _joined(supports: list[frozenset[int] | None]) -> frozenset[int] | None:
    joined = FALSE
    for support in supports:
        if support is None:
            return None
        joined |= support
    return joined if len(joined) <= _FEW_BITS else None


def refuse_parameters(numbers: Iterable[Symbolic], use: str, span: Span) -> None:
    if names := parameters_in(numbers):
        hint = 'a parameter may only set angles; give it a value with `-e`, as in `-e "f 3"`'
        raise ProgramError("shape", f"{use} depends on the circuit parameter `{names[0]}`", span, hint=hint)
