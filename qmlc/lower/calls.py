"""The evaluator's loop: blocks, calls and tail calls, and recursion that measurements decide."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from types import GeneratorType
from typing import cast

from qmlc.base.errors import NoCircuitError, ProgramError
from qmlc.base.source import Span
from qmlc.ir.ops import Call
from qmlc.lower.branches.measured import CALL_AND_RESUME, to_value
from qmlc.lower.code import Block, Code, Frame, Outcome
from qmlc.lower.context import Context
from qmlc.lower.function_choices import call_and_resume, call_choice
from qmlc.lower.loops import lower_loop, next_round
from qmlc.lower.memo import Memo
from qmlc.lower.values import Choice, Closure, Cons, Lineage, Partial, Primitive, Rope, Tail, Value, Work, has_qubits

_STEPS_BETWEEN_CHECKS = 1000
_CALLS_PER_CHOICE = 8  # an open measured choice takes the memory of this many open calls


class Calls:
    def __init__(self, context: Context) -> None:
        self.context, self.store, self.limits = context, context.store, context.limits
        self.memo = Memo(context)
        self.next_check = 0
        self.pure_results: dict[tuple[object, ...], tuple[Value, Tail]] = {}

    def call(self, function: Value, arguments: Sequence[Value], span: Span) -> Value:
        """For callers that are not on the trampoline."""
        return to_value(self.evaluate(Tail(span, (function, *arguments)), []))

    def evaluate(self, outcome: Outcome, frame: Frame, nests: int = 1, *, completes: bool = True) -> Work:
        """Go on until there is a value. Unless it `completes`, a call in tail position counts as one."""
        context, store = self.context, self.store
        caller, nesting = store.call, context.nesting
        context.nesting = nesting + nests
        while True:
            if type(outcome) is Tail and completes:
                outcome, frame = self.enter(outcome)
            if type(outcome) is Block:
                for slot, step in outcome.steps:
                    result = step(frame)
                    kind = type(result)
                    if kind is Tail or kind is Block:
                        result = yield self.evaluate(result, frame)
                    elif kind is GeneratorType:
                        result = yield from result  # type: ignore[misc]
                    frame[slot] = result  # type: ignore[assignment]
                outcome = outcome.last(frame)
            elif type(outcome) is GeneratorType:
                outcome = yield outcome
            elif type(outcome) is not Tail or not completes:
                store.call, context.nesting = caller, nesting
                return outcome  # type: ignore[return-value]

    def enter(self, call: Tail) -> tuple[Outcome, Frame]:
        context, store, function = self.context, self.store, call.parts[0]
        if type(function) is not Closure or len(call.parts) != (code := function.form).arity + 1:
            return self.other_call(call), []
        context.steps += 1
        if context.steps > self.next_check:
            self.check_limits(code, call.span)
        lineage, active = function.lineage, store.call
        if lineage is not None and active is not None:
            if active.name != code.name:
                store.call = Call(code.name, active.span, active.caller)
        elif (
            lineage is None and code.misses_left > 0 and not code.intrinsic and (copy := self.memo.look_up(call, self))
        ):
            return copy, []
        elif code.is_named:
            store.call = Call(code.name, call.span, active)
        if lineage is None and code.intrinsic:
            store.span = call.span
            if (result := code.intrinsic(*call.parts[1:])) is not None:
                return result, []
        if not code.is_recursive:
            return code.body or code.compile(), [*call.parts, *function.parts, *code.padding]
        if lineage is None:
            lineage = Lineage(context.choices, context.decisions)
            if code.may_loop and self.can_loop():
                return lower_loop(context, call, partial(self.run_body, lineage)), []
        elif context.choices > lineage.choices:
            return self.measured_call(call, function, lineage), []
        return self.recursive_frame(call, lineage)

    def recursive_frame(self, call: Tail, lineage: Lineage) -> tuple[Block, Frame]:
        function = cast(Closure, call.parts[0])
        code = function.form
        if not code.is_let_rec:
            return code.body or code.compile(), [*call.parts, lineage, *code.padding]
        if function.has_qubits:
            self.context.share(function)
        itself = Closure(code, function.parts, lineage)
        return code.body or code.compile(), [*call.parts, *function.parts, itself, *code.padding]

    def run_body(self, lineage: Lineage, call: Tail) -> Work:
        return self.evaluate(*self.recursive_frame(call, lineage), 0)

    def can_loop(self) -> bool:
        return self.context.depth is None and not self.store.strict

    def other_call(self, call: Tail) -> Outcome:
        """Of anything but a closure with as many arguments as it takes."""
        self.store.span = span = call.span
        function, *arguments = call.parts
        if type(function) is Choice:
            return call_choice(self, call)
        if type(function) is Partial:
            return Tail(span, (*function.parts, *arguments))
        if function is CALL_AND_RESUME:
            return call_and_resume(self, span, *arguments)
        code = function.form if type(function) is Closure else cast(Primitive, function)
        if len(arguments) < code.arity:
            return Partial(code, call.parts)
        if len(arguments) > code.arity:
            return self.call_result(Tail(span, call.parts[: code.arity + 1]), arguments[code.arity :])
        return cast(Primitive, function).run(*arguments)

    def call_result(self, call: Tail, arguments: list[Value]) -> Work:
        return Tail(call.span, ((yield self.evaluate(call, [])), *arguments))

    def measured_call(self, call: Tail, function: Closure, parent: Lineage) -> Work:
        """A recursive call that is made for some outcomes only."""
        context = self.context
        if (again := next_round(context, call)) is not None:
            return again
        is_decided, is_smaller = context.decisions > parent.decisions, _is_smaller(call, parent.call)
        unbounded = parent.unbounded + (is_decided and not is_smaller)
        lineage = Lineage(context.choices, context.decisions, parent.length + is_decided, unbounded, call)
        if context.depth is not None and lineage.length > context.depth:
            context.cut_off()
        if context.depth is None and unbounded > self.limits.unrolling:
            context.symbols.refuse_parameters_in(self.store.path(), "how often this recurs")
            raise self.needs_depth(function.form, call.span)
        # Both sides of a choice often make the same classical call. Its result is kept if it had no effect.
        values = (*function.parts, *call.parts[1:])
        is_classical = context.depth is None and not any(map(has_qubits, values))
        key = (function.form, *[(type(v), id(v) if type(v) is tuple else v) for v in values]) if is_classical else ()
        if key in self.pure_results:
            return self.pure_results[key][0]
        before, run = self.effects(), partial(self.run_body, lineage)
        result = yield lower_loop(context, call, run) if self.can_loop() and not is_smaller else run(call)
        if is_classical and self.effects() == before and not has_qubits(result):
            self.pure_results[key] = result, call
        return result

    def effects(self) -> tuple[object, ...]:
        store = self.store
        return len(store.ops), store.next_wire, store.symbols.times_assumptions_helped, self.context.records()

    def check_limits(self, code: Code, span: Span) -> None:
        context, limits = self.context, self.limits
        nesting = context.nesting + _CALLS_PER_CHOICE * context.choices
        self.next_check = min(context.steps + max(1, min(_STEPS_BETWEEN_CHECKS, limits.calls - nesting)), limits.steps)
        if nesting > limits.calls:
            raise self.endless("calls", f"{self.culprit(code)} makes too many nested calls", span)
        if context.steps > limits.steps:
            raise self.endless("steps", f"{self.culprit(code)} makes too many calls, and may never end", span)
        if len(self.store.ops) > limits.operations:
            raise limits.exceeded("operations", f"{self.culprit(code)} gives too many operations", span)

    def endless(self, limit: str, what: str, span: Span) -> ProgramError:
        """Inside a measured choice the other runs may still end, which the interactive machine can find out."""
        error = self.limits.exceeded(limit, what, span)
        return NoCircuitError("limit", error.message, span, hint=error.hint) if self.context.choices else error

    def culprit(self, code: Code) -> str:
        """The innermost recursive function of the user's, if there is one."""
        call, names = self.store.call, self.context.recursive_names
        if code.name in names:
            return f"`{code.name}`"
        while call is not None and call.name not in names:
            call = call.caller
        return f"`{call.name if call else code.name}`"

    def needs_depth(self, code: Code, span: Span) -> ProgramError:
        message = f"measurements decide how deep `{code.name}` recurs, and it is no loop, so a circuit needs `--depth`"
        hint = (
            "`--depth N` unrolls N nested calls and counts the rest as unfinished, and `run --backend qram` needs no "
            f"circuit. If it always ends, but after more than {self.limits.unrolling} calls, "
        )
        return NoCircuitError("limit", message, span, hint=hint + self.limits.how_to_raise("unrolling"))


def _is_smaller(call: Tail, earlier: Tail | None) -> bool:
    """Whether a whole number has come down or a list has lost its head, so that the recursion may end by itself."""
    if earlier is None or cast(Closure, earlier.parts[0]).form is not cast(Closure, call.parts[0]).form:
        return False
    for now, before in zip(call.parts, earlier.parts, strict=True):
        if type(now) is int and type(before) is int and 0 <= now < before:
            return True
        before = before.unrolled or before if type(before) is Rope else before
        if type(before) is Cons and before.parts[1] is now:
            return True
    return False
