"""`select f (xs, t)` without going through every value of the register.

`f` is read once, as if `xs` had been measured. Each `if` on those outcomes then becomes a quantum control.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from qmlc.base.dag import missing
from qmlc.base.errors import Note, ProgramError
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.boolean.logic import FALSE, TRUE, Bool, constant
from qmlc.ir.expr import Expr, Operator, subexpressions
from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.alternatives import Alternatives
from qmlc.ir.ops import Op, logical, renamed, stamped
from qmlc.ir.promises import is_promise
from qmlc.lower.apart import run_apart
from qmlc.lower.bits.symbolic import Symbolic
from qmlc.lower.branches.controlled import emit_controlled
from qmlc.lower.calls import Calls
from qmlc.lower.classical import satisfying_bits
from qmlc.lower.context import Context, PathEnds
from qmlc.lower.gates import Gates
from qmlc.lower.shapes import same_shape
from qmlc.lower.values import Tail, Task, Value, Work, qubits_of, with_qubits
from qmlc.target.resources import resources_of

# A reading that takes more steps than these is going through the values after all, and is given up.
_LEAST_STEPS, _STEPS_PER_VALUE = 2000, 4
_FEWEST_STEPS_PER_CASE, _STEPS_PER_CASE = 8, 100  # for the reading by values
_UNITARY = frozenset([*GATES, Kind.LOGICAL, Kind.ALLOC, Kind.FREE])


class _Reading(NamedTuple):
    ops: list[Op] | None
    failures: Sequence[Bool] = ()  # the conditions under which the function has no result
    is_too_large: bool = False


class Selection:
    """One call. Its readings are made on stand-in wires, so one that fails leaves the real qubits as they were."""

    def __init__(self, calls: Calls, gates: Gates, function: Value, register: Value, target: Value) -> None:
        self.calls, self.gates, self.context, self.store = calls, gates, calls.context, calls.store
        self.function, self.pair, self.size = function, (register, target), len(qubits_of(register))
        self.wires = [self.store.new_wire(is_work=False) for _ in qubits_of(self.pair)]
        self.symbols = [self.context.logic.classical_variable() for _ in range(self.size)]

    def lower(self, by_values: Value) -> Work:
        """`by_values` is the same selection as a nest of `if°`."""
        span, target, values = self.store.span, self.pair[1], 1 << self.size
        own = self.wires[self.size :]
        budget = _LEAST_STEPS + _STEPS_PER_VALUE * values
        reading = yield from self.read(self.function, [self.number(), target], own, budget)
        if reading.ops is None:
            for condition in reading.failures:
                if (bits := satisfying_bits(self.context, condition)) is not None:
                    yield from self.fail_at(sum([bits.get(~term, False) << k for k, term in enumerate(self.symbols)]))
            if reading.is_too_large and _FEWEST_STEPS_PER_CASE * values > self.context.limits.steps:
                message = f"this function has to be applied to each of the 2 ** {self.size} values of the register"
                raise self.context.limits.exceeded("steps", message, span)
            return Tail(span, (by_values, self.pair))
        forms = [_Controls(self.context, dict(zip(self.symbols, self.wires, strict=False))).under_qubits(reading.ops)]
        # A multiplexer takes a CX gate for each value, so only then can it win.
        if _can_be_hidden(forms[0]) and values <= resources_of([op for op in forms[0] if op.kind in GATES]).cx:
            nest = (yield from self.read(by_values, [self.pair], self.wires, _STEPS_PER_CASE * values + budget)).ops
            forms += [nest] if nest is not None and _can_be_hidden(nest) else []
        return self.emit(forms)

    def number(self) -> Symbolic:
        """What the register holds, as a sum of its bits."""
        symbols = self.context.symbols
        total, *others = [symbols.choice(frozenset([term]), 1 << k, 0) for k, term in enumerate(self.symbols)]
        for digit in others:
            total = symbols.number(Operator.ADD, (total, digit))
        return total

    def read(self, function: Value, arguments: list[Value], wires: list[int], steps: int) -> Task[_Reading]:
        """The call with its last argument on these wires. It has no operations unless it keeps that shape."""
        calls, context, store, last = self.calls, self.context, self.store, arguments[-1]
        span, scope, records, limits = store.span, context.scope(), context.records(), calls.limits
        calls.limits, calls.next_check = limits._replace(steps=min(limits.steps, context.steps + steps)), 0
        ops, is_too_large = None, False
        try:
            apart = yield from run_apart(
                calls, function, lambda: [*arguments[:-1], with_qubits(last, map(store.new_cell, wires))]
            )
            ops = apart.ending_on(wires, store) if same_shape(apart.value, last, exactly=True) else None
        except (ProgramError, PathEnds) as error:
            is_too_large = isinstance(error, ProgramError) and error.kind == "limit"
            context.unwind(scope)
        calls.limits, store.span = limits, span
        failures = [condition for _, condition in context.failures[records.failures :]]
        is_whole = context.unfinished == records.unfinished
        is_total = all([satisfying_bits(context, condition) is None for condition in failures])
        context.roll_back(records)
        return _Reading(ops if is_whole and is_total else None, failures, is_too_large)

    def fail_at(self, number: int) -> Task[None]:
        """Raises the error that the function has at this value, if it has one for every outcome."""
        scope, records, wires = self.context.scope(), self.context.records(), self.wires[self.size :]
        try:
            yield from run_apart(
                self.calls, self.function, lambda: [number, with_qubits(self.pair[1], map(self.store.new_cell, wires))]
            )
        except ProgramError as error:
            note_the_value(error, number)
            raise
        except PathEnds:
            self.context.unwind(scope)
        self.context.roll_back(records)

    def emit(self, forms: list[list[Op]]) -> Value:
        store, qubits, size = self.store, self.context.qubits, self.size
        changed = qubits.prepare_change(qubits_of(self.pair[1]))
        wires, labels = qubits.take_all(qubits_of(self.pair[0]) + changed)
        ops = renamed(forms[0], dict(zip(self.wires, wires, strict=True)))
        labels[size:] = self.gates.labels_after(ops, wires, labels)[size:]
        if len(forms) > 1:
            ops = stamped([logical(Alternatives.of(forms, self.wires, size), wires)], store.op(Kind.LOGICAL))
        store.ops += ops
        return with_qubits(self.pair, map(store.new_cell, wires, labels))


def note_the_value(error: ProgramError, number: Value) -> None:
    error.notes.insert(0, Note(None, f"where the register holds k = {number}"))


def _can_be_hidden(ops: list[Op]) -> bool:
    """Whether they may stand inside a logical operation, where no pass sees a measured bit, barrier or promise."""
    return all([op.kind in _UNITARY and not is_promise(op) for op in ops])


class _Controls:
    """Turns conditions on the symbols of a register into controls on its wires."""

    def __init__(self, context: Context, wires: dict[int, int]) -> None:
        self.context, self.store, self.wires = context, context.store, wires
        self.cells: dict[int, Bool] = {}
        self.functions: dict[Expr, Bool] = {}
        self.measured = {index: term for term, index in context.symbols.bit_index.items()}

    def under_qubits(self, ops: Sequence[Op]) -> list[Op]:
        def emit() -> Steps[None]:
            self.cells = {symbol: self.store.new_cell(wire) for symbol, wire in self.wires.items()}
            self.store.ops += yield from self.block(ops)
            self.context.qubits.take_all(list(self.cells.values()))

        return run(self.collected(emit))

    def collected(self, emit: Callable[[], Steps[None]]) -> Steps[list[Op]]:
        store, side = self.store, self.store.new_side()
        store.enter(side)
        yield from emit()
        self.context.computer.flush_all(side)
        store.leave(side)
        store.adopt(side)
        return side.ops

    @recursive
    def block(self, ops: Sequence[Op]) -> Steps[list[Op]]:
        store = self.store

        def emit() -> Steps[None]:
            for op in ops:
                if op.condition is None:
                    store.ops.append(op)
                    continue
                then, otherwise = yield from each(map(self.block, op.blocks))
                if (condition := self.function(op.condition)) <= self.context.logic.classical:
                    store.emit_if(condition, then, otherwise)
                else:
                    emit_controlled(self.context, condition, then, otherwise, ())

        return (yield from self.collected(emit))

    def function(self, root: Expr) -> Bool:
        for node in missing([root], subexpressions, self.functions):
            self.functions[node] = self.leaf(node.index) if node.operator is Operator.BIT else self.operation(node)
        return self.functions[root]

    def leaf(self, index: int) -> Bool:
        term = self.measured.get(index, ~index)
        return self.cells.get(term, frozenset([term]))

    def operation(self, node: Expr) -> Bool:
        result = FALSE if node.operator is Operator.XOR else TRUE
        for part in node.conditions:
            operand = self.functions[part] if isinstance(part, Expr) else constant(part)
            is_and = node.operator is Operator.AND
            result = self.context.logic.conjunction(result, operand) if is_and else result ^ operand
        return result
