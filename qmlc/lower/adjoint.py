"""The built-in names that run a function backwards: `adjoint` and `reflect_about`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.boolean.logic import Bool
from qmlc.core.traversal import subterms
from qmlc.ir.gates import GATES, Axis
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, inverted, renamed, rewrite_blocks, walk
from qmlc.ir.promises import is_promise, without_promises
from qmlc.lower.apart import run_apart
from qmlc.lower.branches.erasure import without_lifetimes
from qmlc.lower.calls import Calls
from qmlc.lower.gates import Gates
from qmlc.lower.shapes import same_shape, show_shape
from qmlc.lower.values import Partial, Tail, Value, Work, qubits_of, with_qubits
from qmlc.lower.wires.store import Side

_PERMUTING = frozenset([Kind.X, Kind.Y, Kind.SWAP, Kind.ALLOC, Kind.FREE, Kind.BARRIER, Kind.DELAY, Kind.IF])


class _Forwards(NamedTuple):
    parts: tuple[Value, ...]  # the function and its arguments
    labels: list[Bool]  # of their qubits
    side: Side | None


class Inverses:
    """Calls of the functions that the program also inverts.

    If a permutation took some labels to others, its inverse takes those back. So a register that was 0 before
    `f` is known to be 0 after `adjoint f`, however the two were lowered.
    """

    def __init__(self, calls: Calls, entry: core.Definition) -> None:
        self.calls, self.store = calls, calls.store
        self.heads: set[core.Variable | core.Definition | None] = set()
        self.by_result: dict[tuple[Bool, ...], _Forwards] = {}
        definitions, seen = [entry], {entry}
        for term in (term for definition in definitions for term in subterms(definition.body)):
            if isinstance(term, core.Global) and term.definition not in seen:
                seen.add(term.definition)
                definitions.append(term.definition)
            elif isinstance(term, core.Apply) and isinstance(term.function, core.Builtin):
                self.heads.add(head_of(term.arguments[0]) if term.function.name == "adjoint" else None)
        self.heads.discard(None)

    def labels(self, value: Value) -> list[Bool]:
        return [self.store.label_of(self.store.formula(qubit)) for qubit in qubits_of(value)]

    def call_and_record(self, call: Tail) -> Work:
        parts = (*_spread(call.parts[0]), *call.parts[1:])
        forwards = _Forwards(parts, self.labels(parts), self.store.side)
        result = yield self.calls.evaluate(call, [])
        self.by_result[tuple(self.labels(result))] = forwards
        return result

    def labels_before(self, function: Value, result: Value) -> list[Bool] | None:
        """Those of the argument on which the function gave this result, if that call was recorded."""
        forwards = self.by_result.get(tuple(self.labels(result))) if self.by_result else None
        if forwards is None or not same_shape(forwards.parts, (*_spread(function), result), exactly=True):
            return None
        held = self.labels(function)
        is_open = forwards.side is None or forwards.side in self.store.open_sides()
        return forwards.labels[len(held) :] if is_open and forwards.labels[: len(held)] == held else None


def head_of(term: core.Term) -> core.Variable | core.Definition | None:
    while isinstance(term, core.Apply):
        term = term.function
    if isinstance(term, core.Global):
        return term.definition
    return term.variable if isinstance(term, core.Local) else None


def _spread(function: Value) -> tuple[Value, ...]:
    return function.parts if type(function) is Partial else (function,)


def adjoint(inverses: Inverses, gates: Gates, function: Value, argument: Value) -> Work:
    """The function runs forwards on the argument's wires, knowing nothing of them, and is emitted backwards."""
    context, store = gates.context, gates.store
    earlier = inverses.labels_before(function, argument)
    wires, labels = context.qubits.take_all(context.qubits.prepare_change(qubits_of(argument)))
    side = yield from run_apart(inverses.calls, function, lambda: [with_qubits(argument, map(store.new_cell, wires))])
    if not same_shape(side.value, argument):
        message = f"`adjoint` needs a function that keeps its shape, but this one turns `{show_shape(argument)}`"
        hint = "give back as many qubits as come in, and the same bits and numbers"
        raise ProgramError("shape", f"{message} into `{show_shape(side.value)}`", store.span, hint=hint)
    ops = inverted(side.ending_on(wires, store))
    if context.settings.keeps_promises and any(map(is_promise, walk(ops))):
        ops = _promising_zeros(ops)
    if earlier is not None and all(map(_permutes, walk(ops))):
        store.ops += ops
        cells = list(map(store.new_cell, wires, earlier))
    else:
        cells = gates.replay(ops, wires, labels)
    context.qubits.release(qubits_of(function))
    return with_qubits(argument, iter(cells))


def reflect_about(calls: Calls, gates: Gates, function: Value, argument: Value) -> Work:
    """Undo the preparation, flip the sign of all but the zero state, and prepare again. Its ancillas count as 0s."""
    context, store = gates.context, gates.store
    wires, _ = context.qubits.take_all(context.qubits.prepare_change(qubits_of(argument)))
    side = yield from run_apart(calls, function, lambda: [()])
    if not same_shape(side.value, argument):
        message = f"`reflect_about` has a state of the shape `{show_shape(side.value)}`, but `{show_shape(argument)}`"
        raise ProgramError("shape", message + " to reflect", store.span, hint="give both as many qubits")
    names, spare, ancillas = dict(zip(side.outputs, wires, strict=True)), list[int](), []
    for op in walk(side.ops):
        if op.kind is Kind.ALLOC and op.targets[0] not in names:
            if not spare:
                ancillas.append(store.new_wire())
            names[op.targets[0]] = spare.pop() if spare else ancillas[-1]
        elif op.kind is Kind.FREE:
            spare.append(names[op.targets[0]])
    prepare = without_promises(without_lifetimes(renamed(side.ops, names)))
    signs = [store.op(Kind.GPHASE, (), controls, math.pi) for controls in ((), tuple([~w for w in wires + ancillas]))]
    store.emit_each(Kind.ALLOC, ancillas)
    store.ops += [*inverted(prepare), *signs, *prepare]
    store.emit_each(Kind.FREE, ancillas)
    context.qubits.release(qubits_of(function))
    return with_qubits(argument, map(store.new_cell, wires))


def _permutes(op: Op) -> bool:
    if op.kind is Kind.LOGICAL:
        return op.meaning.permutes or op.meaning.reads == len(op.targets)
    return op.kind in _PERMUTING or GATES[op.kind].axis is Axis.Z


def _promising_zeros(ops: list[Op]) -> list[Op]:
    """Backwards, a function that breaks a promise frees a wire that is not 0."""
    promise = next(filter(is_promise, walk(ops)))

    def rewrite(block: Sequence[Op]) -> list[Op]:
        result = []
        for op in block:
            result += [promise._replace(targets=op.targets, controls=()), op] if op.kind is Kind.FREE else [op]
        return result

    return list(rewrite_blocks(rewrite, ops))
