"""The built-in names and the operators. Each takes the span of its use, and consumes its arguments."""

from __future__ import annotations

import cmath
import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from qmlc import core
from qmlc.base.source import Span
from qmlc.core import amplitudes
from qmlc.core.arithmetic import FUNCTIONS, calculate, real_angle
from qmlc.core.unitaries import nearest_unitary
from qmlc.ir.gates import matrix
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, renamed
from qmlc.machine.control import Control
from qmlc.machine.depth import MeasuredBit, derived, negated
from qmlc.machine.processor import Processor
from qmlc.machine.values import (
    NUMBERS,
    Code,
    Node,
    Qubit,
    Slots,
    Step,
    Value,
    has_qubits,
    injected,
    items_of,
    list_of,
    wires_in,
    with_wires,
)
from qmlc_runtime.store.instructions import Free, Gate, Matrix

Action = Callable[..., Value]
_ON_ONE_QUBIT = ("H", "X", "Y", "Z", "S", "Sdg", "T", "Tdg", "SX")
_CONTROLLED = {"CNOT": ("x", 1), "CZ": ("z", 1), "SWAP": ("swap", 0), "CCX": ("x", 2), "CSWAP": ("swap", 1)}
_BIT_OPERATORS = {"&&": operator.and_, "||": operator.or_, "xor": operator.xor}


class Builtins:
    def __init__(self, processor: Processor) -> None:
        control = self.control = Control(processor)
        self.processor, self.qubits, self.limits = processor, processor.qubits, processor.limits
        self.unary: dict[str, Action] = {
            "new": lambda span, bit: Qubit(self.qubits.allocate(int(bit))),
            "discard": partial(self.letting_go, self.qubits.discard),
            "uncompute": partial(self.letting_go, self.qubits.release),
            "_known_zero": self.known_zero,
            "barrier": lambda span, value: value,
            "split": lambda span, xs: Node("inr", (Node("pair", xs.parts),)) if xs.parts else False,
            "inl": lambda span, value: injected("inl", value),
            "inr": lambda span, value: injected("inr", value),
            "not": lambda span, x: self.gate(matrix(Kind.X, ()), span, x) if type(x) is Qubit else negated(x),
            "gate": self.written_gate,
            **{name: partial(self.gate, matrix(Kind(name.lower()), ())) for name in _ON_ONE_QUBIT},
            **{name: partial(self.controlled, matrix(Kind(gate), ()), n) for name, (gate, n) in _CONTROLLED.items()},
            **{name: partial(self.arithmetic, name) for name in FUNCTIONS},
        }
        self.binary: dict[str, Action] = {
            "adjoint": control.adjoint,
            "oracle": control.oracle,
            "mark": control.mark,
            **{name: partial(self.rotation, name.lower()) for name in ("P", "RX", "RY", "RZ")},
        }
        self.functions: dict[object, Node] = {}

    def action(self, term: core.Apply) -> Action | None:
        """What it does, if it gives a built-in other than `meas` just the arguments that it takes."""
        if not isinstance(term.function, core.Builtin) or len(term.arguments) > 2:
            return None
        return (self.unary if len(term.arguments) == 1 else self.binary).get(term.function.name)

    def function(self, key: object, arity: int, action: Action) -> Node:
        """A built-in as a value. There is one for each key, so that histories that hold it can merge."""
        if key not in self.functions:
            code, give, qubits = Code("built-in", arity), self.processor.give, self.qubits
            code.body = lambda slots: give(action(qubits.site, *slots))
            self.functions[key] = Node(code)
        return self.functions[key]

    def named(self, name: str) -> Node:
        if name == "meas" and name not in self.functions:
            code = Code(name, 1)
            code.body = self.measuring(0, None, lambda slots: self.processor.give(slots[0]))
            self.functions[name] = Node(code)
        if name in self.binary:
            return self.function(name, 2, self.binary[name])
        return self.functions.get(name) or self.function(name, 1, self.unary[name])

    def measuring(self, slot: int, span: Span | None, then: Step) -> Step:
        """The step that replaces a qubit in this slot by its outcome."""
        qubits, bit = self.qubits, bool if self.processor.depth is None else MeasuredBit

        def measure(slots: Slots) -> Step:
            if type(slots[slot]) is Qubit:
                outcome = qubits.measure(slots[slot].wire, span or qubits.site)
                if outcome is None:
                    return measure
                slots[slot] = bit(outcome)
            return then

        return measure

    def gate(self, rows: Matrix, span: Span, qubit: Qubit) -> Qubit:
        """A diagonal gate only reads its qubit."""
        wire = self.qubits.written(qubit.wire) if rows[0][1] else qubit.wire
        self.qubits.emit(Gate(rows, (wire,)))
        return qubit if wire == qubit.wire else Qubit(wire)

    def rotation(self, name: str, span: Span, angle: Value, qubit: Qubit) -> Qubit:
        return self.gate(matrix(Kind(name), [real_angle(angle, span)]), span, qubit)

    def controlled(self, rows: Matrix, controls: int, span: Span, value: Value) -> Value:
        wires = wires_in(value)
        wires[controls:] = [self.qubits.written(wire) for wire in wires[controls:]]
        self.qubits.emit(Gate(rows, tuple(wires[controls:]), tuple(wires[:controls])))
        return with_wires(value, iter(wires))

    def written_gate(self, span: Span, written: Node) -> Node:
        rows, key = [items_of(row) for row in items_of(written)], self.processor.shapes.of(written)
        return self.functions.get(key) or self.function(
            key, 1, partial(self.controlled, nearest_unitary(rows, span), 0)
        )

    def foreign(self, term: core.Unitary) -> Node:
        ops: Sequence[Any] = term.operations
        return self.function(term, 1, partial(self.replayed, ops))

    def replayed(self, ops: Sequence[Op], span: Span, value: Value) -> Value:
        wires = [self.qubits.written(wire) for wire in wires_in(value)]
        for op in renamed(ops, dict(enumerate(wires))):
            if op.kind != Kind.BARRIER:
                self.qubits.emit(Gate(matrix(op.kind, op.parameters), op.targets, op.controls))
        return with_wires(value, iter(wires))

    def letting_go(self, let_go: Callable[[list[int], Span], None], span: Span, value: Value) -> Value:
        let_go(wires_in(value), span)
        return ()

    def known_zero(self, span: Span, value: Value) -> Value:
        for wire in wires_in(value):
            self.qubits.emit(Free(self.qubits.owned(wire), 0, self.qubits.blamed(span)))
        return ()

    def drop(self, span: Span, value: Value, dialect: core.Dialect) -> None:
        """See `core.Drop`."""
        pending, released = [value], []
        while pending:
            value = pending.pop()
            term = value.form.term if type(value) is Node and type(value.form) is Code else None
            if dialect == "qml" or (isinstance(term, core.Lambda) and term.dialect == "qml"):
                released += wires_in(value)
            elif type(value) is Qubit:
                self.qubits.discard([value.wire], span)
            elif has_qubits(value):
                pending += value.parts
        self.qubits.release(released, span)

    def operator(self, name: str) -> Action:
        if name in _BIT_OPERATORS:
            return partial(self.logic, name)
        if name in ("⊗", "::"):
            form = "pair" if name == "⊗" else "cons"
            return lambda span, a, b: Node(form, (a, b))
        if name in ("list", "++"):
            return self.appended if name == "++" else lambda span, *items: list_of(items)
        return partial(self.scaled if name in ("*", "/", "negate") else self.arithmetic, name)

    def appended(self, span: Span, front: Node, back: Node) -> Node:
        """Each item counts as a call, which keeps a list that doubles from filling the memory."""
        items = items_of(front)
        self.processor.steps += len(items)
        self.processor.check_limits()
        return list_of(items, back)

    def arithmetic(self, name: str, span: Span, *numbers: Value) -> Value:
        return derived(calculate(name, numbers, span, self.limits), *numbers)

    def scaled(self, name: str, span: Span, *operands: Value) -> Value:
        value = operands[name == "*"]
        if isinstance(value, NUMBERS) and not isinstance(value, bool | MeasuredBit):
            return self.arithmetic(name, span, *operands)
        factor = -1 if name == "negate" else operands[0] if name == "*" else self.arithmetic("/", span, 1, operands[1])
        self.qubits.emit(Gate(((cmath.exp(1j * amplitudes.phase(factor, span)),),), ()))
        return value

    def logic(self, name: str, span: Span, a: Value, b: Value) -> Value:
        if type(a) is not Qubit:
            result = _BIT_OPERATORS[name](bool(a), bool(b))
            is_forced = name != "xor" and any([x is (name == "||") for x in (a, b)])
            return result if is_forced else derived(result, a, b)
        qubits = self.qubits
        if name == "xor":
            a, b = (b, a) if a.wire in qubits.extra_holders else (a, b)
            wire, used = qubits.owned(a.wire), [b.wire]
            qubits.flip(wire, b.wire)
        else:
            wire, used = qubits.allocate(int(name == "||")), [a.wire, b.wire]
            qubits.flip(wire, *[operand if name == "&&" else ~operand for operand in used])
        qubits.release(used, span)
        return Qubit(wire)
