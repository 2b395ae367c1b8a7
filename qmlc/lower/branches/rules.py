"""The orthogonality rules of QML (Altenkirch and Grattage), applied to terms as they are written."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from enum import Enum
from fractions import Fraction
from typing import NamedTuple

from qmlc import core
from qmlc.core.amplitudes import Summand
from qmlc.core.arithmetic import show_number
from qmlc.core.traversal import certain_parts, paths_of, subterms

_LONGEST_TERM = 60
_MOST_GOALS = 60  # for one proof; a longer one is not read, and the judgement is then shown as computed
_LARGEST_DENOMINATOR = 1000
_TOLERANCE = 1e-9


class Rule(Enum):
    BASIS = "basis"  # qtrue ⊥ qfalse
    SYMMETRY = "symmetry"
    PAIR_LEFT = "pair, left"  # t ⊥ u gives (t, v) ⊥ (u, w)
    PAIR_RIGHT = "pair, right"
    SUPERPOSITION = "superposition"  # t ⊥ u gives λ0 t + λ1 u ⊥ κ0 t + κ1 u, if conj(λ0) κ0 + conj(λ1) κ1 = 0
    IF = "if°"  # t ⊥ u and t ⊥ u' give t ⊥ if° c then u else u'

    # The paper has none of these.
    LINEARITY = "linearity (ours)"  # what is orthogonal to each summand is orthogonal to the sum
    COMPUTED = "computed (ours)"
    HELD = "held (ours)"


class Proof(NamedTuple):
    """Of `left ⊥ right`; or, by `Rule.HELD`, that they need not be."""

    rule: Rule
    left: str
    right: str
    premises: tuple[Proof, ...] = ()
    remark: str = ""  # the side condition, or what was computed

    @property
    def judgement(self) -> str:
        return f"{_cut(self.left)} {'and' if self.rule is Rule.HELD else '⊥'} {_cut(self.right)}"

    def steps(self, depth: int = 0) -> Iterator[tuple[int, Proof]]:
        """Premises first. Those of a rule with several are one level deeper."""
        for premise in self.premises:
            yield from premise.steps(depth + (len(self.premises) > 1))
        yield depth, self


class State(NamedTuple):
    """A term, or the `summands` of the superposition `term`."""

    text: str
    term: core.Term
    summands: Sequence[Summand] = ()


class Prover:
    def __init__(self) -> None:
        self.amplitudes: dict[core.Term, Sequence[Summand]] = {}  # as lowering last found them
        self.goals_left = 0

    def state(self, whole: core.Term, content: core.Term | Sequence[Summand]) -> State:
        while not isinstance(content, core.Term):
            assert isinstance(whole, core.Superpose)
            if len(content) > 1:
                written = [part.state for part in content]
                texts = [_text(whole.summands[state]) if isinstance(state, int) else "(...)" for state in written]
                terms = [f"{exactly(part.amplitude)} * {text}" for part, text in zip(content, texts, strict=True)]
                return State(" + ".join(terms), whole, content)
            state = content[0].state
            content = whole.summands[state] if isinstance(state, int) else state
        while isinstance(content, core.Drop):
            content = content.body
        return State(_text(content), content, self.amplitudes.get(content, ()))

    def prove(self, a: State, b: State) -> Proof | None:
        self.goals_left = _MOST_GOALS
        return self.either_way(a, b)

    def either_way(self, a: State, b: State) -> Proof | None:
        self.goals_left -= 1
        if self.goals_left < 0:
            return None
        if proof := self.by_parts(a, b) or self.by_right(a, b):
            return proof
        proof = self.by_right(b, a)
        return proof and Proof(Rule.SYMMETRY, a.text, b.text, (proof,))

    def by_parts(self, a: State, b: State) -> Proof | None:
        """The rules that take both sides apart."""
        if _is_pair(a.term) and _is_pair(b.term):
            for rule, x, y in zip((Rule.PAIR_LEFT, Rule.PAIR_RIGHT), self.parts(a), self.parts(b), strict=True):
                if proof := self.either_way(x, y):
                    return Proof(rule, a.text, b.text, (proof,))
        if len(a.summands) == len(b.summands) == 2:
            (t, u), others = self.parts(a), [part.text for part in self.parts(b)]
            weights = dict(zip(others, [part.amplitude for part in b.summands], strict=True))
            if weights.keys() == {t.text, u.text} and _is_closed(t.term) and _is_closed(u.term):
                products = [(part.amplitude, weights[x.text]) for part, x in zip(a.summands, (t, u), strict=True)]
                is_zero = abs(sum([x.conjugate() * y for x, y in products])) < _TOLERANCE
                if is_zero and (proof := self.either_way(t, u)):
                    remark = " + ".join([f"conj({exactly(x)})·({exactly(y)})" for x, y in products]) + " = 0"
                    return Proof(Rule.SUPERPOSITION, a.text, b.text, (proof,), remark)
        return None

    def by_right(self, a: State, b: State) -> Proof | None:
        """The rules that keep `a` whole."""
        if isinstance(a.term, core.BasisState) and isinstance(b.term, core.BasisState):
            return Proof(Rule.BASIS, a.text, b.text) if a.term.value and not b.term.value else None
        is_if = isinstance(b.term, core.If) and b.term.quantum
        premises = []
        for part in self.parts(b) if is_if or b.summands else ():
            if not (proof := self.either_way(a, part)):
                return None
            premises.append(proof)
        return Proof(Rule.IF if is_if else Rule.LINEARITY, a.text, b.text, tuple(premises)) if premises else None

    def parts(self, state: State) -> list[State]:
        if state.summands:
            return [self.state(state.term, [part]) for part in state.summands]
        terms = paths_of(state.term) or certain_parts(state.term)
        return [self.state(term, term) for term in terms]


def exactly(amplitude: complex) -> str:
    """As a root of a fraction times a root of unity, if it is one."""
    square = Fraction(abs(amplitude) ** 2).limit_denominator(_LARGEST_DENOMINATOR)
    turn = Fraction(math.atan2(amplitude.imag + 0.0, amplitude.real) / math.pi).limit_denominator(64)
    if abs(cmath.rect(math.sqrt(square), turn * math.pi) - amplitude) > 1e-12:
        return show_number(amplitude)
    above, below = (str(math.isqrt(n)) if math.isqrt(n) ** 2 == n else f"√{n}" for n in square.as_integer_ratio())
    sign = "-" if turn in (1, -1, -0.5) else ""
    if turn.denominator > 1:
        phase = "i" if turn.denominator == 2 else f"exp(iπ·{turn})"
        above = phase if above == "1" else f"{above}·{phase}"
    return sign + (above if below == "1" else f"{above}/{below}")


def _is_pair(term: core.Term) -> bool:
    return isinstance(term, core.Primitive) and term.operator == core.Operator.PAIR


def _is_closed(term: core.Term) -> bool:
    """Two such terms that are written alike are one state."""
    return not any(isinstance(part, core.Local) for part in subterms(term))


def _text(term: core.Term) -> str:
    if isinstance(term, core.BasisState):
        return "qtrue" if term.value else "qfalse"
    return " ".join(term.span.text.split())


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_TERM else text[: _LONGEST_TERM - 3] + "..."
