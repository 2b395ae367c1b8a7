"""Choices on measured bits. Both sides are lowered and merged, so what follows is lowered once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from types import GeneratorType
from typing import cast

from qmlc.base.errors import NoCircuitError, ProgramError
from qmlc.base.trampoline import Steps, run
from qmlc.boolean.logic import TRUE, Bool
from qmlc.core.arithmetic import Number
from qmlc.ir.expr import Expr
from qmlc.ir.kinds import Kind
from qmlc.lower.bits.symbolic import Symbolic, refuse_parameters
from qmlc.lower.branches import growing
from qmlc.lower.branches.factoring import Factored, factored
from qmlc.lower.branches.join import Join
from qmlc.lower.context import Context, PathEnds
from qmlc.lower.shapes import same_form
from qmlc.lower.values import (
    NIL,
    Choice,
    Closure,
    Compound,
    Primitive,
    Tail,
    Task,
    Thunk,
    Value,
    Work,
    is_function,
    is_list,
    list_of,
    qubits_of,
    split_list,
    with_qubits,
)
from qmlc.lower.wires.store import Side

_MOST_SPLITS = 12
_STEPS = 26  # a choice takes as long as this many calls
Complete = Callable[[Tail], Work]  # makes a call that is still to be made

# `CALL_AND_RESUME f k a ...` is `k (f a ...)`. The evaluator knows it by identity.
CALL_AND_RESUME = Primitive("resume", 0, tuple)


def to_value(outcome: Value | Work) -> Value:
    """Do the work now. It nests on Python's stack, so it is for work that calls no function of the program."""
    return run(cast("Steps[Value]", outcome)) if isinstance(outcome, GeneratorType) else cast(Value, outcome)


def branch(
    context: Context,
    condition: Bool,
    then: Thunk,
    otherwise: Thunk,
    complete: Complete | None = None,
    *,
    decides: bool = True,
) -> Work:
    """With `complete`, the sides and the result may be `Tail`s. `decides` is whether it can end a recursion."""
    condition = context.symbols.decided(condition)
    if condition <= TRUE:
        value = then() if condition else otherwise()
        return (yield value) if isinstance(value, GeneratorType) else cast(Value, value)
    store = context.store
    span, call = store.span, store.call
    sides = context.new_side(condition), store.new_side(condition ^ TRUE)
    context.steps += _STEPS
    context.choices += 1
    context.decisions += decides
    alive = []
    for side, action in zip(sides, (then, otherwise), strict=True):
        store.span, store.call = span, call
        if (yield from _goes_on(context, side, action)):
            alive.append(side)
    if complete and not (len(alive) == 2 and _same_callee(sides[0].value, sides[1].value)):
        for side in [side for side in alive if type(side.value) is Tail]:
            if not (yield from _goes_on(context, side, partial(complete, cast(Tail, side.value)))):
                alive.remove(side)
    context.choices -= 1
    context.decisions -= decides
    store.span, store.call = span, call
    if not alive:
        raise PathEnds
    if len(alive) == 1:  # the runs on the other side have no value, so they may do whatever these do
        growing.unpack(store, alive[0])
        return context.adopt(alive[0])
    if type(first := sides[0].value) is Tail and decides and context.depth is not None:
        sides[0].value = _counted(first)
    a, b = sides[0].value, sides[1].value
    value = context.simplified(_join(context, *sides))
    if store.classical_only and is_list(value) and is_list(a) and is_list(b) and value not in (a, b, NIL):
        context.merged_lists[value] = condition, a, b
    return value


def _join(context: Context, then: Side, otherwise: Side) -> Value:
    store = context.store
    if then.packed and (not otherwise.packed or then.packed.pack.size > otherwise.packed.pack.size):
        then, otherwise = otherwise, then  # a join renames the wires of its first side, which had better be short
    growing.unpack(store, then)
    passing = growing.set_aside(context, then, otherwise) if otherwise.packed else None
    join = Join(context, then.assumption, then, otherwise, quantum=False)
    lined = join.lined
    parts = Factored([], lined.then, lined.otherwise, []) if context.settings.plain else factored(*lined[1:3])
    allocs = slice(len(store.ops), len(store.ops) + len(lined.born))
    store.emit_each(Kind.ALLOC, lined.born)
    store.ops += parts.before
    store.emit_if(then.assumption, parts.then, parts.otherwise)
    store.ops += parts.after + lined.ended
    value = join.result(join.cells(lined.outputs))
    may_grow = passing or (join.has_chosen and context.choices)
    return growing.with_pack(context, value, allocs, passing) if may_grow else value


def _goes_on(context: Context, side: Side, action: Thunk) -> Task[bool]:
    scope, store = context.scope(), context.store
    try:
        store.enter(side)
        value = action()
        side.value = (yield value) if isinstance(value, GeneratorType) else cast(Value, value)
        if type(side.value) is not Tail:
            side.packed, store.packed = store.packed, None
        store.leave(side)
    except PathEnds:
        context.unwind(scope)
        return False
    return True


def _same_callee(a: Value, b: Value) -> bool:
    """Whether both sides end in a call that is better made once: a recursion, or a function with choices of its own."""
    if type(a) is not Tail or type(b) is not Tail or len(a.parts) != len(b.parts):
        return False
    (f, x, *_), (g, y, *_) = (*a.parts, ()), (*b.parts, ())
    if type(f) is Closure and type(g) is Closure:
        holds_the_same = all([p is q or not is_function(p) for p, q in zip(f.parts, g.parts, strict=False)])
        return f.form is g.form and f.lineage is not None and holds_the_same
    return f is g is CALL_AND_RESUME and type(x) is Choice and type(y) is Choice and same_form(x, y)


def _counted(call: Tail) -> Tail:
    """The call, marked so that `--depth` counts it although it is made after the choice."""
    function, *arguments = call.parts
    if type(function) is not Closure or function.lineage is None:
        return call
    inside = replace(function.lineage, choices=-1, decisions=-1)
    return call.rebuilt((Closure(function.form, function.parts, inside), *arguments))


def undecided_guard(context: Context, choice: Choice) -> Bool | None:
    """A bit on which to branch to learn the form of the value, if the open branches don't fix it."""
    for guard, _ in choice.form[:-1]:
        if guard := context.symbols.decided(guard):
            return None if guard == TRUE else guard
    return None


def chosen(context: Context, choice: Choice) -> Value:
    """The option of a choice that has no undecided guard, with its placeholders."""
    return next((option for guard, option in choice.form[:-1] if context.symbols.decided(guard)), choice.form[-1][1])


def open_option(context: Context, option: Value, choice: Choice) -> Value:
    qubits = iter(qubits_of(choice))
    value = with_qubits(option, qubits)
    for padding in qubits:
        context.qubits.free_zero(padding)
    return value


def with_form(context: Context, value: Value, action: Callable[[Value], Value | Work]) -> Value | Work:
    """`action` on each form that the value may have."""
    while type(value) is Choice:
        if (guard := undecided_guard(context, value)) is not None:
            again = partial(with_form, context, value, action)
            return branch(context, guard, again, again, decides=False)
        value = open_option(context, chosen(context, value), value)
    return action(value)


def with_each_length(context: Context, value: Value, action: Callable[[list[Value]], Value | Work]) -> Value | Work:
    """`action` on the items of a list, for each length that it may have."""
    items, rest = split_list(value)
    if rest is NIL:
        return action(items)
    return with_form(
        context, rest, lambda more: with_each_length(context, list_of(items, cast(Compound, more)), action)
    )


def with_outcomes(
    context: Context,
    numbers: Sequence[Symbolic],
    use: str,
    action: Callable[[list[Symbolic]], Value | Work],
    splits: int = 0,
) -> Value | Work:
    """`action` on each list of values that measurements may give the numbers. Parameters stay in them."""
    span, values = context.store.span, []
    done: dict[Expr, Symbolic | Bool] = {}
    for number in numbers:
        try:
            found = context.symbols.value(number, span, done)
        except ProgramError as error:
            context.fail(context.failure(error))
        if isinstance(found, frozenset):
            if splits == _MOST_SPLITS:
                message = f"{use} depends on more than {splits} measured bits, and needs a case for each outcome"
                hint = "an angle that is a sum with one term for each bit is cheap; or run it with `--backend qram`"
                raise NoCircuitError("limit", message, span, hint=hint)
            again = partial(with_outcomes, context, numbers, use, action, splits + 1)
            return branch(context, found, again, again, decides=False)
        values.append(found)
    for number in numbers:
        context.require_defined(context.symbols.faults_of(number))
    return action(values)


def with_numbers(
    context: Context, numbers: Sequence[Symbolic], use: str, action: Callable[[list[Number]], Value | Work]
) -> Value | Work:
    """`with_outcomes`, for numbers that may not depend on parameters."""
    if Expr not in map(type, numbers):
        return action(cast("list[Number]", numbers))
    refuse_parameters(numbers, use, context.store.span)
    return with_outcomes(context, numbers, use, cast("Callable[[list[Symbolic]], Value | Work]", action))
