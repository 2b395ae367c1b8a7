"""Erasing a control that nothing holds after its branches, by the first proof that works.

1. A wire is in known, orthogonal states, once the end that the branches share is peeled off. It becomes the control's.
2. The whole `if°` gives at most two qubits, and is an isometry. It becomes one gate.
3. The control is a Boolean function of the result and what is held.
4. The branches are small enough for their inner product.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from qmlc.base.errors import Note, ProgramError
from qmlc.base.source import Span
from qmlc.boolean.logic import TRUE, Bool
from qmlc.core.arithmetic import show_number
from qmlc.ir.expansion import expand
from qmlc.ir.kinds import Kind
from qmlc.ir.naming import one_qubit_ops
from qmlc.ir.ops import Op, inverted, renamed, walk, wires
from qmlc.lower.branches.control import specialised
from qmlc.lower.branches.controlled import emit_controlled
from qmlc.lower.branches.dense import as_one_gate
from qmlc.lower.branches.derivation import Derivation, quoted
from qmlc.lower.branches.join import Join, peeled
from qmlc.lower.branches.orthogonality import (
    TOLERANCE,
    Branches,
    DisjointSupports,
    KnownStates,
    Overlap,
    ZeroOverlap,
    by_inner_product,
    gates_on,
    known_states,
)
from qmlc.lower.context import Context
from qmlc.lower.values import Value


class Site(NamedTuple):
    """Where two branches stand in the source. `variables` gives the names and values that they use."""

    span: Span
    then: Span
    otherwise: Span
    noun: str
    variables: Callable[[], list[tuple[str, Value]]]

    def exchanged(self) -> Site:
        return self._replace(then=self.otherwise, otherwise=self.then)

    def judgement(self) -> str:
        return "  ⊥  ".join([quoted(span) for span in sorted((self.then, self.otherwise), key=lambda s: s.start)])


def erase_control(context: Context, join: Join, site: Site) -> list[Bool]:
    """Emit the branches and consume the control. Returns the cells of the positions that move."""
    store, qubits, lined = context.store, context.qubits, join.lined
    cell = min(join.condition)
    control = store.wires[cell]
    before, then, otherwise, end = peeled(specialised(lined.then, control), specialised(lined.otherwise, ~control))
    born = [*lined.born, *[op.targets[0] for op in before]]
    work = [op.targets[0] for op in walk(then + otherwise) if op.kind == Kind.ALLOC]
    branches = Branches(then, otherwise, frozenset(born + work), _fixed(context, join, then + otherwise))
    steps = [(f"the same with {len(end)} more operations after each", "both end with one isometry")] if end else []

    def conclude(*premises: tuple[str, str], rule: str) -> None:
        if context.settings.is_check:
            context.derivations.setdefault(site.span, Derivation(site.span, (*premises, (site.judgement(), rule))))

    if known := known_states(branches):
        store.ops += [Op(Kind.ALLOC, (wire,), (), (), store.span, store.call) for wire in born if wire != known.wire]
        states = f"{_ket(known.then)}  ⊥  {_ket(known.otherwise)}", "inner product 0"
        conclude(states, *steps, rule="pair: one position is orthogonal")
        return _become_control(context, join, branches, known, end + lined.ended, born)
    if not context.settings.plain and (small := as_one_gate(lined, control)):
        conclude(("the columns of both are orthonormal", "computed"), rule="inner product 0")
        qubits.take(cell)
        store.ops += [op._replace(span=store.span, call=store.call) for op in small.ops]
        return join.cells(small.outputs)
    cells = join.cells(lined.outputs)
    function = qubits.recovered(cell)
    proof = None
    if function is None:
        then, otherwise = (expand(ops, store.new_work_wire) for ops in (then, otherwise))
        work = [op.targets[0] for op in walk(then + otherwise) if op.kind == Kind.ALLOC]
        branches = Branches(then, otherwise, frozenset(born + work), branches.fixed)
        proof = by_inner_product(branches, context.limits.proof)
    if function is None and not isinstance(proof, DisjointSupports | ZeroOverlap):
        raise _unproved(context, site) if proof is None else _not_orthogonal(context, site, proof)
    store.ops += [Op(Kind.ALLOC, (wire,), (), (), store.span, store.call) for wire in born]
    if isinstance(proof, ZeroOverlap):
        premise = f"⟨then|else⟩ = 0 on {len(proof.changed)} qubits, for all inputs", "computed"
        conclude(premise, *steps, rule="inner product 0")
        _erase_by_undoing(context, join, branches, proof, born, work)
    else:
        emit_controlled(context, join.condition, then, otherwise, born)
    if isinstance(proof, DisjointSupports):
        conclude(("no basis state occurs in both", "computed"), *steps, rule="inner product 0")
        qubits.take(cell)
        for product in proof.products:
            store.emit(Kind.X, (control,), product)
    if function is None:
        store.emit(Kind.FREE, (control,))
    store.ops += end + lined.ended
    if function is not None:
        conclude(("the control is a Boolean function of the result and what is held", "wire facts"), rule="recovered")
        context.computer.flip(qubits.take(cell), function)
        store.emit(Kind.FREE, (control,))
    return cells


def note_kept_control(context: Context, join: Join, site: Site) -> None:
    steps: tuple[tuple[str, str], ...] = (("the control is still held, so the branches may be anything", "held"),)
    if join.witness is not None:
        premise = "qtrue  ⊥  qfalse" if join.resolved[join.witness][0] <= TRUE else "x  ⊥  not x, for a held x"
        steps = (premise, "axiom"), (site.judgement(), "pair: one position is orthogonal")
    context.derivations.setdefault(site.span, Derivation(site.span, steps))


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
    """Undone, one branch has its heap in 0, and the other has not. Work wires count as heap throughout."""
    store, condition = context.store, join.condition
    lists = [_without_lifetimes(ops) for ops in branches[:2]]
    inside = [gates_on(ops, proof.changed) for ops in lists]
    undone = int(len(inside[1][0]) < len(inside[0][0]))
    part, rest = inside[undone]
    store.ops += [Op(Kind.ALLOC, (wire,), (), (), store.span, store.call) for wire in work]
    emit_controlled(context, condition ^ TRUE if undone else condition, rest, lists[1 - undone] + inverted(part), born)
    control = context.qubits.take(min(condition))
    involved = proof.changed.union(*[wires(op) for ops, _ in inside for op in ops])
    start = {wire: False for wire in involved & branches.heap}
    start |= {wire: values[undone] for wire, values in branches.fixed.items() if wire in involved}
    if undone:
        store.emit(Kind.X, (control,))
    store.emit(Kind.X, (control,), tuple([wire if value else ~wire for wire, value in sorted(start.items())]))
    store.ops += part
    store.ops += [Op(Kind.FREE, (wire,), (), (), store.span, store.call) for wire in work]


def _without_lifetimes(ops: list[Op]) -> list[Op]:
    return [
        op._replace(blocks=tuple([tuple(_without_lifetimes(list(block))) for block in op.blocks]))
        for op in ops
        if op.kind not in (Kind.ALLOC, Kind.FREE)
    ]


def _ket(state: tuple[complex, complex]) -> str:
    terms = [
        ("" if abs(a - 1) < TOLERANCE else f"({show_number(a)})") + f"|{k}⟩"
        for k, a in enumerate(state)
        if abs(a) > TOLERANCE
    ]
    return " + ".join(terms)


def _not_orthogonal(context: Context, site: Site, overlap: Overlap) -> ProgramError:
    names = dict([pair for binding in site.variables() for pair in context.labelled_wires(*binding)])
    notes = []
    for span, inputs in sorted(
        ((site.then, overlap.then), (site.otherwise, overlap.otherwise)), key=lambda s: s[0].start
    ):
        values = ", ".join(f"`{names[wire]}` = {value}" for wire, value in sorted(inputs.items()) if wire in names)
        notes.append(Note(span, "this one" + (f", at {values}" if values else "")))
    value = overlap.value.conjugate() if site.then.start > site.otherwise.start else overlap.value
    message = f"the {site.noun} are not orthogonal: their overlap is {show_number(value)}"
    hint = "make them differ in some qubit, as `(qtrue, t)` and `(qfalse, u)` do"
    if site.noun == "branches":
        hint = "keep the control in the result, as in `(c, if° c then t else u)`, or measure it with `if`"
    return ProgramError("not-orthogonal", message, site.span, notes=notes, hint=hint)


def _unproved(context: Context, site: Site) -> ProgramError:
    message = (
        f"cannot prove the {site.noun} orthogonal: no position has known states, the control is no Boolean "
        "function of the result, and they are too large for an inner product"
    )
    notes = [Note(site.then, "this one"), Note(site.otherwise, "and this one")]
    hint = "add a position in which they differ, or let the inner product work harder: "
    return ProgramError("unproved", message, site.span, notes=notes, hint=hint + context.limits.how_to_raise("proof"))
