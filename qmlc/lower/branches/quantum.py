"""`if°`: both branches are lowered from one state, and only what differs is controlled."""

from __future__ import annotations

from collections.abc import Callable

from qmlc.base.errors import Note, ProgramError
from qmlc.base.source import Span
from qmlc.boolean.logic import FALSE, TRUE, Bool
from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc.lower.branches.controlled import emit_controlled
from qmlc.lower.branches.derivation import Site
from qmlc.lower.branches.erasure import erase_control
from qmlc.lower.branches.join import Join
from qmlc.lower.branches.measured import branch
from qmlc.lower.branches.merge import ShapesDiffer
from qmlc.lower.context import Context
from qmlc.lower.shapes import show_shape
from qmlc.lower.values import Thunk, Value, Work
from qmlc.lower.wires.store import INDIRECT, Side


def quantum_if(
    context: Context,
    condition: Bool,
    then: Thunk,
    otherwise: Thunk,
    span: Span,
    site: Callable[[], Site],
    inert_otherwise: Value | None,
) -> Work:
    """An `else` that only puts together values that it owns may be given as its value."""
    store = context.store
    condition = store.resolved(condition)
    outer, store.strict = store.strict, span
    if condition <= context.logic.classical:
        value: Value | None = yield branch(context, condition, then, otherwise, decides=False)
    else:
        first = context.new_side(condition)
        yield from context.within(first, then)
        second = store.new_side(condition ^ TRUE)
        if inert_otherwise is None:
            yield from context.within(second, otherwise)
        else:
            second.value = inert_otherwise
        value = _try_one_phase(context, condition, first, second)
    if value is None:
        value = join_under_control(context, condition, first, second, site())
    store.strict = outer
    return value


def _try_one_phase(context: Context, condition: Bool, then: Side, otherwise: Side) -> Value | None:
    """The fast path for the commonest `if°`: one phase gate, under a cell that is held or given back."""
    store, a, b = context.store, then.value, otherwise.value
    if len(then.ops) != 1 or otherwise.ops or then.counts or otherwise.counts or len(condition) != 1:
        return None
    (cell,), (gate,) = condition, then.ops
    if cell not in store.wires or gate.controls or gate.kind not in GATES or context.derivations:
        return None
    if type(a) is frozenset and a == b and store.counts[cell] % INDIRECT > 1:
        store.unshare(condition, [])
    elif type(a) is tuple and a and a[0] == TRUE and type(a[1]) is frozenset and b == (FALSE, a[1]):
        a = condition, a[1]
    else:
        return None
    store.ops.append(Op(gate.kind, gate.targets, (store.wires[cell],), gate.parameters, gate.span, gate.call))
    return a


def join_under_control(context: Context, condition: Bool, then: Side, otherwise: Side, site: Site) -> Value:
    """Consumes the control."""
    store = context.store
    store.span = site.span
    if 0 in condition and store.is_literal(condition):
        condition, then, otherwise, site = condition ^ TRUE, otherwise, then, site.exchanged()
    try:
        join = Join(context, condition, then, otherwise, quantum=True)
    except ShapesDiffer:
        message = (
            f"the {site.noun} have different shapes, `{show_shape(then.value)}` and `{show_shape(otherwise.value)}`"
        )
        notes = [Note(site.then.span, "one shape"), Note(site.otherwise.span, "the other")]
        hint = "under quantum control only qubits may differ: not lengths, bits, numbers or the sides of sums"
        raise ProgramError("shape", message, site.span, notes=notes, hint=hint) from None
    if join.is_spent:
        return join.result(erase_control(context, join, site))
    if context.derivations:
        context.derivations.note_kept(site, has_witness=join.witness is not None)
    lined = join.lined
    store.emit_each(Kind.ALLOC, lined.born)
    emit_controlled(context, condition, lined.then, lined.otherwise, lined.born)
    store.ops += lined.ended
    cells = join.cells(lined.outputs)
    context.qubits.release([condition])
    return join.result(cells, on_wires=site.is_sum)
