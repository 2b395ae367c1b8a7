"""Compile-time bits, numbers and results as the expressions that a circuit carries."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, cast

from qmlc.base.dag import missing
from qmlc.base.errors import NoCircuitError
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, recursive, run
from qmlc.boolean.logic import TRUE, Bool
from qmlc.check.types import Type
from qmlc.core import Form
from qmlc.ir.expr import Condition, Expr, Operator
from qmlc.lower.bits.bitblast import Blaster
from qmlc.lower.bits.faults import faults_of, guarded
from qmlc.lower.bits.symbolic import Node, Symbolic, Symbols
from qmlc.lower.values import (
    NIL,
    NUMBERS,
    Bit,
    Choice,
    Compound,
    Cons,
    Faults,
    Inject,
    Rope,
    Value,
    split_list,
    truth,
)

_UNIT = Expr(Operator.UNIT)


class Exporter:
    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols
        self.blaster = Blaster(symbols)
        self.done: dict[Node, Condition] = {0: True}
        self.functions: dict[Bool, Expr] = {}

    def condition(self, function: Bool) -> Condition:
        """With nothing but logic on bits, as an operation needs it."""
        return self.bit(self.blaster.blasted(function))

    def bit(self, function: Bool) -> Condition:
        if function <= TRUE:
            return bool(function)
        if function not in self.functions:
            if 0 in function:
                self.functions[function] = Expr(Operator.NOT, self.bit(function ^ TRUE))
            else:
                first, *others = [self.node(term) for term in sorted(function)]
                is_one = not others and isinstance(first, Expr)
                self.functions[function] = cast(Expr, first) if is_one else Expr(Operator.XOR, first, *others)
        return self.functions[function]

    def number(self, number: Symbolic) -> Symbolic:
        return self.node(number) if isinstance(number, Expr) else number

    def node(self, root: Node) -> Condition:
        for node in missing([root], self.needs, self.done):
            self.done[node] = self.translate(node)
        return self.done[root]

    def needs(self, node: Node) -> Iterable[Node]:
        guard = () if isinstance(node, Expr) else self.symbols.guards.get(node, ())
        return *self.symbols.parts(node), *guard

    def translate(self, node: Node) -> Condition:
        symbols = self.symbols
        if isinstance(node, Expr):
            if node.operator in (Operator.TRUTH, Operator.PARAMETER):
                return self.bit(node.function) if node.operator is Operator.TRUTH else node
            return Expr(node.operator, *map(self.number, node.parts))
        if node in symbols.comparisons:
            test, guard = self.done[symbols.comparisons[node][0]], symbols.guards.get(node, TRUE)
            return test if guard == TRUE else Expr(Operator.IF, self.bit(guard), test, False)
        if node in symbols.logic.ands:
            return Expr(Operator.AND, *map(self.bit, symbols.logic.ands[node]))
        return Expr(Operator.BIT, symbols.bit_index.get(node, ~node))  # an oracle's input has no index

    def result(self, value: Value, of_type: Type | None, span: Span) -> tuple[Symbolic, Faults]:
        """Its qubits become their positions. The type tells a bit from `inl ()` or `inr ()` of a larger sum."""
        exported = run(_Result(self, span).export(value, of_type, 0))
        return exported.expression, exported.faults


class _Exported(NamedTuple):
    expression: Symbolic
    end: int  # the position after its last qubit
    faults: Faults = ()


class _Result:
    def __init__(self, exporter: Exporter, span: Span) -> None:
        self.exporter, self.logic, self.span = exporter, exporter.symbols.logic, span
        self.done: dict[tuple[Compound, int], _Exported] = {}

    def export(self, value: Value, of_type: Type | None, start: int) -> Steps[_Exported]:
        exporter, of_type = self.exporter, of_type and of_type.find()
        if type(value) is frozenset:
            return _Exported(Expr(Operator.QUBIT, start), start + 1)
        if isinstance(value, bool | Bit):
            condition = exporter.bit(truth(value))
            if of_type and not of_type.is_bit():
                condition = Expr(Operator.IF, condition, Expr(Operator.INR, _UNIT), Expr(Operator.INL, _UNIT))
            return _Exported(condition, start, faults_of(value))
        if isinstance(value, NUMBERS):
            return _Exported(exporter.number(value), start, exporter.symbols.faults_of(value))
        if type(value) is tuple:
            parts = [(part, of_type and of_type.parts[k]) for k, part in enumerate(value)]
            return (yield from self.node(Operator.PAIR if parts else Operator.UNIT, parts, start))
        if not isinstance(value, Cons | Rope | Inject | Choice) and value is not NIL:
            hint = "apply the function with `-e`, or see its meaning with `denote --as cpm`"
            raise NoCircuitError("shape", "the result holds a function, so it has no circuit", self.span, hint=hint)
        if (key := (value, start)) not in self.done:
            self.done[key] = yield from self.compound(value, of_type, start)
        return self.done[key]

    @recursive
    def compound(self, value: Compound, of_type: Type | None, start: int) -> Steps[_Exported]:
        if type(value) is Inject:
            part = value.parts[0], of_type and of_type.parts[value.form == Form.INR]
            return (yield from self.node(Operator(value.form), [part], start))
        if type(value) is Choice:
            options = []
            for guard, option in value.form:
                options.append((guard, (yield from self.export(option, of_type, start))))
            chosen = options[-1][1].expression
            for guard, exported in reversed(options[:-1]):
                chosen = Expr(Operator.IF, self.exporter.bit(guard), exported.expression, chosen)
            faults = guarded(self.logic, [(guard, exported.faults) for guard, exported in options])
            return _Exported(chosen, start + value.size, faults)
        items, rest = split_list(value)
        front = yield from self.node(Operator.LIST, [(item, of_type and of_type.parts[0]) for item in items], start)
        if rest is NIL:
            return front
        back = yield from self.export(rest, of_type, front.end)
        return _Exported(Expr(Operator.APPEND, front.expression, back.expression), back.end, front.faults + back.faults)

    @recursive
    def node(self, operator: Operator, parts: list[tuple[Value, Type | None]], start: int) -> Steps[_Exported]:
        operands, faults = [], []
        for part, of_type in parts:
            operand, start, own = yield from self.export(part, of_type, start)
            operands.append(operand)
            faults.append((TRUE, own))
        return _Exported(Expr(operator, *operands), start, guarded(self.logic, faults))
