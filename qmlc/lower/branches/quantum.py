"""`if°`: both branches are lowered from one state, and only what differs is controlled."""

from __future__ import annotations

from collections.abc import Callable

from qmlc.base.errors import Note, ProgramError
from qmlc.base.source import Span
from qmlc.boolean.logic import FALSE, TRUE, Bool
from qmlc.ir.gates import GATES
from qmlc.ir.ops import Op
from qmlc.lower.branches.controlled import emit_controlled
from qmlc.lower.branches.erasure import Site, erase_control, note_kept_control
from qmlc.lower.branches.join import Join
from qmlc.lower.branches.measured import branch
from qmlc.lower.branches.merge import ShapesDiffer
from qmlc.lower.context import Context, Thunk
from qmlc.lower.values import Value, show_shape
from qmlc.lower.wires.store import Side


def quantum_if(
    context: Context,
    condition: Bool,
    then: Thunk,
    otherwise: Thunk,
    span: Span,
    site: Callable[[], Site],
    is_else_inert: bool,
) -> Value:
    """An inert branch only puts together values that it owns."""
    store = context.store
    condition = store.resolved(condition)
    outer, store.strict = store.strict, span
    if condition <= context.logic.classical:
        value = branch(context, condition, then, otherwise, decides=False)
    else:
        sides = context.explored(condition, then), store.new_side(condition ^ TRUE)
        if is_else_inert:
            sides[1].value = otherwise()
        else:
            context.within(sides[1], otherwise)
        value = _one_phase(context, condition, *sides)
        if value is None:
            value = joined(context, condition, *sides, site())
    store.strict = outer
    return value


def _one_phase(context: Context, condition: Bool, then: Side, otherwise: Side) -> Value | None:
    """The quick way for the commonest `if°` of all: one phase gate, under a cell that is held or given back."""
    store, a, b = context.store, then.value, otherwise.value
    if len(then.ops) != 1 or otherwise.ops or then.counts or otherwise.counts or len(condition) != 1:
        return None
    (cell,), (gate,) = condition, then.ops
    if cell not in store.wires or gate.controls or gate.kind not in GATES or context.settings.is_check:
        return None
    if type(a) is frozenset and a == b and store.counts[cell] > 1 and not context.laziness.values:
        store.unshare(condition, [])
    elif type(a) is tuple and a and a[0] == TRUE and b[0] == FALSE and type(a[1]) is frozenset and a[1] == b[1]:
        a = condition, a[1]
    else:
        return None
    store.ops.append(Op(gate.kind, gate.targets, (store.wires[cell],), gate.parameters, gate.span, gate.call))
    return a


def joined(context: Context, condition: Bool, then: Side, otherwise: Side, site: Site) -> Value:
    """Consumes the control."""
    store, qubits = context.store, context.qubits
    store.span = site.span
    if 0 in condition and qubits.is_literal(condition):
        condition, then, otherwise, site = condition ^ TRUE, otherwise, then, site.exchanged()
    try:
        join = Join(context, condition, then, otherwise, quantum=True)
    except ShapesDiffer:
        message = (
            f"the {site.noun} have different shapes, `{show_shape(then.value)}` and `{show_shape(otherwise.value)}`"
        )
        notes = [Note(site.then, "one shape"), Note(site.otherwise, "the other")]
        hint = "under quantum control only qubits may differ: not lengths, bits, numbers or the sides of sums"
        raise ProgramError("shape", message, site.span, notes=notes, hint=hint) from None
    if join.is_spent:
        return join.result(erase_control(context, join, site))
    if join.witness is None and context.laziness.values and qubits.is_literal(condition):
        context.laziness.note_last_use(max(condition))
    if context.settings.is_check:
        note_kept_control(context, join, site)
    lined = join.lined
    join.allocate()
    emit_controlled(context, condition, lined.then, lined.otherwise, lined.born)
    store.ops += lined.ended
    cells = join.cells(lined.outputs)
    qubits.release([condition])
    return join.result(cells, on_wires=site.noun == "summands")
