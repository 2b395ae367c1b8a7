"""A call that comes again with the same shapes is lowered once, on stand-ins for its qubits, and then copied.

Nothing is known about a stand-in, so what is lowered for it is right for any qubit. If that fails, or leaves
anything behind but gates, the call is made in the usual way.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.boolean.logic import FALSE, TRUE, Bool
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Call, Op, walk, wires
from qmlc.lower.context import Context, CutOff
from qmlc.lower.values import (
    Bit,
    Choice,
    Closure,
    Code,
    Compound,
    Lineage,
    Partial,
    Value,
    qubits_of,
    with_qubits,
)

Evaluate = Callable[[Compound], Value]
_LEAST_GAIN = 12  # in units of about one call


class _Cell(NamedTuple):
    wire: int
    label: Bool
    holders: int


class _Template(NamedTuple):
    stand_ins: dict[int, _Cell]
    ending: dict[int, _Cell]  # the stand-ins that are still there, and new cells
    ops: list[Op]
    allocated: list[int]
    measured: dict[int, int]  # the term and index of each bit that it measures
    result: Value


class _Unfit(Exception):
    pass


class Templates:
    def __init__(self, context: Context, work_done: Callable[[], int]) -> None:
        self.context, self.store, self.logic, self.work_done = context, context.store, context.logic, work_done
        self.called: set[Code] = set()  # most functions are called once, and then a key would be wasted
        self.known: dict[object, _Template | None] = {}  # None for a call that has been seen once

    def result(self, function: Closure, arguments: Sequence[Value], span: Span, evaluate: Evaluate) -> Value | None:
        """None if the call is still to be made. A function gets a number of tries, and earns more by each success."""
        code: Code = function.form
        call, cells = Compound(code, (function, *arguments)), Counter[int]()
        code.tries -= 1
        if self.store.classical_only or code not in self.called:
            self.called.add(code)
            return None
        try:
            key = self.key(call, cells, {}), tuple([self.store.counts[cell] > uses for cell, uses in cells.items()])
        except _Unfit:
            return None
        if key not in self.known or (any(key[1]) and self.context.laziness.values):
            self.known.setdefault(key, None)
            return None
        template = self.known[key]
        if template is None:
            tries, code.tries = code.tries, 0
            template = self.known[key] = self.recorded(call, cells, key[1], evaluate)
            if template is None:
                return None
            code.tries = tries
        if self.store.strict and any(op.kind in (Kind.MEASURE, Kind.DISCARD) for op in walk(template.ops)):
            return None
        code.tries += 2
        return _Copy(self.context, template, span).emitted(cells)

    def key(self, value: Value, cells: Counter[int], numbers: dict[int, int]) -> object:
        kind = type(value)
        if kind is frozenset:
            if value <= TRUE:
                return value
            if not self.context.qubits.is_literal(value) or max(value) in self.context.symbols.known:
                raise _Unfit
            cells[max(value)] += 1
            return numbers.setdefault(max(value), len(numbers)), len(value)
        if kind is Lineage or (kind is Closure and value.lineage) or kind is Choice:
            raise _Unfit
        if kind is tuple:
            return tuple([self.key(part, cells, numbers) for part in value])
        if isinstance(value, Compound) and (value.has_qubits or kind in (Closure, Partial, Compound)):
            return value.form, *[self.key(part, cells, numbers) for part in value.parts]
        return kind, value

    def recorded(
        self, call: Compound, cells: Counter[int], shared: tuple[bool, ...], evaluate: Evaluate
    ) -> _Template | None:
        context, store, symbols = self.context, self.store, self.context.symbols
        stand_ins: dict[int, _Cell] = {}
        outside, work, bits = (store.call, store.strict, context.unfinished), self.work_done(), len(symbols.bit_index)
        before = context.unfinished, len(symbols.comparisons), symbols.times_assumptions_helped

        def run() -> Value:
            names = {}
            for (cell, uses), is_shared in zip(cells.items(), shared, strict=True):
                wire = store.renamed_wire(store.wires[cell])
                names[cell] = store.new_cell(wire)
                store.counts[min(names[cell])] = uses + is_shared
                stand_ins[min(names[cell])] = _Cell(wire, names[cell], uses + is_shared)
            store.call = None
            qubits = [qubit if qubit <= TRUE else names[max(qubit)] | qubit & TRUE for qubit in qubits_of(call)]
            return evaluate(with_qubits(call, iter(qubits)))

        side = store.new_side()
        try:
            context.within(side, run)
            is_fit = before[:2] == (context.unfinished, len(symbols.comparisons)) and self.is_plain(side.value)
            is_fit &= not symbols.assumed or before[2] == symbols.times_assumptions_helped
        except (ProgramError, CutOff):
            is_fit = False
        store.call, store.strict, context.unfinished = outside
        measured = dict([symbols.bit_index.popitem() for _ in range(len(symbols.bit_index) - bits)][::-1])
        is_fit &= all([wire >= side.first_wire for op in side.ops for wire in wires(op)])
        if not is_fit or side.measured or any(side.temporaries.values()):
            return None
        if self.work_done() - work < _LEAST_GAIN + len(cells) - len(side.ops) // 2:
            return None
        ending = {c: _Cell(store.wires[c], store.labels[c], holders) for c, holders in side.counts.items() if holders}
        allocated = [op.targets[0] for op in walk(side.ops) if op.kind == Kind.ALLOC]
        return _Template(stand_ins, ending, side.ops, allocated, measured, side.value)

    def is_plain(self, value: Value) -> bool:
        """Whether it has only cells and constants."""
        if type(value) is frozenset:
            return self.context.qubits.is_plain(value)
        if isinstance(value, Bit | Expr | Choice):
            return False
        parts = value if type(value) is tuple else value.parts if isinstance(value, Compound) else ()
        return all([self.is_plain(part) for part in parts])


class _Copy:
    """One use of a template."""

    def __init__(self, context: Context, template: _Template, span: Span) -> None:
        self.context, self.store, self.template, self.span = context, context.store, template, span
        self.wires: dict[int, int] = {}
        self.labels: dict[int, Bool] = {0: TRUE}
        self.bits: dict[int, int] = {}
        self.calls: dict[int, Call | None] = {id(None): context.store.call}

    def emitted(self, cells: Counter[int]) -> Value:
        store, template, values = self.store, self.template, {}
        store.span = self.span
        if len(store.ops) + len(template.ops) > store.limits.operations:
            raise store.limits.exceeded("operations", "this call gives too many operations", self.span)
        if len(store.counts) + len(template.ending) - len(cells) > store.limits.wires:
            store.require_room()
        for cell, (stand_in, start) in zip(cells, template.stand_ins.items(), strict=True):
            self.wires[start.wire], self.labels[stand_in] = store.wires[cell], store.labels[cell]
            if stand_in in template.ending:
                values[stand_in] = frozenset([cell])
                store.hold(cell, template.ending[stand_in].holders - start.holders)
            else:
                self.context.qubits.take(cell)
        self.wires.update([(wire, store.renamed_wire(wire)) for wire in template.allocated])
        for term, index in template.measured.items():
            self.labels[term], self.bits[index] = store.symbols.measured_bit()
        store.ops += self.copied(template.ops)
        for cell, (wire, label, holders) in template.ending.items():
            if cell not in values:
                values[cell] = store.new_cell(self.wires[wire], self.label(label))
                store.hold(min(values[cell]), holders - 1)
        qubits = [qubit if qubit <= TRUE else values[max(qubit)] | qubit & TRUE for qubit in qubits_of(template.result)]
        return with_qubits(template.result, iter(qubits))

    def copied(self, ops: Sequence[Op]) -> list[Op]:
        names, calls, copies, new = self.wires, self.calls, [], tuple.__new__
        for name, targets, controls, parameters, span, call, condition, blocks in ops:
            targets = (names[targets[0]],) if len(targets) == 1 else tuple([names[wire] for wire in targets])
            if controls:
                controls = tuple([names[c] if c >= 0 else ~names[~c] for c in controls])
            elif blocks:
                condition, blocks = self.condition(condition, {}), tuple([tuple(self.copied(b)) for b in blocks])
            elif name == Kind.MEASURE:
                parameters = (self.bits[parameters[0]],)
            call = calls.get(id(call)) or self.call(call)
            copies.append(new(Op, (name, targets, controls, parameters, span, call, condition, blocks)))
        return copies

    def call(self, call: Call | None) -> Call | None:
        if call is not None and id(call) not in self.calls:
            self.calls[id(call)] = Call(call.name, call.span if call.caller else self.span, self.call(call.caller))
        return self.calls[id(call)]

    def condition(self, node: Value, done: dict[Expr, Expr]) -> Value:
        if not isinstance(node, Expr):
            return node
        if node.operator == Operator.BIT:
            index = node.operands[0]
            return done.setdefault(node, Expr(Operator.BIT, self.bits[index])) if index in self.bits else node
        if node not in done:
            done[node] = Expr(node.operator, *[self.condition(operand, done) for operand in node.operands])
        return done[node]

    def label(self, function: Bool) -> Bool:
        logic, result = self.context.logic, FALSE
        for term in function:
            if term not in self.labels:
                if operands := logic.ands.get(term):
                    self.labels[term] = logic.product(self.label(operands[0]), self.label(operands[1]))
                else:
                    self.labels[term] = frozenset([term]) if term in logic.classical else logic.variable()
            result ^= self.labels[term]
        return result
