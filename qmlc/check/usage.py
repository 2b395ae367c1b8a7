"""Ownership: one backward pass marks last uses, inserts `Drop`, finds captures and forms superpositions.

It also lists the variables that are used twice or not at all, which `bangs.py` turns into constraints.
"""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from qmlc import core
from qmlc.base.source import Span
from qmlc.check.infer import Typing, gate_needs_rows
from qmlc.check.types import NUM, Type
from qmlc.core.traversal import variables_of as variables_of


class Reason(NamedTuple):
    """A link in the chain from a demand for `!` to a qubit.

    `twice`, `unused`, `recursive` and `promise` start a chain; `holds` and `call` carry it; `linear` ends it.
    """

    kind: str
    name: str
    span: Span
    other: Span | None = None


class Usage:
    def __init__(self, dialect: core.Dialect, typing: Typing) -> None:
        self.dialect, self.typing = dialect, typing
        self.later: dict[core.Variable, Span] = {}  # the last use of each variable that is still to be used
        self.covered: dict[core.Variable, None] = {}  # those that every path from here uses
        self.ignoring_path: dict[core.Variable, Span] = {}
        self.irregular: list[tuple[core.Variable, Reason]] = []
        self.has_quantum_control = False

    def use(self, term: core.Local) -> None:
        variable = term.variable
        term.last = variable not in self.later
        if term.last:
            self.later[variable] = term.span
        else:
            self.irregular.append((variable, Reason("twice", variable.name, self.later[variable], term.span)))

    def visit(self, term: core.Term) -> core.Term:
        if isinstance(term, core.Local):
            self.use(term)
            self.covered[term.variable] = None
        elif isinstance(term, core.Apply):
            term.arguments = self.in_order(term.arguments)
            if isinstance(term.function, core.Builtin) and term.function.name == "gate":
                self.has_quantum_control = True
            else:
                term.function = self.visit(term.function)
        elif isinstance(term, core.Builtin):
            if term.name == "gate":
                raise gate_needs_rows(term.span)
            self.has_quantum_control |= term.name == "adjoint"
        elif isinstance(term, core.Primitive):
            return self.primitive(term)
        elif isinstance(term, core.Lambda):
            self.function(term)
        elif isinstance(term, core.Let):
            term.body = self.bound((term.pattern,), term.body)
            term.value = self.visit(term.value)
        elif isinstance(term, core.If):
            self.has_quantum_control |= term.quantum
            term.then, term.otherwise = self.alternatives([((), term.then), ((), term.otherwise)])
            term.condition = self.visit(term.condition)
        elif isinstance(term, core.Match):
            bodies = self.alternatives([((pattern,), body) for pattern, body in term.arms])
            term.arms = [(pattern, body) for (pattern, _), body in zip(term.arms, bodies, strict=True)]
            term.subject = self.visit(term.subject)
        return term

    def in_order(self, terms: tuple[core.Term, ...]) -> tuple[core.Term, ...]:
        return tuple([self.visit(term) for term in reversed(terms)][::-1])

    def dropping(self, variables: list[core.Variable], body: core.Term) -> core.Term:
        return core.Drop(body.span, tuple(variables), self.dialect, body) if variables else body

    def bound(self, patterns: tuple[core.Pattern, ...], body: core.Term) -> core.Term:
        body = self.visit(body)
        names = [variable for pattern in patterns for variable in variables_of(pattern)]
        for variable in names:
            if self.covered.pop(variable, True):
                reason = Reason("unused", variable.name, variable.span, self.ignoring_path.get(variable))
                self.irregular.append((variable, reason))
        return self.dropping([variable for variable in names if self.later.pop(variable, None) is None], body)

    def alternatives(self, paths: list[tuple[tuple[core.Pattern, ...], core.Term]]) -> list[core.Term]:
        """Each path lets go of the variables whose last use is on another."""
        visited = []
        somewhere: dict[core.Variable, Span] = {}
        everywhere: Counter[core.Variable] = Counter()
        for patterns, body in paths:
            live, covered = len(self.later), len(self.covered)
            body = self.bound(patterns, body)
            used = dict([self.later.popitem() for _ in range(len(self.later) - live)])
            everywhere.update([self.covered.popitem()[0] for _ in range(len(self.covered) - covered)])
            somewhere |= used
            visited.append((body, used))
        self.later |= somewhere
        self.covered |= {variable: None for variable, count in everywhere.items() if count == len(paths)}
        bodies = []
        for body, used in visited:
            ignored = [variable for variable in somewhere if variable not in used]
            self.ignoring_path |= dict.fromkeys(ignored, body.span)
            bodies.append(self.dropping(ignored, body))
        return bodies

    def function(self, term: core.Lambda) -> None:
        outer, self.later, self.covered = (self.later, self.covered), {}, {}
        term.body = self.bound(term.parameters, term.body)
        if term.itself and self.later.pop(term.itself, None) is None:
            term.itself = None
        term.captures = tuple([core.Local(span, variable) for variable, span in self.later.items()])
        covered, (self.later, self.covered) = self.covered, outer
        for capture in term.captures:
            self.use(capture)
            # A recursive function holds its captures on every path, even one that ignores them.
            if term.itself or capture.variable in covered:
                self.covered[capture.variable] = None

    def primitive(self, term: core.Primitive) -> core.Term:
        result_type = self.typing.types[term].find()
        if result_type is not NUM and _is_superposition(term):
            return self.replace(term, self.superposition(term))
        if term.operator in ("*", "/", "negate") and is_state(result_type):
            self.has_quantum_control = True
        term.operands = self.in_order(term.operands)
        if term.operator != "sum":
            return term
        total = term.operands[0]
        for sign, operand in zip(self.typing.signs[term][1:], term.operands[1:], strict=True):
            total = core.Primitive(term.span, "+" if sign > 0 else "-", (total, operand))
            self.typing.types[total] = NUM
        return self.replace(term, total)

    def replace(self, old: core.Term, new: core.Term) -> core.Term:
        self.typing.types[new] = self.typing.types[old]
        if old in self.typing.annotations:
            self.typing.annotations[new] = self.typing.annotations.pop(old)
        return new

    def superposition(self, whole: core.Primitive) -> core.Superpose:
        factors: list[core.Term] = []
        summands: list[core.Term] = []

        def weigh(term: core.Term, sign: int) -> core.Weight:
            own = []
            while isinstance(term, core.Primitive) and term.operator in ("*", "/", "negate"):
                if term.operator == "negate":
                    sign = -sign
                else:
                    own.append((len(factors), term.operator == "/"))
                    factors.append(term.operands[term.operator == "/"])
                term = _scaled(term)
            if isinstance(term, core.Primitive) and term.operator == "sum":
                signed = zip(term.operands, self.typing.signs[term], strict=True)
                return core.Weight(sign, tuple(own), tuple([weigh(part, part_sign) for part, part_sign in signed]))
            summands.append(term)
            return core.Weight(sign, tuple(own), len(summands) - 1)

        self.has_quantum_control = True
        weights = weigh(whole, 1)
        summands = self.alternatives([((), summand) for summand in summands])
        return core.Superpose(whole.span, self.in_order(tuple(factors)), summands, weights)


def is_state(scaled: Type) -> bool:
    """Whether a factor on this type is a phase. On a variable, as in `half x = x / 2`, only the uses tell."""
    return scaled.find().name not in ("num", "variable")


def _scaled(term: core.Primitive) -> core.Term:
    return term.operands[term.operator == "*"]


def _is_superposition(term: core.Term) -> bool:
    while isinstance(term, core.Primitive) and term.operator in ("*", "/", "negate"):
        term = _scaled(term)
    return isinstance(term, core.Primitive) and term.operator == "sum"
