"""Contexts and judgements: how a rule shares out its variables, and when a term is strict."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qmlc import core
from qmlc.base.limits import Limits
from qmlc.check import extended
from qmlc.check.checked import Checked, Typing
from qmlc.check.derivation.decorated import Decorated
from qmlc.check.derivation.steps import OURS, Rule, Step, rule_name
from qmlc.check.flags import Discipline
from qmlc.check.leftovers import may_hold_qubit
from qmlc.check.types import QBIT, Head
from qmlc.check.walks import fold, groups
from qmlc.core.traversal import certain_parts, paths_of, subpatterns, subterms

Context = Mapping[core.Variable, Decorated]


class Goal(NamedTuple):
    context: Context
    type: Decorated


def inner_terms(term: core.Term) -> list[core.Term]:
    return [term.body] if isinstance(term, core.Lambda) else [*certain_parts(term), *paths_of(term)]


def patterns_of(term: core.Term) -> Sequence[core.Pattern]:
    match term:
        case core.Lambda():
            return term.parameters
        case core.Let():
            return (term.pattern,)
        case core.Match():
            return [pattern for pattern, _ in term.arms]
    return ()


def collapses(term: core.Term, typing: Typing) -> bool:
    """Whether the term itself, apart from those inside it and the definitions that it names, measures or discards."""
    if isinstance(term, core.Builtin):
        return term.name == "meas" or (term.name == "discard" and may_hold_qubit(typing.types[term].find().parts[0]))
    if isinstance(term, core.If):
        condition = typing.types.get(term.condition)
        return not term.quantum and condition is not None and condition.find() is QBIT
    if isinstance(term, extended.QuantumMatch):
        return False
    for part in [part for pattern in patterns_of(term) for part in subpatterns(pattern)]:
        if part.form == core.Form.WILDCARD and (part not in typing.types or may_hold_qubit(typing.types[part])):
            return True
        if (
            isinstance(part, extended.DataPattern)
            and part.constructor.data.is_quantum
            and part.constructor.data.constructors[1:]
        ):
            return True
    return False


def collapsing_definitions(entry: Checked) -> set[core.Definition]:
    """Those that the entry uses and whose text, or that of what they use, measures or discards."""
    found: set[core.Definition] = set()
    for group, _ in groups([entry], lambda checked: list(checked.uses.values())):
        bodies = [
            (checked.typing, checked.typing.body) for checked in group if checked.typing.body and not checked.is_strict
        ]
        is_direct = any(collapses(term, typing) for typing, body in bodies for term in subterms(body))
        if is_direct or any(found.intersection(checked.uses) for checked in group if not checked.is_strict):
            found.update([checked.definition for checked in group])
    return found


class Judge:
    def __init__(self, checked: Checked, limits: Limits, *, skeleton: bool) -> None:
        self.checked, self.discipline, self.limits, self.skeleton = checked, checked.discipline, limits, skeleton
        self.names: dict[core.Variable, str] = {}
        self._mentioned: dict[core.Term, frozenset[core.Variable]] = {}
        self._steps = self._characters = 0

    def bind(self, context: Context, variable: core.Variable, of_type: Decorated) -> Context:
        """A variable that would hide another gets primes."""
        name, taken = variable.name, {self.names[other] for other in context}
        while name in taken:
            name += "'"
        self.names[variable] = name
        self._spend(len(context))
        return {**context, variable: of_type}

    def mentioned(self, whole: core.Term) -> frozenset[core.Variable]:
        def combine(term: core.Term, parts: Sequence[frozenset[core.Variable]]) -> frozenset[core.Variable]:
            if term not in self._mentioned:
                own = frozenset([term.variable] if isinstance(term, core.Local) else [])
                self._mentioned[term] = own.union(*parts)
                self._spend(len(self._mentioned[term]))
            return self._mentioned[term]

        return fold(whole, lambda term: () if term in self._mentioned else inner_terms(term), combine)

    def is_in_every_premise(self, of_type: Decorated) -> bool:
        """The `!Δ` of the rules."""
        if self.skeleton and self.discipline != Discipline.QML:
            return True
        return of_type.is_bang and (self.discipline == Discipline.AFFINE or of_type.name == Head.FUNCTION)

    def split(self, context: Context, premises: Sequence[Sequence[core.Term]]) -> list[Context]:
        """A context for each premise, or group of alternatives. The last gets the variables that none uses."""
        used = [frozenset().union(*map(self.mentioned, terms)) for terms in premises]
        used[-1] |= context.keys() - frozenset().union(*used)
        return [{v: t for v, t in context.items() if v in own or self.is_in_every_premise(t)} for own in used]

    def structural(self, context: Context, parts: Sequence[Context]) -> str:
        """What a rule does to variables beyond what the paper allows. `parts` are the contexts that use them."""
        uses = Counter([variable for part in parts for variable in part])
        counts = {uses[variable] for variable, of_type in context.items() if not self.is_in_every_premise(of_type)}
        if 0 in counts and self.discipline != Discipline.AFFINE:
            return "weakening"
        return "contraction" if max(counts, default=0) > 1 and self.discipline == Discipline.LINEAR else ""

    def conclude(
        self,
        rule: Rule | str,
        goal: Goal,
        text: str,
        premises: Sequence[Step] = (),
        extra: str = "",
        *,
        is_strict: bool = True,
    ) -> Step:
        """`extra` is what the step needs that the rule lacks. `is_strict` leaves the premises aside."""
        name = rule_name(rule, self.discipline) if isinstance(rule, Rule) else rule
        if extra and not name.endswith(OURS):
            name = f"{name} with {extra}{OURS}"
        context = ", ".join([f"{self.names[variable]} : {of_type}" for variable, of_type in goal.context.items()])
        is_strict = is_strict and all(premise.is_strict is not False for premise in premises)
        step = Step(
            name,
            context,
            text,
            str(goal.type),
            tuple(premises),
            is_strict if self.discipline == Discipline.QML else None,
        )
        self._steps += 1
        self._spend(len(context) + len(text) + len(step.type))
        return step

    def spend_on_subtyping(self, of_type: Decorated) -> None:
        """Each part of the type is written once for each level above it."""
        self._spend(fold(of_type, lambda node: node.parts, _sizes)[1])

    def _spend(self, characters: int) -> None:
        self._characters += characters
        span = self.checked.definition.span
        if self._steps > self.limits.lines:
            raise self.limits.exceeded("lines", "this derivation has too many steps", span)
        if self._characters > self.limits.size:
            raise self.limits.exceeded("size", "the text of this derivation is too long", span)


def _sizes(_: Decorated, parts: Sequence[tuple[int, int]]) -> tuple[int, int]:
    """Roughly the characters of a type, and those of all its parts together."""
    own = 10 + sum([size for size, _ in parts])
    return own, own + sum([total for _, total in parts])
