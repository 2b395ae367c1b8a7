"""Cutting a closed term where it is about to call an unbounded function with no qubit live.

What is left to do is always one term: a chain of `let`s that ends in `inl result`. The cut term gives that, or
`inr` taken `k` times of `inl variables` at stop `k`. A function cannot come back from a device, so a variable that is
known to hold one is defined again in the next round.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from qmlc import core
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, each, recursive
from qmlc.execution.rounds import calls
from qmlc.execution.rounds.terms import Known, bound_to, free_variables, injection

_MOST_STOPS = 200


class Stop(NamedTuple):
    term: core.Term
    data: list[core.Variable]
    functions: Known
    is_call: bool  # whether the term starts with a call, which the next round then inlines

    @staticmethod
    def before(term: core.Term, known: Known, *, is_call: bool) -> Stop:
        live = dict.fromkeys(free_variables(term))
        for variable in reversed(list(known)):
            live |= dict.fromkeys(free_variables(known[variable]) if variable in live else ())
        functions = {variable: function for variable, function in known.items() if variable in live}
        return Stop(term, [variable for variable in live if variable not in known], functions, is_call)

    def resumed(self, values: Sequence[core.Term]) -> core.Term:
        """What is left to do, once `data` has these values."""
        term = self.term
        if self.is_call and isinstance(term, core.Let):
            term = calls.inlined(term, self.functions) or term
        for variable, value in [*reversed(list(self.functions.items())), *zip(self.data, values, strict=True)]:
            term = bound_to(variable, value, term)
        return term


class Cutter:
    """Only lowering can tell whether variables hold plain data, so each place where that matters is first a stop.

    Such places are numbered as they are met, and `is_data` has what earlier lowerings showed of them. An `eager`
    cutter stops wherever it can, for recursion that makes its qubits before it calls itself. Stops after
    `last_shown` give no variables.
    """

    def __init__(
        self,
        unbounded: Collection[calls.Recursion],
        is_data: Mapping[int, bool],
        *,
        eager: bool,
        last_shown: int | None,
    ) -> None:
        self.unbounded, self.is_data, self.eager, self.last_shown = unbounded, is_data, eager, last_shown
        self.places = 0
        self.stops: dict[int, Stop | None] = {}  # None for a place that only asks about its variables

    def may_not_end(self, term: core.Term, known: Known) -> bool:
        return self.places < _MOST_STOPS and not calls.recursions(term, known).isdisjoint(self.unbounded)

    @recursive
    def cut(self, term: core.Term, known: Known, opened: tuple[Span, ...] = ()) -> Steps[core.Term]:
        """`opened` are the recursive functions that have been inlined on this path."""
        if isinstance(term, core.Let) and calls.is_value(value := term.value, known):
            if term.pattern.variable and calls.holds_function(value, known):
                function = known.get(value.variable, value) if isinstance(value, core.Local) else value
                known = {**known, term.pattern.variable: function}
            return replace(term, body=(yield from self.cut(term.body, known, opened)))
        if isinstance(term, core.Let) and (cut := (yield from self.cut_value(term, known, opened))):
            return cut
        tails = yield from each(self.after_work(tail, known, opened) for tail in calls.tails_of(term))
        return calls.with_tails(term, tails) if tails else term

    def cut_value(self, term: core.Let, known: Known, opened: tuple[Span, ...]) -> Steps[core.Term | None]:
        """None if the value is to be left whole."""
        if not self.may_not_end(value := term.value, known):
            return None
        body = calls.inlined(term, known) if isinstance(value, core.Apply | core.Global) else None
        if body and (stopped := self.stop(Stop.before(term, known, is_call=True))):
            return stopped
        if simpler := calls.hoisted(term, known):
            return (yield from self.cut(simpler, known, opened))
        head = calls.callee(value, known)[0]
        place = head.definition.span if isinstance(head, core.Global) else head.span
        if body is None or place in opened:
            return None
        # A function that has captured a qubit cannot be inlined, as its body would no longer own that.
        if isinstance(value, core.Apply) and (captured := Stop.before(value.function, known, is_call=False).data):
            self.places += 1
            if self.places not in self.is_data:
                self.stops[self.places] = None
                return self.giving(captured, term.span)
            if not self.is_data[self.places]:
                return None
        is_recursive = head.definition.cycle if isinstance(head, core.Global) else getattr(head, "itself", None)
        return (yield from self.cut(body, known, (*opened, place) if is_recursive else opened))

    def after_work(self, rest: core.Term, known: Known, opened: tuple[Span, ...]) -> Steps[core.Term]:
        wants_stop = self.eager and self.may_not_end(rest, known)
        stopped = self.stop(Stop.before(rest, known, is_call=False)) if wants_stop else None
        return stopped or (yield from self.cut(rest, known, opened))

    def stop(self, stop: Stop) -> core.Term | None:
        """None if this place has proved to hold more than data."""
        self.places += 1
        if not self.is_data.get(self.places, True):
            return None
        self.stops[self.places] = stop
        return self.giving(stop.data, stop.term.span)

    def giving(self, variables: Sequence[core.Variable], span: Span) -> core.Term:
        """The place's number is written in unary, so that the values of two places are never merged.

        The variables are a tuple with a 0 at its end, which keeps a last one that is itself a tuple apart.
        """
        is_shown = self.last_shown is None or self.places <= self.last_shown
        values: core.Term = core.Constant(span, 0)
        for variable in reversed(variables if is_shown else ()):
            values = core.Primitive(span, core.Operator.PAIR, (core.Local(span, variable, last=True), values))
        given = injection(core.Form.INL, values)
        for _ in range(self.places):
            given = injection(core.Form.INR, given)
        return given if is_shown else core.Drop(span, tuple(variables), "qlc", given)
