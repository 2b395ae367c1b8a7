"""Emitting two lists of gates, one where a function of qubits holds and one where it doesn't."""

from __future__ import annotations

from collections.abc import Collection
from functools import partial

from qmlc.boolean.logic import TRUE, Bool
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, controlled, renamed, walk, wires
from qmlc.lower.branches.control import cheaply_controlled, specialised, written_wires
from qmlc.lower.branches.factoring import factored
from qmlc.lower.context import Context


def emit_controlled(
    context: Context, condition: Bool, then: list[Op], otherwise: list[Op], zeros: Collection[int]
) -> None:
    """The condition is only read. `zeros` are wires that start in 0."""
    store = context.store
    after: list[Op] = []
    if then and otherwise and not context.settings.plain:
        parts = factored(then, otherwise)
        changed = written_wires(parts.before + parts.after)
        if changed.isdisjoint(_wires_under(context, condition)):
            store.ops += parts.before
            fresh = [op.targets[0] for op in parts.before if op.kind == Kind.ALLOC]
            zeros = {*zeros, *fresh} - written_wires([op for op in parts.before if op.kind != Kind.ALLOC])
            _, then, otherwise, after = parts
    if len(otherwise) > len(then):
        condition, then, otherwise = condition ^ TRUE, otherwise, then
    if then:
        _emit(context, condition, then, otherwise, zeros)
    store.ops += after


def _wires_under(context: Context, condition: Bool) -> set[int]:
    store, terms = context.store, context.logic.terms([condition])
    ancillas = {store.ancillas[term].wire for term in terms if term in store.ancillas}
    return ancillas | {store.wires[term] for term in terms if term in store.wires}


def _emit(context: Context, condition: Bool, first: list[Op], second: list[Op], zeros: Collection[int]) -> None:
    store, computer = context.store, context.computer
    later_zeros = set(zeros) - written_wires(first) if second else ()

    def under(ops: list[Op], controls: tuple[int, ...], zeros: Collection[int]) -> list[Op]:
        if context.settings.plain:
            return controlled(ops, controls)
        for control in controls:
            ops = specialised(ops, control)
        return cheaply_controlled(ops, controls, zeros)

    def both(controls: tuple[int, ...]) -> list[Op]:
        ops = under(first, controls, zeros)
        return ops + under(second, (~controls[0],), later_zeros) if second else ops

    if store.is_literal(condition):
        wire = store.wires[max(condition)]
        store.ops += both((~wire if 0 in condition else wire,))
        return
    read, written = {wire for op in first + second for wire in wires(op)}, written_wires(first + second)
    if computer.frugal:
        for function, ops in (condition, first), (condition ^ TRUE, second):
            for factors in computer.cubes(function) if ops else ():
                computer.emit_under(factors, partial(under, with_new_wires(context, ops), zeros=()), read, written)
    else:
        computer.emit_under([condition] if second else computer.factors(condition), both, read, written)


def with_new_wires(context: Context, ops: list[Op]) -> list[Op]:
    """A copy with wires of its own for those that the operations allocate, so that they can be emitted again."""
    store = context.store
    names = {op.targets[0]: store.wire_like(op.targets[0]) for op in walk(ops) if op.kind == Kind.ALLOC}
    return renamed(ops, names) if names else ops
