"""Compile-time bits, numbers and results as the expressions that a circuit carries."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from qmlc.base.errors import NoCircuitError
from qmlc.base.source import Span
from qmlc.boolean.logic import TRUE, Bool
from qmlc.check.types import Type
from qmlc.ir.expr import Condition, Expr, Operator
from qmlc.lower.bits.bitblast import Blaster
from qmlc.lower.bits.symbolic import Symbols
from qmlc.lower.values import NIL, Bit, Choice, Compound, Cons, Inject, Primitive, Value, qubits_of, split_list, truth


class Exporter:
    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols
        self.blaster = Blaster(symbols)
        self.done: dict[Bool | int | Expr, Expr] = {}

    def condition(self, function: Bool) -> Condition:
        """With nothing but logic on bits, as an operation needs it."""
        return self.bit(self.blaster.blasted(function))

    def bit(self, function: Bool) -> Condition:
        if function <= TRUE:
            return bool(function)
        if function not in self.done:
            if 0 in function:
                self.done[function] = Expr(Operator.NOT, self.bit(function ^ TRUE))
            else:
                terms = [self.term(term) for term in sorted(function)]
                self.done[function] = terms[0] if len(terms) == 1 else Expr(Operator.XOR, *terms)
        return self.done[function]

    def term(self, term: int) -> Expr:
        if term not in self.done:
            if term in self.symbols.bit_index:
                self.done[term] = Expr(Operator.BIT, self.symbols.bit_index[term])
            elif term in self.symbols.comparisons:
                test = self.symbols.comparisons[term][0]
                self.done[term] = Expr(test.operator, *[self.number(operand) for operand in test.operands])
            else:
                self.done[term] = Expr(Operator.AND, *[self.bit(operand) for operand in self.symbols.logic.ands[term]])
        return self.done[term]

    def number(self, number: object) -> object:
        if not isinstance(number, Expr):
            return number
        if number.operator == Operator.TRUTH:
            return self.bit(number.operands[0])
        if number not in self.done:
            self.done[number] = Expr(number.operator, *[self.number(operand) for operand in number.operands])
        return self.done[number]

    def result(self, value: Value, of_type: Type, span: Span) -> object:
        """The type tells a bit from `inl ()` or `inr ()` of a larger sum."""
        classical: dict[Compound, object] = {}

        def export(value: Value, of_type: Type, positions: Iterator[int]) -> object:
            if isinstance(value, Compound) and not value.has_qubits:
                if value not in classical:
                    classical[value] = convert(value, of_type.find(), positions)
                return classical[value]
            return convert(value, of_type.find(), positions)

        def convert(value: Value, of_type: Type, positions: Iterator[int]) -> object:
            if type(value) is frozenset:
                return Expr(Operator.QUBIT, next(positions))
            if isinstance(value, bool | Bit):
                condition = self.bit(truth(value))
                unit = Expr(Operator.UNIT)
                return (
                    condition
                    if of_type.is_bit()
                    else Expr(Operator.IF, condition, Expr(Operator.INR, unit), Expr(Operator.INL, unit))
                )
            if type(value) is tuple:
                parts = [export(part, of_type.parts[k], positions) for k, part in enumerate(value)]
                return Expr(Operator.PAIR if parts else Operator.UNIT, *parts)
            if type(value) is Inject:
                return Expr(value.form, export(value.parts[0], of_type.parts[value.form == "inr"], positions))
            if type(value) is Cons or value is NIL:
                items, rest = split_list(value)
                front = Expr(Operator.LIST, *[export(item, of_type.parts[0], positions) for item in items])
                return front if rest is NIL else Expr(Operator.APPEND, front, export(rest, of_type, positions))
            if type(value) is Choice:
                own = [next(positions) for _ in qubits_of(value)]
                options = [(self.bit(guard), export(option, of_type, iter(own))) for guard, option in value.form]
                chosen = options[-1][1]
                for guard, option in reversed(options[:-1]):
                    chosen = Expr(Operator.IF, guard, option, chosen)
                return chosen
            if isinstance(value, Compound | Primitive):
                hint = "apply the function with `-e`, or see its meaning with `denote --as cpm`"
                raise NoCircuitError("shape", "the result holds a function, so it has no circuit", span, hint=hint)
            return self.number(value)

        return export(value, of_type, count())
