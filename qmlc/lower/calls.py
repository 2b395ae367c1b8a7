"""Calling functions: tail calls, the limits on calls, and recursion that measurements decide."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from qmlc import core
from qmlc.base.errors import NoCircuitError, ProgramError
from qmlc.base.source import Span
from qmlc.ir.ops import Call
from qmlc.lower.branches.measured import with_form
from qmlc.lower.context import Context, CutOff
from qmlc.lower.loops import Loops
from qmlc.lower.templates import Templates
from qmlc.lower.values import (
    Choice,
    Closure,
    Code,
    Compound,
    Cons,
    Lineage,
    Partial,
    Primitive,
    Tail,
    Value,
    has_qubits,
    same_shape,
)

_STEPS_BETWEEN_CHECKS = 1000
_LONGEST_PERIOD = 8


class FoundLoop(Exception):
    """A function repeats a call under a measured condition. Lowering starts again, with it as a loop."""

    def __init__(self, function: core.Term) -> None:
        self.function = function


def missing_arguments(function: Value) -> int:
    if type(function) is Closure:
        return int(function.form.arity)
    if type(function) is Partial:
        return missing_arguments(function.parts[0]) - len(function.parts) + 1
    return function.arity if type(function) is Primitive else 1


class Calls:
    def __init__(self, context: Context) -> None:
        self.context, self.store, self.limits = context, context.store, context.limits
        self.loops = Loops(context)
        self.templates = Templates(context, lambda: self.steps + 4 * self.store.sides_made)
        self.looping = context.settings.loops
        self.nesting = 0
        self.steps = 0
        self.next_check = 0
        self.pure_results: dict[tuple[object, ...], tuple[Value, Compound]] = {}

    def call(self, function: Value, arguments: Sequence[Value], span: Span, nests: int = 1) -> Value:
        """Make the call, and the tail calls that follow it."""
        store, context = self.store, self.context
        caller, nesting = store.call, self.nesting
        self.nesting = nesting + nests
        try:
            while True:
                if type(function) is Closure and len(arguments) == (code := function.form).arity:
                    self.steps += 1
                    if self.steps > self.next_check:
                        self.check_limits(code, span)
                    lineage, active = function.lineage, store.call
                    if lineage is None and code.intrinsic:
                        store.span, store.call = span, Call(code.name, span, active)
                        if (result := code.intrinsic(*arguments)) is not None:
                            store.call = caller
                            return result
                        store.call = active
                    if lineage is None and code.tries > 0:
                        copied = self.templates.result(function, arguments, span, partial(self.directly, span))
                        if copied is not None:
                            store.call = caller
                            return copied
                    if lineage is None or active is None:
                        if code.is_named:
                            store.call = Call(code.name, span, active)
                    elif active.name != code.name:
                        store.call = Call(code.name, active.span, active.caller)
                    if not code.is_recursive:
                        result = code.body([*arguments, *function.parts, *code.padding])
                    elif lineage is not None and context.choices > lineage.choices:
                        result = self.measured_call(function, arguments, lineage, span)
                    elif code.is_let_rec or self.looping:
                        result = self.recursive_call(
                            function, arguments, lineage or Lineage(context.choices, context.decisions), span
                        )
                    else:
                        result = code.body(
                            [*arguments, lineage or Lineage(context.choices, context.decisions), *code.padding]
                        )
                else:
                    result = self.other_call(function, arguments, span)
                if type(result) is not Tail:
                    store.call = caller
                    return result
                span, function, arguments = result.form, result.parts[0], result.parts[1:]
        finally:
            self.nesting = nesting

    def directly(self, span: Span, whole: Compound) -> Value:
        return self.call(whole.parts[0], whole.parts[1:], span)

    def complete(self, value: Value) -> Value:
        return self.call(value.parts[0], value.parts[1:], value.form, 0) if type(value) is Tail else value

    def check_limits(self, code: Code, span: Span) -> None:
        limits = self.limits
        self.next_check = self.steps + max(1, min(_STEPS_BETWEEN_CHECKS, limits.calls - self.nesting))
        self.next_check = min(self.next_check, limits.steps)
        if self.nesting > limits.calls:
            raise limits.exceeded("calls", f"{self.culprit(code)} makes too many nested calls", span)
        if self.steps + self.context.branching_steps > limits.steps:
            raise limits.exceeded("steps", f"{self.culprit(code)} makes too many calls, and may never end", span)
        if len(self.store.ops) > limits.operations:
            raise limits.exceeded("operations", f"{self.culprit(code)} gives too many operations", span)

    def culprit(self, code: Code) -> str:
        """The innermost recursive function of the user's, if there is one."""
        call, names = self.store.call, self.context.recursive_names
        if code.name in names:
            return f"`{code.name}`"
        while call is not None and call.name not in names:
            call = call.caller
        return f"`{call.name if call else code.name}`"

    def other_call(self, function: Value, arguments: Sequence[Value], span: Span) -> Value:
        self.store.span = span
        if type(function) is Choice:
            return with_form(self.context, function, lambda option: self.call(option, arguments, span))
        if type(function) is Partial:
            return Tail(span, (*function.parts, *arguments))
        arity = missing_arguments(function)
        if len(arguments) < arity:
            code = function.form if type(function) is Closure else function
            return Partial((code, len(arguments)), (function, *arguments))
        if len(arguments) > arity:
            return Tail(span, (self.call(function, arguments[:arity], span), *arguments[arity:]))
        return function.run(*arguments)

    def recursive_call(self, function: Closure, arguments: Sequence[Value], lineage: Lineage, span: Span) -> Value:
        if function.form.term not in self.looping:
            return self.enter(function, arguments, lineage)
        whole = Compound(function.form, (function, *arguments))
        self.store.span = span
        return self.loops.looped(whole, self.nesting, partial(self.run_to_the_end, lineage))

    def run_to_the_end(self, lineage: Lineage, whole: Compound) -> Value:
        return self.complete(self.enter(whole.parts[0], whole.parts[1:], lineage))

    def enter(self, function: Closure, arguments: Sequence[Value], lineage: Lineage) -> Value:
        code: Code = function.form
        if not code.is_let_rec:
            return code.body([*arguments, lineage, *code.padding])
        if function.has_qubits:
            self.context.share(function)
        return code.body([*arguments, *function.parts, Closure(code, function.parts, lineage), *code.padding])

    def measured_call(self, function: Closure, arguments: Sequence[Value], parent: Lineage, span: Span) -> Value:
        """A recursive call that is made for some outcomes only."""
        context, whole = self.context, Compound(function.form, (function, *arguments))
        if (again := self.loops.again(whole, self.nesting)) is not None:
            return again
        is_decided = context.decisions > parent.decisions
        is_smaller = _is_smaller(whole, parent.call)
        unbounded = parent.unbounded + (is_decided and not is_smaller)
        lineage = Lineage(context.choices, context.decisions, parent.length + is_decided, unbounded, whole, parent)
        if context.depth is not None:
            if lineage.length > context.depth:
                raise CutOff
        elif unbounded > self.limits.unrolling:
            raise self.needs_depth(function.form, span)
        elif not is_smaller and function.form.term not in self.looping and _repeats(whole, parent):
            raise FoundLoop(function.form.term)
        if whole.has_qubits or self.looping:
            return self.recursive_call(function, arguments, lineage, span)
        return self.remembered(whole, lineage)

    def remembered(self, whole: Compound, lineage: Lineage) -> Value:
        """Both sides of a choice often make the same classical call. Its result is kept if it was pure."""
        function, *arguments = whole.parts
        key = (whole.form, *[(type(v), id(v) if type(v) is tuple else v) for v in (*function.parts, *arguments)])
        if key in self.pure_results and self.context.depth is None:
            return self.pure_results[key][0]
        before = self.effects()
        result = self.run_to_the_end(lineage, whole)
        if self.effects() == before and not has_qubits(result):
            self.pure_results[key] = result, whole
        return result

    def effects(self) -> tuple[int, ...]:
        store, symbols = self.store, self.context.symbols
        return len(store.ops), store.next_wire, len(symbols.bit_index), symbols.times_assumptions_helped

    def needs_depth(self, code: Code, span: Span) -> ProgramError:
        message = f"measurements decide how deep `{code.name}` recurs, and it is no loop, so a circuit needs `--depth`"
        hint = (
            "`--depth N` unrolls N nested calls and counts the rest as unfinished, and `run --backend qram` needs no "
            f"circuit. If it always ends, but after more than {self.limits.unrolling} calls, "
        )
        return NoCircuitError("limit", message, span, hint=hint + self.limits.how_to_raise("unrolling"))


def _is_smaller(call: Compound, earlier: Compound | None) -> bool:
    """Whether a whole number has come down or a list has lost its head, so that the recursion may end by itself."""
    if earlier is None or earlier.form is not call.form:
        return False
    for now, before in zip(call.parts, earlier.parts, strict=True):
        if type(now) is int and type(before) is int and 0 <= now < before:
            return True
        if type(before) is Cons and before.parts[1] is now:
            return True
    return False


def _repeats(call: Compound, lineage: Lineage | None) -> bool:
    for _ in range(_LONGEST_PERIOD):
        if lineage is None or lineage.call is None:
            break
        if same_shape(call, lineage.call):
            return True
        lineage = lineage.parent
    return False
