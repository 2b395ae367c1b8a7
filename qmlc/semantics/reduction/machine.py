"""One step: find the redex (the papers' congruence rules), contract it, and let go of the qubits that leave."""

from __future__ import annotations

from typing import Literal, NamedTuple

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.semantics.reduction import rules
from qmlc.semantics.reduction.redex import Contractum, Redex
from qmlc.semantics.reduction.state import State, members
from qmlc.semantics.reduction.terms import Term
from qmlc.semantics.reduction.translation import Translation

Strategy = Literal["value", "name"]
_NORM = 1e-6
_AMPLITUDES_A_STEP = 8  # work on a large state counts as many steps, so that the limit bounds the time
_QUBITS_A_STEP = 256


class Frame(NamedTuple):
    """A term without its part number `hole`. `held` are the qubits that occur outside the hole."""

    term: Term
    hole: int
    outer: Frame | None
    held: int


class Configuration(NamedTuple):
    """`[Q, L, M]`, where `M` is `focus` inside `context`. The focus is the next redex, or the final value."""

    state: State
    focus: Term
    context: Frame | None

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

    def __init__(self, limits: Limits, *, linear: bool = False, strategy: Strategy = "value") -> None:
        self.limits, self.linear, self.by_name = limits, linear, strategy == "name"
        self.keeps_measured = not linear
        self.translation = Translation()
        self._work = 0
        self._latest = ""  # the function that was called last
        self._library_call: Span | None = None  # the user's latest, which is blamed for errors in the library

    def start(self, definition: core.Definition) -> Configuration:
        self._latest = definition.name
        return self._focused(State(), self.translation.body(definition), None, 0)

    def steps(self, now: Configuration, held: int = 0, strict: Span | None = None) -> list[Step]:
        """The steps that a configuration can take, which is not final. Their probabilities sum to 1."""
        redex = Redex(now.focus, now.state, now.context.held if now.context else held, strict, self)
        try:
            return [self._step(redex, contractum, now.context, held) for contractum in rules.contracted(redex)]
        except ProgramError as error:
            if error.span and error.span.source.library:
                error.span = self._library_call or error.span
            raise

    def spend(self, work: int, span: Span) -> None:
        self._work += work
        if self._work > self.limits.reductions:
            raise self.limits.exceeded("reductions", f"`{self._latest}` is still being reduced", span)

    def strictly(self, state: State, term: Term, held: int, whole: Span) -> tuple[State, Term]:
        redex = Redex(term, state, held, whole, self)
        now = self._step(redex, redex.gives("", term), None, held).after
        while not now.is_final:
            now = self.steps(now, held, whole)[0].after
        return now.state, now.focus

    def _step(self, redex: Redex, contractum: Contractum, context: Frame | None, held: int) -> Step:
        rule, state, term, probability, traced = contractum
        while term.form == "drop":
            for value in term.parts[1:]:
                traced |= _outside_qml(value)
            term = term.parts[0]
        remaining = redex.held | term.qubits
        if traced:
            redex.refuse_if_strict("discards")
            rule = rule if rule == "discard" else f"{rule}, discard"
            for name in members(traced):
                state = state.traced_out(name, remaining)
        if leaving := state.qubits & ~state.garbage & ~remaining:
            state = state.erased(leaving)
        if state is not redex.state:
            self._check_state(redex, state)
        self._count(rule, redex.term)
        return Step(rule, probability, self._focused(state, term, context, held))

    def _check_state(self, redex: Redex, state: State) -> None:
        span, before = redex.term.span, redex.state.weight()
        if len(state.amplitudes) > self.limits.paths:
            raise self.limits.exceeded("paths", "the state has too many basis states", span)
        if abs(state.weight() - before) > _NORM * max(1, before):
            hint = "keep what it was computed from, or discard it on purpose"
            raise ProgramError("lost", "this lets go of a qubit that nothing else determines", span, hint=hint)
        self._work += len(state.amplitudes) // _AMPLITUDES_A_STEP + state.qubits.bit_length() // _QUBITS_A_STEP

    def _count(self, rule: str, redex: Term) -> None:
        if rule.startswith("unfold") or rule == "letrec":
            function = redex if redex.data else redex.parts[0]
            self._latest = function.data.name
            if function.data.span.source.library and not function.span.source.library:
                self._library_call = function.span
        self.spend(1, redex.span)

    def _focused(self, state: State, term: Term, context: Frame | None, held: int) -> Configuration:
        while True:
            if term.is_value:
                if context is None:
                    break
                term, context = context.term.with_part(context.hole, term), context.outer
                continue
            index = next((index for index in self._order(term) if not term.parts[index].is_value), None)
            if index is None:
                break
            around = context.held if context else held
            for other, part in enumerate(term.parts):
                around |= part.qubits if other != index else 0
            term, context = term.parts[index], Frame(term, index, context, around)
        return Configuration(state, term, context)

    def _order(self, term: Term) -> range | tuple[int, ...]:
        """The parts that must be values before the term is a redex, in the order in which they are reduced."""
        if term.form == "apply":
            function = term.parts[0]
            takes_any_term = function.form == "global" or (function.form == "lambda" and function.data.pattern.variable)
            if self.by_name and takes_any_term:
                return (0,)
            return (0, 1) if self.linear or self.by_name else (1, 0)
        if term.form == "letrec" or (term.form == "let" and self.by_name and term.data.variable):
            return ()
        if term.form == "superpose":
            return range(len(term.data.factors))
        return (0,) if term.form in ("let", "if", "if°", "match") else range(len(term.parts))


def _outside_qml(term: Term) -> int:
    """The qubits that dropping a value traces out: all but those inside a function written in QML."""
    if not term.parts or not term.qubits:
        return term.qubits
    qubits = 0
    for part in () if term.form == "lambda" and term.data.dialect == "qml" else term.parts:
        qubits |= _outside_qml(part)
    return qubits
