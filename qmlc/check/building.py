"""Builds core terms for elaboration. Their ownership is marked afterwards."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from qmlc import core
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps
from qmlc.check.extended import Case
from qmlc.check.types import Constructor, DataType, Head, Written
from qmlc.check.walks import fold
from qmlc.core import Form, Operator, Pattern, Term, Variable
from qmlc.core.encoding import chain, chain_pattern, inject, inject_pattern, tag_width

Binding = tuple[Pattern, Term]


class Builder:
    """All that it builds has one place in the source."""

    def __init__(self, span: Span) -> None:
        self.span = span

    def variables(self, count: int, name: str = "v") -> list[Variable]:
        return [Variable(f"{name}{index}", self.span) for index in range(count)]

    def local(self, variable: Variable) -> Term:
        return core.Local(self.span, variable)

    def name(self, variable: Variable) -> Pattern:
        return Pattern(self.span, Form.NAME, variable=variable)

    def call(self, builtin: str, argument: Term) -> Term:
        return core.Apply(self.span, core.Builtin(self.span, builtin), (argument,))

    def effect(self, builtin: str, variables: Sequence[Variable]) -> list[Binding]:
        """The bindings that give the variables to a built-in whose result is `()`."""
        return [(Pattern(self.span, Form.UNIT), self.call(builtin, self.local(variable))) for variable in variables]

    def let(self, bindings: Sequence[Binding], body: Term) -> Term:
        for pattern, value in reversed(bindings):
            body = core.Let(self.span, pattern, value, body)
        return body

    def case_pattern(self, case: Case, parts: Sequence[Pattern]) -> Pattern:
        """A `data°` constructor is matched as it is after its measurement, when it is classical."""
        if isinstance(case, Constructor):
            return inject_pattern(case.index, len(case.data.constructors), chain_pattern(parts, self.span))
        if isinstance(case, Form):
            return Pattern(self.span, case, tuple(parts))
        return Pattern(self.span, Form.NUMBER, value=case)

    def classical_value(self, case: Case, parts: Sequence[Term]) -> Term:
        """The value that `case_pattern` matches."""
        match case:
            case Constructor():
                return inject(case.index, len(case.data.constructors), chain(parts, self.span))
            case Form.INL | Form.INR:
                return self.call(case.value, parts[0])
            case Form.PAIR:
                return core.Primitive(self.span, Operator.PAIR, tuple(parts))
            case Form.CONS:
                return core.Primitive(self.span, Operator.CONS, tuple(parts))
            case Form.NIL:
                return core.Primitive(self.span, Operator.LIST, ())
        return core.Constant(self.span, ())

    def value(self, case: Case, parts: Sequence[Term]) -> Term:
        if not (isinstance(case, Constructor) and case.data.is_quantum):
            return self.classical_value(case, parts)
        data, bindings = case.data, []
        bits = [bool(case.index >> position & 1) for position in range(tag_width(len(data.constructors)))]
        qubits: list[Term] = [core.BasisState(self.span, bit) for bit in bits]
        if all(written.name == Head.QBIT for written in case.parts):
            qubits += parts
        else:
            wires = self.variables(data.width, "q")
            unbound = iter(wires)
            bindings = [
                (self._layout(written, unbound)[0], part) for written, part in zip(case.parts, parts, strict=True)
            ]
            qubits += map(self.local, wires[: len(wires) - len(list(unbound))])
        qubits += [core.BasisState(self.span, False) for _ in range(data.width - len(qubits))]
        return self.let(bindings, chain(qubits, self.span))

    def branch_on_constructor(
        self,
        subject: Variable,
        data: DataType,
        arm: Callable[[Constructor, list[Variable]], Steps[Term]],
        *,
        quantum: bool,
    ) -> Steps[Term]:
        """Take a `data°` value apart by `if°`, or else by measuring. `arm` gets variables for the parts."""
        wires, tags = self.variables(data.width, "q"), tag_width(len(data.constructors))

        def decide(undecided: int, index: int) -> Steps[Term]:
            if not undecided:
                constructor, payload = data.constructors[index], iter(wires[tags:])
                parts = self.variables(len(constructor.parts))
                values = [self._layout(written, payload)[1] for written in constructor.parts]
                bindings = [
                    *self.effect("assume_zero", list(payload)),
                    *zip(map(self.name, parts), values, strict=True),
                ]
                return self.let(bindings, (yield from arm(constructor, parts)))
            tag, with_one = wires[undecided - 1], index + (1 << undecided - 1)
            zero = yield from decide(undecided - 1, index)
            if with_one >= len(data.constructors):
                return self.let(self.effect("assume_zero", [tag]), zero)
            condition = self.local(tag) if quantum else self.call("meas", self.local(tag))
            return core.If(self.span, condition, (yield from decide(undecided - 1, with_one)), zero, quantum)

        pattern = chain_pattern([self.name(wire) for wire in wires], self.span)
        return self.let([(pattern, self.local(subject))], (yield from decide(tags, 0)))

    def _layout(self, whole: Written, wires: Iterator[Variable]) -> tuple[Pattern, Term]:
        """A part of a `data°` constructor on the next wires, as a pattern that binds them and a term that uses them."""

        def combine(written: Written, parts: Sequence[tuple[Pattern, Term]]) -> tuple[Pattern, Term]:
            if written.name == Head.QBIT or (written.data and written.data.is_quantum):
                taken = [next(wires) for _ in range(written.data.width if written.data else 1)]
                parts = [(self.name(wire), self.local(wire)) for wire in taken]
            patterns, terms = [pattern for pattern, _ in parts], [term for _, term in parts]
            if written.name == Head.QBIT:
                return parts[0]
            if written.name == Head.PAIR:
                return self.case_pattern(Form.PAIR, patterns), self.classical_value(Form.PAIR, terms)
            return chain_pattern(patterns, self.span), chain(terms, self.span)

        return fold(whole, lambda written: written.parts, combine)
