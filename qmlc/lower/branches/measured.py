"""Choices on measured bits. Both sides are lowered and merged, so what follows is lowered once."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qmlc.base.errors import NoCircuitError
from qmlc.boolean.logic import TRUE, Bool
from qmlc.core.arithmetic import Number
from qmlc.ir.expr import Expr
from qmlc.lower.bits.symbolic import Symbolic, refuse_parameters
from qmlc.lower.branches.join import Factored, Join, factored
from qmlc.lower.context import Context, CutOff, Thunk
from qmlc.lower.values import Bit, Choice, Closure, Compound, Tail, Value, qubits_of, with_qubits
from qmlc.lower.wires.store import Side

_MOST_SPLITS = 12
Complete = Callable[[Value], Value]  # makes a call that is still to be made


def branch(
    context: Context,
    condition: Bool,
    then: Thunk,
    otherwise: Thunk,
    complete: Complete | None = None,
    *,
    decides: bool = True,
) -> Value:
    """With `complete`, the sides and the result may be `Tail`s. `decides` is whether it can end a recursion."""
    condition = context.symbols.decided(condition)
    if condition <= TRUE:
        return then() if condition else otherwise()
    store = context.store
    span, call = store.span, store.call
    sides = store.new_side(condition), store.new_side(condition ^ TRUE)
    context.choices += 1
    context.decisions += decides
    try:
        alive = [side for side, action in zip(sides, (then, otherwise), strict=True) if _goes_on(context, side, action)]
        if complete and not (len(alive) == 2 and _same_recursion(*sides)):
            alive = [
                side
                for side in alive
                if type(side.value) is not Tail or _goes_on(context, side, partial(complete, side.value))
            ]
    finally:
        context.choices -= 1
        context.decisions -= decides
    store.span, store.call = span, call
    if len(alive) < 2:
        return _survivor(context, alive)
    if type(sides[0].value) is Tail:
        sides[1].value.form = sides[0].value.form
        if decides and context.depth is not None:
            sides[0].value = _counted(sides[0].value)
    join = Join(context, condition, *sides, quantum=False)
    for side in sides:  # what a side has measured is known where it ran
        for label, outcome in side.measured.items():
            if outcome is not None:
                ran = side.assumption
                store.note_measured(context.logic.product(ran, label), context.logic.product(ran, outcome))
    join.allocate()
    lined = join.lined
    parts = Factored([], lined.then, lined.otherwise, []) if context.settings.plain else factored(*lined[1:3])
    store.ops += parts.before
    store.emit_if(condition, parts.then, parts.otherwise)
    store.ops += parts.after + lined.ended
    value = join.result(join.cells(lined.outputs))
    return context.computed_bit(value.function) if type(value) is Bit else value


def _goes_on(context: Context, side: Side, action: Thunk) -> bool:
    call, strict = context.store.call, context.store.strict
    try:
        context.within(side, action)
    except CutOff:
        context.store.call, context.store.strict = call, strict
        return False
    return True


def _same_recursion(a: Side, b: Side) -> bool:
    """Whether both sides end in a recursive call of one function, which can then be made once."""
    if type(a.value) is not Tail or type(b.value) is not Tail or len(a.value.parts) != len(b.value.parts):
        return False
    f, g = a.value.parts[0], b.value.parts[0]
    return type(f) is Closure and type(g) is Closure and f.form is g.form and f.lineage is not None


def _counted(call: Tail) -> Compound:
    """The call, marked so that `--depth` counts it although it is made after the choice."""
    function, *arguments = call.parts
    inside = function.lineage._replace(choices=-1, decisions=-1)
    return call.rebuilt((Closure(function.form, function.parts, inside), *arguments))


def _survivor(context: Context, alive: list[Side]) -> Value:
    """The runs that are cut off have no value, so they may do whatever the others do."""
    if not alive:
        raise CutOff
    logic, cut = context.logic, alive[0].assumption ^ TRUE
    for fact in context.symbols.assumed:
        if fact <= logic.classical:
            cut = logic.conjunction(fact, cut)
    context.unfinished = logic.disjunction(context.unfinished, cut)
    return context.adopted(alive[0])


def undecided_guard(context: Context, choice: Choice) -> Bool | None:
    """A bit on which to branch to learn the form of the value, if the open branches don't fix it."""
    for guard, _ in choice.form[:-1]:
        if guard := context.symbols.decided(guard):
            return None if guard == TRUE else guard
    return None


def chosen(context: Context, choice: Choice) -> Value:
    """The template of a choice that has no undecided guard."""
    return next((option for guard, option in choice.form[:-1] if context.symbols.decided(guard)), choice.form[-1][1])


def opened(context: Context, option: Value, choice: Choice) -> Value:
    qubits = iter(qubits_of(choice))
    value = with_qubits(option, qubits)
    for padding in qubits:
        context.qubits.free_zero(padding)
    return value


def with_form(context: Context, value: Value, action: Callable[[Value], Value]) -> Value:
    """`action` on each form that the value may have."""
    if type(value) is not Choice:
        return action(value)
    guard = undecided_guard(context, value)
    if guard is None:
        return with_form(context, opened(context, chosen(context, value), value), action)
    again = partial(with_form, context, value, action)
    return branch(context, guard, again, again, decides=False)


def with_numbers(
    context: Context, numbers: list[Symbolic], use: str, action: Callable[[list[Number]], Value], splits: int = 0
) -> Value:
    """`action` on each list of values that the numbers may have."""
    span, values = context.store.span, []
    done: dict[Expr, Number | Bool] = {}
    for number in numbers:
        if isinstance(number, Expr):
            refuse_parameters([number], use, span)
            found = context.symbols.value(number, span, done)
            if isinstance(found, frozenset):
                if splits == _MOST_SPLITS:
                    message = f"{use} depends on more than {splits} measured bits, and needs a case for each outcome"
                    hint = "an angle that is a sum with one term for each bit is cheap; or run it with `--backend qram`"
                    raise NoCircuitError("limit", message, span, hint=hint)
                again = partial(with_numbers, context, numbers, use, action, splits + 1)
                return branch(context, found, again, again, decides=False)
            number = found
        values.append(number)
    return action(values)
