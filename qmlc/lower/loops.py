"""Repeat until success: a tail call that a measurement decides, with the same shapes and classical values."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from qmlc.base.errors import NoCircuitError
from qmlc.boolean.logic import FALSE, TRUE, Bool
from qmlc.ir.expr import Expr
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc.lower.branches.lineup import Ending, line_up
from qmlc.lower.branches.measured import opened
from qmlc.lower.branches.merge import options_of
from qmlc.lower.context import Context
from qmlc.lower.values import Choice, Compound, Value, qubits_of, same_shape, with_qubits


class _Head(NamedTuple):
    call: Compound
    nesting: int
    held: dict[int, Bool]  # the qubits that it only reads, by their positions


class _Again(Compound):
    """The value of a path that goes round once more: its form is the `_Head`, its parts are the qubits."""

    __slots__ = ()


class Loops:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.heads: list[_Head] = []

    def again(self, call: Compound, nesting: int) -> Value | None:
        """The value that stands for this call, if it is a tail call that repeats an open one."""
        for head in reversed(self.heads):
            if head.nesting != nesting:
                break
            qubits = qubits_of(call)
            if same_shape(call, head.call) and all(qubits[k] == qubit for k, qubit in head.held.items()):
                self.context.qubits.release(head.held.values())
                return _Again(head, tuple([qubit for k, qubit in enumerate(qubits) if k not in head.held]))
        return None

    def held_elsewhere(self, qubits: list[Bool]) -> dict[int, Bool]:
        store, classical, is_readable = (
            self.context.store,
            self.context.logic.classical,
            self.context.qubits.is_readable,
        )
        for qubit in qubits:
            store.unshare(qubit, [])
        known = self.context.settings.loops_hold_constants
        held = {k: qubit for k, qubit in enumerate(qubits) if (known if qubit <= classical else is_readable(qubit))}
        for qubit in qubits:
            store.share(qubit)
        return held

    def looped(self, call: Compound, nesting: int, run: Callable[[Compound], Value]) -> Value:
        """What is known about the qubits that go round is forgotten, since each round starts from other states."""
        context, store = self.context, self.context.store
        span, caller = store.span, store.call
        qubits = qubits_of(call)
        head = _Head(call, nesting, self.held_elsewhere(qubits))
        inputs, _ = context.taken([qubit for k, qubit in enumerate(qubits) if k not in head.held])
        wires = iter(inputs)
        start = (head.held[k] if k in head.held else store.new_cell(next(wires)) for k in range(len(qubits)))
        self.heads.append(head)
        try:
            side = context.explored(TRUE, lambda: run(with_qubits(call, start)))
        finally:
            self.heads.pop()
        value, goes_on, endings = side.value, FALSE, []
        for guard, option in options_of(value):
            if type(option) is _Again and option.form is head:
                goes_on ^= guard
            else:
                endings.append((guard, option))
        if not goes_on:
            return context.adopted(side)
        store.span, store.call = span, caller
        condition = store.exporter.condition(goes_on)
        if not endings or not isinstance(condition, Expr):
            message = f"`{call.form.name}` calls itself again on every outcome, so it never ends"
            raise NoCircuitError("limit", message, span, hint="give it a branch that returns")

        def ended() -> list[int]:
            outputs, _ = context.taken(qubits_of(value))
            context.computer.flush_all(side)
            return outputs

        context.within(side, ended)
        store.adopt(side)
        origin = Op(Kind.ALLOC, span=span, call=caller)
        extra = [store.renamed_wire(wire) for wire in side.value[len(inputs) :]]
        first = Ending([origin._replace(targets=(wire,)) for wire in extra], inputs + extra)
        lined = line_up(Ending(side.ops, side.value), first, side.first_wire, origin)
        store.ops += [origin._replace(targets=(wire,)) for wire in lined.born]
        store.ops += [Op(Kind.LOOP, (), (), (), span, caller, condition, (tuple(lined.then),)), *lined.ended]
        result = Choice(tuple(endings), tuple([store.new_cell(wire) for wire in lined.outputs]))
        return opened(context, endings[0][1], result) if len(endings) == 1 else result
