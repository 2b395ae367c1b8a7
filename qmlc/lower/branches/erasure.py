"""Erasing a control that nothing holds after its branches, by the first proof that works.

1. A wire is in known, orthogonal states, once the end that the branches share is peeled off. It becomes the control's.
2. The whole `if°` gives at most two qubits, and is an isometry. It becomes one gate.
3. The control is a Boolean function of the result and what is held.
4. The branches are small enough for their inner product.
"""

from __future__ import annotations

from qmlc.base.errors import Note, ProgramError
from qmlc.boolean.logic import TRUE, Bool
from qmlc.core.arithmetic import show_number
from qmlc.ir.expansion import expand
from qmlc.ir.kinds import Kind
from qmlc.ir.naming import one_qubit_ops
from qmlc.ir.ops import Op, inverted, renamed, rewrite_blocks, stamped, walk, wires
from qmlc.ir.promises import is_promise, without_promises
from qmlc.lower.branches.control import specialised
from qmlc.lower.branches.controlled import emit_controlled, with_new_wires
from qmlc.lower.branches.dense import as_one_gate
from qmlc.lower.branches.derivation import Method, Site
from qmlc.lower.branches.factoring import peeled
from qmlc.lower.branches.join import Join
from qmlc.lower.branches.orthogonality import (
    TOLERANCE,
    Branches,
    DisjointSupports,
    KnownStates,
    Overlap,
    Undecided,
    ZeroOverlap,
    by_inner_product,
    gates_on,
    known_states,
)
from qmlc.lower.context import Context


def erase_control(context: Context, join: Join, site: Site) -> list[Bool]:
    """Emit the branches and consume the control. Returns the cells of the positions that move."""
    store, qubits, lined = context.store, context.qubits, join.lined
    cell = min(join.condition)
    control = store.wires[cell]
    before, then, otherwise, end = peeled(specialised(lined.then, control), specialised(lined.otherwise, ~control))
    born = [*lined.born, *[op.targets[0] for op in before]]
    work = [op.targets[0] for op in walk(then + otherwise) if op.kind == Kind.ALLOC]
    branches = Branches(then, otherwise, frozenset(born + work), _fixed(context, join, then + otherwise))

    def conclude(method: Method) -> None:
        if context.derivations:
            context.derivations.note_erased(site, method)

    if known := known_states(branches):
        conclude(Method.KNOWN_STATES)
        store.emit_each(Kind.ALLOC, [wire for wire in born if wire != known.wire])
        return _become_control(context, join, branches, known, end + lined.ended, born)
    if not context.settings.plain and (small := as_one_gate(lined, control)):
        conclude(Method.INNER_PRODUCT)
        qubits.take(cell)
        store.ops += stamped(small.ops, store.op(Kind.UNITARY))
        return join.cells(small.outputs)
    cells = join.cells(lined.outputs)
    store.emit_each(Kind.ALLOC, born)
    if (function := qubits.recover(cell)) is not None:
        conclude(Method.RECOVERED)
        emit_controlled(context, join.condition, then, otherwise, born)
        store.ops += end + lined.ended
        context.computer.flip(qubits.take(cell), function)
        store.emit(Kind.FREE, (control,))
        return cells
    plain = [expand(ops, store.new_wire) for ops in (then, otherwise)]
    work = [op.targets[0] for op in walk(plain[0] + plain[1]) if op.kind == Kind.ALLOC]
    branches = Branches(plain[0], plain[1], frozenset(born + work), branches.fixed, frozenset(work))
    match by_inner_product(branches, context.limits.proof, context.logic.and_cost):
        case DisjointSupports(products):
            emit_controlled(context, join.condition, then, otherwise, born)
            qubits.take(cell)
            store.ops += [store.op(Kind.X, (control,), product) for product in products]
        case ZeroOverlap() as proof:
            if context.settings.keeps_promises and any(map(is_promise, walk(then + otherwise))):
                _emit_only_promises(context, join.condition, then, otherwise)
            _erase_by_undoing(context, join, branches, proof, born, work)
        case Overlap() as overlap:
            raise _not_orthogonal(context, site, overlap)
        case Undecided() as reason:
            raise _unproved(context, site, reason)
    conclude(Method.INNER_PRODUCT)
    store.emit(Kind.FREE, (control,))
    store.ops += end + lined.ended
    return cells


def _emit_only_promises(context: Context, condition: Bool, then: list[Op], otherwise: list[Op]) -> None:
    """Each branch runs forwards with its promises, and backwards without."""
    both = [
        with_new_wires(context, ops) + inverted(without_promises(with_new_wires(context, ops)))
        for ops in (then, otherwise)
    ]
    emit_controlled(context, condition, both[0], both[1], ())


def _fixed(context: Context, join: Join, ops: list[Op]) -> dict[int, tuple[bool, bool]]:
    """The wires that the branches start from whose value is a constant or follows from the control."""
    store, label = context.store, context.store.label_of(join.condition)
    touched = {wire for op in ops for wire in wires(op)} | set(join.lined.outputs)
    fixed = {}
    for cell in join.older_cells if touched else ():
        if store.wires[cell] in touched:
            other = store.labels[cell]
            if other <= TRUE:
                fixed[store.wires[cell]] = bool(other), bool(other)
            elif other ^ label <= TRUE:
                fixed[store.wires[cell]] = other == label, other != label
    return fixed


def _become_control(
    context: Context, join: Join, branches: Branches, known: KnownStates, end: list[Op], born: list[int]
) -> list[Bool]:
    store = context.store
    then, otherwise = ([op for op in ops if op.targets != (known.wire,)] for ops in branches[:2])
    emit_controlled(context, join.condition, then, otherwise, born)
    control = context.qubits.take(min(join.condition))
    matrix = [[known.otherwise[row], known.then[row]] for row in (0, 1)]
    store.ops += one_qubit_ops(matrix, control, store.span, store.call)
    store.ops += renamed(end, {known.wire: control})
    outputs = join.lined.outputs
    is_basis = min(abs(amplitude) for amplitude in known.then) < TOLERANCE
    if known.wire in outputs and not is_basis and not any(known.wire in wires(op) for op in end):
        join.labels[outputs.index(known.wire)] = context.logic.variable()
    return join.cells([control if wire == known.wire else wire for wire in outputs])


def _erase_by_undoing(
    context: Context, join: Join, branches: Branches, proof: ZeroOverlap, born: list[int], work: list[int]
) -> None:
    """Undo one branch on both. That leaves its new wires in 0, but never the other's, which tells the control."""
    store, condition = context.store, join.condition
    lists = [without_lifetimes(ops) for ops in branches[:2]]
    inside = [gates_on(ops, proof.changed) for ops in lists]
    undone = int(len(inside[1][0]) < len(inside[0][0]))
    part, rest = inside[undone]
    store.emit_each(Kind.ALLOC, work)
    emit_controlled(context, condition ^ TRUE if undone else condition, rest, lists[1 - undone] + inverted(part), born)
    control = context.qubits.take(min(condition))
    involved = proof.changed.union(*[wires(op) for ops, _ in inside for op in ops])
    start = {wire: False for wire in involved & branches.heap}
    start |= {wire: values[undone] for wire, values in branches.fixed.items() if wire in involved}
    if undone:
        store.emit(Kind.X, (control,))
    store.emit(Kind.X, (control,), tuple([wire if value else ~wire for wire, value in sorted(start.items())]))
    store.ops += part
    store.emit_each(Kind.FREE, work)


def without_lifetimes(ops: list[Op]) -> list[Op]:
    return list(rewrite_blocks(lambda block: [op for op in block if op.kind not in (Kind.ALLOC, Kind.FREE)], ops))


def _not_orthogonal(context: Context, site: Site, overlap: Overlap) -> ProgramError:
    names = dict([pair for binding in site.variables() for pair in context.labelled_wires(*binding)])
    notes = []
    sides = (site.then.span, overlap.then), (site.otherwise.span, overlap.otherwise)
    for span, inputs in sorted(sides, key=lambda side: side[0].start):
        values = ", ".join(f"`{names[wire]}` = {value}" for wire, value in sorted(inputs.items()) if wire in names)
        notes.append(Note(span, "this one" + (f", at {values}" if values else "")))
    value = overlap.value.conjugate() if site.then.span.start > site.otherwise.span.start else overlap.value
    message = f"the {site.noun} are not orthogonal: their overlap is {show_number(value)}"
    hint = "make them differ in some qubit, as `(qtrue, t)` and `(qfalse, u)` do"
    if not site.is_sum:
        hint = "keep the control in the result, as in `(c, if° c then t else u)`, or measure it with `if`"
    return ProgramError("not-orthogonal", message, site.span, notes=notes, hint=hint)


def _unproved(context: Context, site: Site, reason: Undecided) -> ProgramError:
    notes = [Note(site.then.span, "this one"), Note(site.otherwise.span, "and this one")]
    if reason is Undecided.PARAMETERS:
        message = f"cannot prove the {site.noun} orthogonal for every value of the parameters"
        hint = "write equal angles in the same way on both sides, or add a position in which they differ"
    else:
        message = (
            f"cannot prove the {site.noun} orthogonal: no position has known states, the control is no Boolean "
            "function of the result, and they are too large for an inner product"
        )
        hint = "add a position in which they differ, or let the inner product work harder: "
        hint += context.limits.how_to_raise("proof")
    return ProgramError("unproved", message, site.span, notes=notes, hint=hint)
