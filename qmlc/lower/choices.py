"""`if`, `if°` and `match` as closures, given the closures of their parts."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from qmlc import core
from qmlc.base.errors import NoCircuitError, ProgramError
from qmlc.boolean.logic import TRUE, Bool
from qmlc.check.coverage import show_pattern
from qmlc.lower.branches.erasure import Site
from qmlc.lower.branches.measured import Complete, branch
from qmlc.lower.branches.quantum import quantum_if
from qmlc.lower.context import Context, Thunk
from qmlc.lower.patterns import Matcher, UnknownForm
from qmlc.lower.values import Frame, Run, Value, has_qubits, show_shape


class EarlyCall(NamedTuple):
    """A call that every path makes. Made once before them, its result waits in `slot`."""

    slot: int
    run: Run
    contested: list[int]  # slots that must hold no qubit


class Paths(NamedTuple):
    """What a choice needs to know when more than one of its paths is lowered."""

    context: Context
    complete: Complete | None = None
    decides: bool = True  # whether it can end a recursion
    early_calls: tuple[EarlyCall, ...] = ()

    def lowered(self, frame: Frame, paths: Thunk) -> Value:
        """Without the early calls, a recursion through both paths would take exponential time."""
        store, made = self.context.store, []
        span = store.span
        try:
            for slot, run, contested in self.early_calls if self.context.settings.calls_early else ():
                if frame[slot] is None and not any([has_qubits(frame[other]) for other in contested]):
                    frame[slot] = run(frame)
                    made.append(slot)
                    self.context.called_early, store.span = True, span
            return paths()
        finally:
            for slot in made:
                frame[slot] = None

    def branch(self, frame: Frame, condition: Bool, then: Thunk, otherwise: Thunk) -> Value:
        both = partial(branch, self.context, condition, then, otherwise, self.complete, decides=self.decides)
        return self.lowered(frame, both) if self.early_calls else both()


def measuring_if(term: core.If, condition: Run, then: Run, otherwise: Run, paths: Paths) -> Run:
    store, qubits = paths.context.store, paths.context.qubits

    def run(frame: Frame) -> Value:
        value = condition(frame)
        if value is True:
            return then(frame)
        if value is False:
            return otherwise(frame)
        store.span = term.condition.span
        function = qubits.measure(store.resolved(value)) if type(value) is frozenset else value.function
        store.span = term.span
        return paths.branch(frame, function, lambda: then(frame), lambda: otherwise(frame))

    return run


def controlled_if(
    term: core.If, condition: Run, then: Run, otherwise: Run, paths: Paths, variables: Callable[[Frame], Value]
) -> Run:
    context, span, is_inert = paths.context, term.span, _is_inert(term.otherwise)

    def lowered(frame: Frame, control: Bool) -> Value:
        def site() -> Site:
            return Site(span, term.then.span, term.otherwise.span, "branches", lambda: variables(frame))

        return quantum_if(context, control, lambda: then(frame), lambda: otherwise(frame), span, site, is_inert)

    if not paths.early_calls:
        return lambda frame: lowered(frame, condition(frame))

    def run(frame: Frame) -> Value:
        both = partial(lowered, frame, condition(frame))
        outer, context.store.strict = context.store.strict, span
        value = paths.lowered(frame, both)
        context.store.strict = outer
        return value

    return run


def _is_inert(term: core.Term) -> bool:
    if isinstance(term, core.Primitive):
        return term.operator in ("⊗", "::", "list") and all([_is_inert(operand) for operand in term.operands])
    return isinstance(term, core.Constant | core.BasisState) or (isinstance(term, core.Local) and term.last)


def matching(first: core.Pattern, subject: Run, arms: list[tuple[Matcher, Run]], paths: Paths, *, covers: bool) -> Run:
    """The arms of a `match`, which cover every case, or the one of a `let`, which may not."""
    context = paths.context
    table = [(test, bind, body, index) for index, ((test, bind), body) in enumerate(arms)]
    last = len(arms) - 1 if covers else None

    def taken(index: int, value: Value, frame: Frame) -> Value:
        table[index][1](value, frame)
        return table[index][2](frame)

    def run(frame: Frame, start: int = 0, value: Value = None) -> Value:
        if value is None:
            value = subject(frame)
        for test, bind, body, index in table[start:] if start else table:
            try:
                condition = test(value) if test else TRUE
            except UnknownForm as unknown:
                guard = unknown.guard
            else:
                if not condition and index != last:
                    continue
                if condition is TRUE or index == last or (condition := context.symbols.decided(condition)) == TRUE:
                    bind(value, frame)
                    return body(frame)
                if not condition:
                    continue
                context.store.span = first.span
                rest = partial(run, frame, index + 1, value)
                return paths.branch(frame, condition, partial(taken, index, value, frame), rest)
            context.store.span = first.span
            again = partial(run, frame, index, value)
            return paths._replace(decides=False).branch(frame, guard, again, again)
        error = NoCircuitError if context.choices else ProgramError
        message = f"this pattern has the shape `{show_pattern(first)}`, but the value has `{show_shape(value)}`"
        raise error("shape", message, first.span, hint="give it a value of that shape, or use `match`")

    return run
