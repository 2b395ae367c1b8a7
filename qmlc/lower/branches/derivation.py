"""Why the control of an `if°` or a superposition can go, for `check --explain` and `derive`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum
from typing import NamedTuple

from qmlc import core
from qmlc.base.source import Span
from qmlc.core.amplitudes import Summand
from qmlc.lower.branches.rules import Proof, Prover, Rule
from qmlc.lower.values import Value


class Method(Enum):
    """How the compiler found two branches orthogonal, where the paper's rules do not suffice."""

    KNOWN_STATES = "one qubit is in orthogonal states, apart from the rest"
    INNER_PRODUCT = "the inner product is 0 for all inputs"
    RECOVERED = "the control is a Boolean function of the result and what is held"


class Arm(NamedTuple):
    """A branch of an `if°`, or some summands of a superposition."""

    span: Span
    content: core.Term | Sequence[Summand]


class Site(NamedTuple):
    """Two branches in the source. `variables` gives the names and values that they use."""

    term: core.If | core.Superpose
    then: Arm
    otherwise: Arm
    variables: Callable[[], list[tuple[str, Value]]]

    @property
    def span(self) -> Span:
        return self.term.span

    @property
    def is_sum(self) -> bool:
        return isinstance(self.term, core.Superpose)

    @property
    def noun(self) -> str:
        return "summands" if self.is_sum else "branches"

    def exchanged(self) -> Site:
        return self._replace(then=self.otherwise, otherwise=self.then)


class Derivation(NamedTuple):
    """For the `if°` or superposition at `span`. A sum of several terms has a proof for each split of it."""

    span: Span
    proofs: tuple[Proof, ...]

    def __str__(self) -> str:
        lines = [f"{self.span}:"]
        for proof in self.proofs:
            steps = list(proof.steps())
            width = max([2 * depth + len(step.judgement) for depth, step in steps])
            for depth, step in steps:
                indent, reason = "  " * (depth + 1), f": {step.remark}" if step.remark else ""
                lines += [f"{indent}{'─' * (width - 2 * depth)} {step.rule.value}{reason}", indent + step.judgement]
        return "\n".join(lines)


class Derivations:
    def __init__(self) -> None:
        self.prover = Prover()
        self.proofs: dict[Span, dict[frozenset[Span], Proof]] = {}

    def all(self) -> list[Derivation]:
        return [Derivation(span, tuple(proofs.values())) for span, proofs in self.proofs.items()]

    def note_amplitudes(self, term: core.Superpose, summands: Sequence[Summand]) -> None:
        self.prover.amplitudes[term] = summands

    def note_erased(self, site: Site, method: Method) -> None:
        self._note(site, Rule.COMPUTED, method.value)

    def note_kept(self, site: Site, *, has_witness: bool) -> None:
        if has_witness:
            self._note(site, Rule.COMPUTED, "one position has opposite basis values in the two")
        else:
            self._note(site, Rule.HELD, "the control is not used up, so the branches may be anything")

    def _note(self, site: Site, rule: Rule, remark: str) -> None:
        proofs = self.proofs.setdefault(site.span, {})
        if (key := frozenset([site.then.span, site.otherwise.span])) not in proofs and not site.span.source.library:
            arms = sorted([site.then, site.otherwise], key=lambda arm: arm.span.start)
            left, right = (self.prover.state(site.term, arm.content) for arm in arms)
            proof = None if rule is Rule.HELD else self.prover.prove(left, right)
            proofs[key] = proof or Proof(rule, left.text, right.text, (), remark)
