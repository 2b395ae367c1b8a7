"""One step: find the redex (the papers' congruence rules), contract it, and let go of the qubits that leave."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from qmlc import core
from qmlc.base.enums import StrEnum
from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, recursive, run
from qmlc.semantics.branches import EmptyBranches
from qmlc.semantics.calls import Call, blamed
from qmlc.semantics.reduction import rules, terms
from qmlc.semantics.reduction.redex import Contractum, Redex
from qmlc.semantics.reduction.state import State, members
from qmlc.semantics.reduction.terms import Parameter, Syntax, Term
from qmlc.semantics.reduction.translation import Translation

_NORM = 1e-6
_AMPLITUDES_A_STEP = 8  # work on a large state counts as many steps, so that the limit bounds the time
_QUBITS_A_STEP = 256


class Strategy(StrEnum):
    VALUE = "value"
    NAME = "name"


@dataclass(slots=True, eq=False, repr=False)
class Frame:
    """A term without its part number `hole`. `held` are the qubits that occur outside the hole."""

    term: Term
    hole: int
    outer: Frame | None
    held: int
    call: Call


class Configuration(NamedTuple):
    """`[Q, L, M]`, where `M` is `focus` inside `context`. The focus is the next redex, or the final value."""

    state: State
    focus: Term
    context: Frame | None
    call: Call

    @property
    def is_final(self) -> bool:
        return self.focus.is_value

    def term(self, most_frames: int | None = None) -> tuple[Term, bool]:
        """`M`, or its part that is so many levels around the focus, and whether that is all of it."""
        term, frame, count = self.focus, self.context, 0
        while frame and count != most_frames:
            term, frame, count = frame.term.with_part(frame.hole, term), frame.outer, count + 1
        return term, frame is None


class Step(NamedTuple):
    rule: str
    probability: float
    after: Configuration


class Machine:
    """With `linear`, a function is reduced before its argument and a measured qubit leaves `Q`, as in 2014."""

    def __init__(
        self,
        entry: core.Definition,
        limits: Limits,
        *,
        linear: bool = False,
        strategy: Strategy = Strategy.VALUE,
        untyped: bool = False,
    ) -> None:
        self.entry, self.limits, self.linear, self.by_name = entry, limits, linear, strategy == Strategy.NAME
        self.keeps_measured, self.is_untyped = not linear, untyped
        self.translation, self.empty_branches = Translation(), EmptyBranches(entry)
        self._work = 0

    def start(self) -> Configuration:
        return self._focused(
            State(), self.translation.body(self.entry), None, 0, Call(self.entry.name, self.entry.span)
        )

    def steps(self, now: Configuration) -> list[Step]:
        """The steps that a configuration can take, which is not final. Their probabilities sum to 1."""
        return run(self._steps(now, 0, None))

    def _steps(self, now: Configuration, held: int, strict: Span | None) -> Steps[list[Step]]:
        redex = Redex(now.focus, now.state, now.context.held if now.context else held, strict, now.call, self)
        try:
            return [self._step(redex, result, now.context, held) for result in (yield from rules.contracted(redex))]
        except ProgramError as error:
            blamed(error, now.call)
            raise

    def spend(self, work: int, call: Call) -> None:
        self._work += work
        if self._work > self.limits.reductions:
            name = next(outer.name for outer in call.chain() if outer.name)
            raise self.limits.exceeded("reductions", f"`{name}` is still being reduced", call.site)

    @recursive
    def strictly(self, whole: Redex, state: State, term: Term, held: int) -> Steps[tuple[State, Term]]:
        span = whole.call.located(whole.term.span)
        redex = Redex(term, state, held, span, whole.call, self)
        now = self._step(redex, redex.gives("", term), None, held).after
        while not now.is_final:
            now = (yield from self._steps(now, held, span))[0].after
        return now.state, now.focus

    def _step(self, redex: Redex, contractum: Contractum, context: Frame | None, held: int) -> Step:
        rule, state, term, probability, traced, entered = contractum
        while term.head is Syntax.DROP:
            traced |= _outside_qml(term.parts[1:])
            term = term.parts[0]
        remaining = redex.held | term.qubits
        if traced and redex.shares:
            redex.refuse_if_strict("discards")
            rule = rule if rule == "discard" else f"{rule}, discard"
            for name in members(traced):
                state = state.traced_out(name, remaining)
        if leaving := state.qubits & ~state.garbage & ~remaining:
            is_erased = redex.shares and not self._is_failing(term)
            state = state.erased(leaving) if is_erased else state._replace(garbage=state.garbage | leaving)
        if state is not redex.state:
            self._check_state(redex, state)
        self.spend(1, redex.call)
        return Step(rule, probability, self._focused(state, term, context, held, entered or redex.call))

    def _is_failing(self, term: Term) -> bool:
        """Whether every path through the term ends in `fail`, which abandons the qubits that the path doesn't use."""
        pending = [term]
        while pending:
            term = pending.pop()
            if isinstance(term.head, terms.Let | terms.Match | core.If) or term.head is Syntax.IF:
                pending += term.parts[1:]
            elif not isinstance(term.head, core.Fail):
                return False
        return True

    def _check_state(self, redex: Redex, state: State) -> None:
        span, before = redex.term.span, redex.state.weight()
        if len(state.amplitudes) > self.limits.paths:
            raise self.limits.exceeded("paths", "the state has too many basis states", span)
        if abs(state.weight() - before) > _NORM * max(1, before):
            hint = "keep what it was computed from, or discard it on purpose"
            raise ProgramError("lost", "this lets go of a qubit that nothing else determines", span, hint=hint)
        self._work += len(state.amplitudes) // _AMPLITUDES_A_STEP + state.qubits.bit_length() // _QUBITS_A_STEP

    def _focused(self, state: State, term: Term, context: Frame | None, held: int, call: Call) -> Configuration:
        while True:
            if term.is_value:
                if context is None:
                    break
                term, call, context = context.term.with_part(context.hole, term), context.call, context.outer
                continue
            index = next((index for index in self._order(term) if not term.parts[index].is_value), None)
            if index is None:
                break
            around = context.held if context else held
            for other, part in enumerate(term.parts):
                around |= part.qubits if other != index else 0
            term, context = term.parts[index], Frame(term, index, context, around, call)
        return Configuration(state, term, context, call)

    def _order(self, term: Term) -> Sequence[int]:
        """The parts that must be values before the term is a redex, in the order in which they are reduced."""
        match head := term.head:
            case Syntax.APPLY:
                function = term.parts[0].head
                binds_a_name = isinstance(function, Parameter) and function.pattern.variable
                if self.by_name and (binds_a_name or isinstance(function, core.Definition)):
                    return (0,)
                return (0, 1) if self.linear or self.by_name else (1, 0)
            case terms.Let():
                return () if head.is_recursive or (self.by_name and head.pattern.variable) else (0,)
            case Syntax.IF | core.If() | terms.Match():
                return (0,)
            case core.Superpose():
                return range(len(head.factors))
            case core.Strict():
                return ()
        return range(len(term.parts))


def _outside_qml(dropped: Sequence[Term]) -> int:
    """The qubits that dropping these values traces out: all but those inside a function written in QML."""
    qubits, pending = 0, list(dropped)
    while pending:
        term = pending.pop()
        if not term.parts:
            qubits |= term.qubits
        elif term.qubits and not (isinstance(term.head, Parameter) and term.head.dialect == "qml"):
            pending += term.parts
    return qubits
