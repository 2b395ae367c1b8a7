"""Repeat until success: a tail call that a measurement decides, with the same shapes and classical values.

Which qubits a loop leaves unchanged is found as in optimistic constant propagation. The first round is lowered with
all that is known. If a call repeats it, that round is dropped, and only the qubits on which the two calls agree are
still taken to be invariant. The others go round on wires, and what was known about them is forgotten.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import cast

from qmlc import core
from qmlc.base.errors import NoCircuitError
from qmlc.boolean.logic import FALSE, TRUE, Bool
from qmlc.core.recursion import IsRecursive
from qmlc.core.traversal import paths_of, subpatterns
from qmlc.ir.expr import Expr
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc.lower.bits.faults import is_undefined
from qmlc.lower.branches.lineup import Ending, line_up
from qmlc.lower.branches.measured import open_option
from qmlc.lower.branches.merge import options_of
from qmlc.lower.context import Context
from qmlc.lower.shapes import same_shape
from qmlc.lower.values import Choice, Closure, Compound, Tail, Value, Work, qubits_of, with_qubits

Body = Callable[[Tail], Work]


@dataclass(slots=True, eq=False)
class Loop:
    """An open call that a later one may repeat."""

    call: Tail
    nesting: int
    outer: Loop | None
    invariant: dict[int, Bool]  # qubits of the call, by their positions
    is_known: bool = False  # whether it has been seen to repeat


class _Repeated(Exception):
    def __init__(self, loop: Loop) -> None:
        self.loop = loop


class _Again(Compound):
    """The value of a path that goes round once more: its form is the `Loop`, its parts are the qubits."""

    __slots__ = ()


def may_loop(body: core.Term, is_recursive: IsRecursive) -> bool:
    """Whether a recursive call in tail position has no argument that counts up or down, or shortens a list."""
    pending, tails = [body], set[core.Variable | None]()

    def advances(term: core.Term) -> bool:
        if isinstance(term, core.Primitive) and term.operator in (core.Operator.ADD, core.Operator.SUBTRACT):
            return isinstance(term.operands[0], core.Local) and isinstance(term.operands[1], core.Constant)
        return isinstance(term, core.Local) and term.variable in tails

    for term in pending:
        if isinstance(term, core.Match):
            parts = [part for pattern, _ in term.arms for part in subpatterns(pattern)]
            tails.update([part.parts[1].variable for part in parts if part.form == core.Form.CONS])
        if isinstance(term, core.Let | core.Drop):
            pending.append(term.body)
        elif isinstance(term, core.Match) or (isinstance(term, core.If) and not term.quantum):
            pending += paths_of(term)
        elif isinstance(term, core.Apply) and is_recursive(term.function):
            if not any(map(advances, term.arguments)):
                return True
        elif is_recursive(term):
            return True
    return False


def next_round(context: Context, call: Tail) -> Value | None:
    """The value that stands for this call, if it is a tail call that repeats an open one."""
    loop = context.loop
    while loop and loop.nesting == context.nesting:
        if same_shape(call, loop.call, exactly=True):
            qubits = qubits_of(call)
            agreeing = {k: old for k, old in loop.invariant.items() if context.store.formula(qubits[k]) == old}
            if len(agreeing) < len(loop.invariant) or not loop.is_known:
                loop.invariant, loop.is_known = agreeing, True
                raise _Repeated(loop)
            context.qubits.release([qubits[k] for k in agreeing])
            return _Again(loop, tuple([qubit for k, qubit in enumerate(qubits) if k not in agreeing]))
        loop = loop.outer
    return None


def lower_loop(context: Context, call: Tail, body: Body) -> Work:
    """The call, as a loop if it turns out to be one."""
    loop = Loop(call, context.nesting, context.loop, dict(enumerate(map(context.store.formula, qubits_of(call)))))
    while True:
        side = context.new_side()
        scope, records, context.loop = context.scope(), context.records(), loop
        try:
            yield from context.within(
                side, partial(_rounds, context, loop, body) if loop.is_known else lambda: body(call)
            )
        except _Repeated as repeated:
            if repeated.loop is not loop:
                raise
            context.unwind(scope)
            context.roll_back(records)
        else:
            context.loop = loop.outer
            return context.adopt(side)


def _rounds(context: Context, loop: Loop, body: Body) -> Work:
    store, span, caller = context.store, loop.call.span, context.store.call
    store.span = span
    qubits = [store.opened(qubit) for qubit in context.qubits.prepare_change(qubits_of(loop.call))]
    with store.without(qubits):
        held = [k for k, qubit in loop.invariant.items() if qubit == qubits[k] and context.qubits.is_readable(qubit)]
    loop.invariant = {k: qubits[k] for k in held}
    inputs, _ = context.qubits.take_all([qubit for k, qubit in enumerate(qubits) if k not in loop.invariant])
    wires, side, failures = iter(inputs), context.new_side(), len(context.failures)
    start = (
        store.defer(qubit) if k in loop.invariant else store.new_cell(next(wires)) for k, qubit in enumerate(qubits)
    )
    yield from context.within(side, lambda: body(cast(Tail, with_qubits(loop.call, start))))
    value, goes_on, endings = side.value, FALSE, []
    for guard, option in options_of(value):
        if type(option) is _Again and option.form is loop:
            goes_on ^= guard
        else:
            endings.append((guard, option))
    if not goes_on:
        return context.adopt(side)
    store.span, store.call = span, caller
    if not endings and len(context.failures) > failures:
        context.fail(context.failures[failures][0])
    # A round that fails is the last, so that its outcomes stay in the bits.
    has_failed = is_undefined(context.logic, tuple(context.failures[failures:]))
    condition = store.exporter.condition(context.logic.conjunction(goes_on, has_failed ^ TRUE))
    if not endings or not isinstance(condition, Expr):
        name = cast(Closure, loop.call.parts[0]).form.name
        message = f"`{name}` calls itself again on every outcome, so it never ends"
        raise NoCircuitError("limit", message, span, hint="give it a branch that returns")
    store.enter(side)
    outputs, _ = context.qubits.take_all(qubits_of(value))
    context.computer.flush_all(side)
    store.leave(side)
    store.adopt(side)
    extra = [store.wire_like(wire) for wire in outputs[len(inputs) :]]
    first = Ending([store.op(Kind.ALLOC, (wire,)) for wire in extra], inputs + extra)
    lined = line_up(Ending(side.ops, outputs), first, side.first_wire, store.op(Kind.ALLOC))
    store.emit_each(Kind.ALLOC, lined.born)
    store.ops += [Op(Kind.LOOP, (), (), (), span, caller, condition, (tuple(lined.then),)), *lined.ended]
    result = Choice(tuple(endings), tuple([store.new_cell(wire) for wire in lined.outputs]))
    return open_option(context, endings[0][1], result) if len(endings) == 1 else result
