"""`if°`: both branches are lowered from one state, and only what differs is controlled."""

from __future__ import annotations

from qmlc.errors import Note, ProgramError
from qmlc.lower.context import Context, Thunk
from qmlc.lower.controlled import emit_controlled
from qmlc.lower.erasure import Site, erase_control, note_kept_control
from qmlc.lower.join import Join
from qmlc.lower.logic import TRUE, Bool
from qmlc.lower.measured import branch
from qmlc.lower.merge import ShapesDiffer
from qmlc.lower.store import Side
from qmlc.lower.values import Value, show_shape


def quantum_if(context: Context, condition: Bool, then: Thunk, otherwise: Thunk, site: Site) -> Value:
    store = context.store
    condition = store.resolved(condition)
    outer, store.strict = store.strict, site.span
    if condition <= context.logic.classical:
        value = branch(context, condition, then, otherwise, decides=False)
    else:
        sides = context.explored(condition, then), context.explored(condition ^ TRUE, otherwise)
        value = joined(context, condition, *sides, site)
    store.strict = outer
    return value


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
