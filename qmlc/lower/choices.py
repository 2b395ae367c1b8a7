"""`if`, `if°` and `match` as closures, given the closures of their parts."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from qmlc import core
from qmlc.base.errors import NoCircuitError, ProgramError
from qmlc.boolean.logic import TRUE, Bool
from qmlc.core.patterns import show_pattern
from qmlc.lower.branches.derivation import Arm, Site
from qmlc.lower.branches.measured import branch
from qmlc.lower.branches.quantum import quantum_if
from qmlc.lower.calls import Calls
from qmlc.lower.code import UNSET, Block, Frame, Outcome, Read, Run
from qmlc.lower.hoisting import HoistedCall
from qmlc.lower.patterns import Matcher, UnknownForm
from qmlc.lower.shapes import show_shape
from qmlc.lower.values import Tail, Value, Work

Variables = Callable[[Frame], list[tuple[str, Value]]]


class Paths(NamedTuple):
    """What a choice needs to know when more than one of its paths is lowered."""

    calls: Calls
    is_tail: bool
    decides: bool = True  # whether it can end a recursion
    hoisted_calls: tuple[HoistedCall, ...] = ()

    def run(self, path: Run, frame: Frame) -> Value | Work:
        outcome = path(frame)
        if type(outcome) is Block or type(outcome) is Tail:
            return self.calls.evaluate(outcome, frame, not self.is_tail, completes=not self.is_tail)
        return outcome  # type: ignore[return-value]

    def after_hoisted_calls(self, frame: Frame, paths: Work) -> Work:
        """Without hoisting them, a recursion through both paths would take exponential time."""
        context, made = self.calls.context, []
        span = context.store.span
        try:
            for call in self.hoisted_calls:
                if frame[call.slot] is UNSET and call.can_hoist(context, frame):
                    frame[call.slot] = yield self.calls.evaluate(call.block, frame)
                    made.append(call.slot)
            context.store.span = span
            return (yield paths)
        finally:
            for slot in made:
                frame[slot] = UNSET

    def branch(self, frame: Frame, condition: Bool, then: Run, otherwise: Run) -> Work:
        calls = self.calls
        complete = (lambda call: calls.evaluate(call, [], 0)) if self.is_tail else None
        sides = partial(self.run, then, frame), partial(self.run, otherwise, frame)
        both = branch(calls.context, condition, *sides, complete, decides=self.decides)
        return self.after_hoisted_calls(frame, both) if self.hoisted_calls else both


def measuring_if(term: core.If, condition: Read, then: Run, otherwise: Run, paths: Paths) -> Run:
    context = paths.calls.context

    def run(frame: Frame) -> Outcome:
        value = condition(frame)
        if value is True:
            return then(frame)
        if value is False:
            return otherwise(frame)
        context.store.span = term.condition.span
        function = context.qubits.measure(value) if type(value) is frozenset else context.truth(value)
        context.store.span = term.span
        return paths.branch(frame, function, then, otherwise)

    return run


def controlled_if(
    term: core.If, condition: Read, then: Run, otherwise: Run, paths: Paths, variables: Variables, is_inert: bool
) -> Run:
    """An inert `else` only puts together values that it owns."""
    context, span, run_path = paths.calls.context, term.span, paths.run
    arms = Arm(term.then.span, term.then), Arm(term.otherwise.span, term.otherwise)

    def lower(frame: Frame) -> Work:
        return quantum_if(
            context,
            condition(frame),  # type: ignore[arg-type]
            lambda: run_path(then, frame),
            lambda: run_path(otherwise, frame),
            span,
            lambda: Site(term, *arms, partial(variables, frame)),
            otherwise(frame) if is_inert else None,  # type: ignore[arg-type]
        )

    def hoist_and_lower(frame: Frame) -> Work:
        both = lower(frame)
        outer, context.store.strict = context.store.strict, span
        value = yield paths.after_hoisted_calls(frame, both)
        context.store.strict = outer
        return value

    return hoist_and_lower if paths.hoisted_calls else lower


def matching(first: core.Pattern, subject: Read, arms: list[tuple[Matcher, Run]], paths: Paths, *, covers: bool) -> Run:
    """The arms of a `match`, which cover every case, or the one of a `let`, which may not."""
    context = paths.calls.context
    table = [(test, bind, body, index) for index, ((test, bind), body) in enumerate(arms)]
    last = len(arms) - 1 if covers else None

    def take(index: int, value: Value, frame: Frame) -> Outcome:
        table[index][1](value, frame)
        return table[index][2](frame)

    def run(frame: Frame, start: int = 0, value: Value = UNSET) -> Outcome:
        if value is UNSET:
            value = subject(frame)
        for test, bind, body, index in table[start:] if start else table:
            try:
                fits = test(value) if test else True
            except UnknownForm as unknown:
                context.store.span = first.span
                again = partial(run, start=index, value=value)
                return paths._replace(decides=False).branch(frame, unknown.guard, again, again)
            if fits is False and index != last:
                continue
            if fits is True or index == last or (condition := context.symbols.decided(context.truth(fits))) == TRUE:
                bind(value, frame)
                return body(frame)
            if condition:
                context.store.span = first.span
                rest = partial(run, start=index + 1, value=value)
                return paths.branch(frame, condition, partial(take, index, value), rest)
        error = NoCircuitError if context.choices else ProgramError
        message = f"this pattern has the shape `{show_pattern(first)}`, but the value has `{show_shape(value)}`"
        raise error("shape", message, first.span, hint="give it a value of that shape, or use `match`")

    return run
