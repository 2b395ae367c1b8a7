"""The built-in names and the operators. Each takes the span of its use, and consumes its arguments."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import partial

from qmlc import core
from qmlc.base.source import Span
from qmlc.core import Operator
from qmlc.core.builtins import BUILTINS
from qmlc.ir.ops import Op
from qmlc.machine.code import Code, Routine, Slots, Step, wires_in, with_wires
from qmlc.machine.control import Control
from qmlc.machine.depth import MeasuredBit, derived, negated
from qmlc.machine.faults import Site
from qmlc.machine.peeking import Peeks
from qmlc.machine.processor import Processor
from qmlc.semantics import primitives
from qmlc.semantics.values import Node, Qubit, Undefined, Value, as_number, as_qubit, items_of, list_of
from qmlc_runtime.simulator.instructions import Free, Gate

Action = Callable[..., Value]


class Builtins:
    def __init__(self, processor: Processor, peeks: Peeks) -> None:
        control = self.control = Control(processor)
        self.processor, self.qubits, self.limits, self.peeks = processor, processor.qubits, processor.limits, peeks
        self.actions: dict[str, Action] = {
            "new": lambda span, bit: Qubit(self.qubits.allocate(int(bool(as_number(bit))))),
            "discard": partial(self.let_go, self.qubits.discard),
            "uncompute": partial(self.let_go, self.qubits.release),
            "assume_zero": self.assume_zero,
            "delay": self.delay,
            "not": self.negate,
            "gate": self.written_gate,
            "oracle": control.oracle,
            "mark": control.mark,
            Operator.APPEND: self.append,
            **{name: partial(_structural, action) for name, action in primitives.STRUCTURAL.items()},
            **{name: partial(self.named_gate, name) for name, builtin in BUILTINS.items() if builtin.gate},
            **{name: partial(self.logic, name) for name in primitives.LOGIC},
            **{name: partial(self.scale, name) for name in primitives.PHASES},
        }
        for name in *Operator, *primitives.NUMBER_FUNCTIONS:
            self.actions.setdefault(name, partial(self.arithmetic, name))
        self.routines: dict[str, Callable[..., Routine[Value]]] = {
            "adjoint": control.adjoint,
            "reflect_about": control.reflect_about,
        }
        self.functions: dict[Hashable, Node] = {}

    def action(self, term: core.Apply) -> Action | None:
        """What it does, if it gives a built-in that needs no steps just the arguments that it takes."""
        if isinstance(term.function, core.Builtin) and len(term.arguments) == BUILTINS[term.function.name].arity:
            return self.actions.get(term.function.name)
        return None

    def function(self, key: Hashable, arity: int, body: Step) -> Node:
        """A built-in as a value. There is one for each key, so that histories that hold it can merge."""
        if key not in self.functions:
            code = Code("", arity)
            code.body, self.functions[key] = body, Node(code)
        return self.functions[key]

    def giving(self, action: Action) -> Step:
        return lambda slots: self.processor.give(action(self.qubits.call.span, *slots))

    def value(self, term: core.Builtin | core.Unitary | core.Peek) -> Node:
        if isinstance(term, core.Unitary):
            return self.function(term, 1, self.giving(partial(self.apply_gates, primitives.foreign_gates(term))))
        if isinstance(term, core.Peek):
            return self.function(term, 1, self.giving(lambda span, value: self.peeks.look(term, value, self.qubits)))
        name, arity = term.name, BUILTINS[term.name].arity
        if name == "meas":
            return self.function(name, arity, self.measuring(0, None, self.processor.give_first))
        if routine := self.routines.get(name):
            return self.function(
                name, arity, lambda slots: self.processor.perform(routine(self.qubits.call.span, *slots))
            )
        return self.function(name, arity, self.giving(self.actions[name]))

    def measuring(self, slot: int, span: Span | None, then: Step) -> Step:
        """The step that replaces a qubit in this slot by its outcome."""
        qubits, bit = self.qubits, bool if self.processor.depth is None else MeasuredBit

        def measure(slots: Slots) -> Step:
            if type(qubit := slots[slot]) is Qubit:
                outcome = qubits.measure(qubit.wire, span or qubits.call.site)
                if outcome is None:
                    return measure
                slots[slot] = bit(outcome)
            return then

        return measure

    def named_gate(self, name: str, span: Span, *arguments: Value) -> Value:
        op, value = primitives.named_gate(name, arguments[:-1], span), arguments[-1]
        rows, wires = op.matrix, [value.wire] if type(value) is Qubit else wires_in(value)
        controls, targets = wires[: len(op.controls)], wires[len(op.controls) :]
        if controls or len(targets) > 1 or rows[0][1]:  # a diagonal gate only reads its qubit
            targets = [self.qubits.written(wire) for wire in targets]
        self.qubits.emit(Gate(rows, tuple(targets), tuple(controls)))
        return value if controls + targets == wires else with_wires(value, controls + targets)

    def written_gate(self, span: Span, matrix: Value) -> Node:
        key = self.processor.shapes.of(matrix)
        if key in self.functions:
            return self.functions[key]
        op = primitives.written_gate(primitives.rows_of(matrix), span)
        return self.function(key, 1, self.giving(partial(self.apply_gates, [op])))

    def apply_gates(self, ops: Sequence[Op], span: Span, value: Value) -> Value:
        value = self.qubits.writable(value)
        wires = wires_in(value)
        for op in ops:
            controls = [wires[control] if control >= 0 else ~wires[~control] for control in op.controls]
            self.qubits.emit(Gate(op.matrix, tuple([wires[target] for target in op.targets]), tuple(controls)))
        return value

    def negate(self, span: Span, value: Value) -> Value:
        return self.named_gate("not", span, value) if type(value) is Qubit else negated(value)

    def delay(self, span: Span, seconds: Value, value: Value) -> Value:
        primitives.check_delay(seconds, span)
        return value

    def let_go(self, how: Callable[[list[int], Span], None], span: Span, value: Value) -> Value:
        how(wires_in(value), span)
        return ()

    def assume_zero(self, span: Span, value: Value) -> Value:
        for wire in wires_in(value):
            self.qubits.emit(Free(self.qubits.owned(wire), 0, Site(span, self.qubits.call)))
        return ()

    def drop(self, span: Span, whole: Value, dialect: core.Dialect) -> None:
        """See `core.Drop`."""
        pending, released = [whole], []
        while pending:
            value = pending.pop()
            term = value.form.term if type(value) is Node and type(value.form) is Code else None
            if dialect == "qml" or (isinstance(term, core.Lambda) and term.dialect == "qml"):
                released += wires_in(value)
            elif type(value) is Qubit:
                self.qubits.discard([value.wire], span)
            elif type(value) is Node and value.has_qubits:
                pending += value.parts
        self.qubits.release(released, span)

    def append(self, span: Span, front: Value, back: Value) -> Value:
        """Each item counts as a call, which keeps a list that doubles from filling the memory."""
        items = items_of(front)
        self.processor.steps += len(items)
        self.processor.check_limits()
        return list_of(items, back)

    def arithmetic(self, name: str, span: Span, *numbers: Value) -> Value:
        return derived(primitives.arithmetic(name, numbers, span, self.limits, self.qubits.call), *numbers)

    def scale(self, name: Operator, span: Span, *operands: Value) -> Value:
        value, factor = primitives.phased(name, operands)
        if isinstance(value, int | float | complex | Undefined) and not isinstance(value, bool | MeasuredBit):
            return self.arithmetic(name, span, *operands)
        self.qubits.turn(primitives.phase(name, factor, span, self.limits))
        return value

    def logic(self, name: Operator, span: Span, a: Value, b: Value) -> Value:
        if type(a) is not Qubit:
            result, deciding = primitives.logic(name, a, b), name is Operator.OR
            is_forced = name is not Operator.XOR and (a is deciding or b is deciding)
            return result if is_forced else derived(result, a, b)
        qubits, used = self.qubits, [a.wire, as_qubit(b).wire]
        if name is Operator.XOR:
            wire = qubits.owned(used.pop(1 if a.wire in qubits.extra_holders else 0))
            qubits.flip(wire, *used)
        else:
            wire = qubits.allocate(int(name is Operator.OR))
            qubits.flip(wire, *[operand if name is Operator.AND else ~operand for operand in used])
        qubits.release(used, span)
        return Qubit(wire)


def _structural(action: Action, span: Span, *operands: Value) -> Value:
    return action(*operands)
