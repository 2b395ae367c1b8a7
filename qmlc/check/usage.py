"""Ownership: one backward pass marks last uses, inserts `Drop`, finds captures and forms superpositions.

It also lists the variables that are used twice or not at all, which `bangs.py` turns into constraints.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from qmlc import core
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, nested, recursive, run
from qmlc.check import extended
from qmlc.check.checked import Typing
from qmlc.check.flags import Reason as Reason
from qmlc.check.flags import Why
from qmlc.check.mismatches import gate_needs_rows
from qmlc.check.types import NUM, Head, Type
from qmlc.core import Operator
from qmlc.core.traversal import variables_of as variables_of

_SCALING = (Operator.MULTIPLY, Operator.DIVIDE, Operator.NEGATE)
_Path = tuple[Sequence[core.Pattern], core.Term]


def with_ownership(term: core.Term, dialect: core.Dialect) -> core.Term:
    """For a closed term of the plain core language that has no `Drop` yet."""
    return run(Usage(dialect, Typing()).visit(term))


class Usage:
    def __init__(self, dialect: core.Dialect, typing: Typing) -> None:
        self.dialect, self.typing = dialect, typing
        self.later: dict[core.Variable, Span] = {}  # the last use of each variable that is still to be used
        self.covered: dict[core.Variable, None] = {}  # those that every path from here uses
        self.failures = 0  # it grows while a term is visited exactly if every path through that term fails
        self.ignoring_path: dict[core.Variable, Span] = {}
        self.never_used: list[core.Variable] = []
        self.has_quantum_control = False

    def use(self, term: core.Local) -> None:
        variable = term.variable
        term.last = variable not in self.later
        if term.last:
            self.later[variable] = term.span
        else:
            self.typing.irregular.append((variable, Reason(Why.TWICE, variable.name, self.later[variable], term.span)))

    def visit(self, term: core.Term) -> Steps[core.Term]:
        if isinstance(term, core.Local):
            self.use(term)
            self.covered[term.variable] = None
        elif isinstance(term, core.Builtin):
            if term.name == "gate":
                raise gate_needs_rows(term.span)
            self.has_quantum_control |= term.name in ("adjoint", "reflect_about")
        elif not isinstance(term, (core.Global, core.Constant, core.BasisState)):
            return (yield from nested(self.compound(term)))
        return term

    def compound(self, term: core.Term) -> Steps[core.Term]:
        match term:
            case core.Apply():
                term.arguments = yield from self.in_order(term.arguments)
                if isinstance(term.function, core.Builtin) and term.function.name == "gate":
                    self.has_quantum_control = True
                else:
                    term.function = yield from self.visit(term.function)
            case core.Primitive():
                return (yield from self.primitive(term))
            case core.Let():
                term.body = yield from self.bound((term.pattern,), term.body)
                term.value = yield from self.visit(term.value)
            case core.Lambda():
                yield from self.function(term)
            case core.If():
                self.has_quantum_control |= term.quantum
                term.then, term.otherwise = yield from self.alternatives([((), term.then), ((), term.otherwise)])
                term.condition = yield from self.visit(term.condition)
            case core.Match():
                self.has_quantum_control |= isinstance(term, extended.QuantumMatch)
                bodies = yield from self.alternatives([((pattern,), body) for pattern, body in term.arms])
                term.arms = [(pattern, body) for (pattern, _), body in zip(term.arms, bodies, strict=True)]
                term.subject = yield from self.visit(term.subject)
            case core.Superpose():
                self.has_quantum_control = True
                term.summands = yield from self.alternatives([((), summand) for summand in term.summands])
                term.factors = yield from self.in_order(term.factors)
            case core.Strict():
                term.body = yield from self.visit(term.body)
            case core.Fail():
                yield from self.in_order(term.shown)
                self.failures += 1
        return term

    def in_order(self, terms: Sequence[core.Term]) -> Steps[tuple[core.Term, ...]]:
        visited = []
        for term in reversed(terms):
            visited.append((yield from self.visit(term)))
        return tuple(visited[::-1])

    def with_drops(self, variables: list[core.Variable], body: core.Term) -> core.Term:
        return core.Drop(body.span, tuple(variables), self.dialect, body) if variables else body

    def bound(self, patterns: Sequence[core.Pattern], body: core.Term) -> Steps[core.Term]:
        failures = self.failures
        body = yield from self.visit(body)
        is_failing, unused = self.failures > failures, []
        for variable in [variable for pattern in patterns for variable in variables_of(pattern)]:
            is_covered, is_used = variable in self.covered, self.later.pop(variable, None) is not None
            self.covered.pop(variable, None)
            if not is_covered and not is_failing:
                reason = Reason(Why.UNUSED, variable.name, variable.span, self.ignoring_path.get(variable))
                self.typing.irregular.append((variable, reason))
            if not is_used and not is_failing:
                unused.append(variable)
        self.never_used += unused
        return self.with_drops(unused, body)

    def alternatives(self, paths: list[_Path]) -> Steps[list[core.Term]]:
        """Each path lets go of the variables whose last use is on another. One that fails counts as using all."""
        visited, failures, ending = [], self.failures, 0
        somewhere: dict[core.Variable, Span] = {}
        everywhere: Counter[core.Variable] = Counter()
        for patterns, body in paths:
            live, covered = len(self.later), len(self.covered)
            body = yield from self.bound(patterns, body)
            is_failing, self.failures = self.failures > failures, failures
            used = dict([self.later.popitem() for _ in range(len(self.later) - live)])
            certain = [self.covered.popitem()[0] for _ in range(len(self.covered) - covered)]
            if not is_failing:
                everywhere.update(certain)
                ending += 1
            somewhere |= used
            visited.append((body, used, is_failing))
        self.failures += not ending
        self.later |= somewhere
        self.covered |= {variable: None for variable, count in everywhere.items() if count == ending}
        bodies = []
        for body, used, is_failing in visited:
            ignored = [] if is_failing else [variable for variable in somewhere if variable not in used]
            self.ignoring_path |= dict.fromkeys(ignored, body.span)
            bodies.append(self.with_drops(ignored, body))
        return bodies

    def function(self, term: core.Lambda) -> Steps[None]:
        outer, failures, self.later, self.covered = (self.later, self.covered), self.failures, {}, {}
        term.body = yield from self.bound(term.parameters, term.body)
        if term.itself and self.later.pop(term.itself, None) is None:
            term.itself = None
        term.captures = tuple([core.Local(span, variable) for variable, span in self.later.items()])
        is_failing, self.failures = self.failures > failures, failures
        covered, (self.later, self.covered) = self.covered, outer
        for capture in term.captures:
            self.use(capture)
            # A recursive function holds its captures on every path, even one that ignores them.
            if term.itself or is_failing or capture.variable in covered:
                self.covered[capture.variable] = None

    def primitive(self, term: core.Primitive) -> Steps[core.Term]:
        if term.operator in _SCALING or isinstance(term, extended.Sum):
            result_type = self.typing.types.get(term, NUM).find()
            if result_type is not NUM and _is_superposition(term):
                factors: list[core.Term] = []
                summands: list[core.Term] = []
                weights = yield from _weigh(term, 1, factors, summands)
                whole = core.Superpose(term.span, tuple(factors), summands, weights)
                return self.replace(term, (yield from self.compound(whole)))
            self.has_quantum_control |= is_state(result_type)
        term.operands = yield from self.in_order(term.operands)
        if not isinstance(term, extended.Sum):
            return term
        total = term.operands[0]
        for sign, operand in zip(term.signs[1:], term.operands[1:], strict=True):
            total = core.Primitive(term.span, Operator.ADD if sign > 0 else Operator.SUBTRACT, (total, operand))
            self.typing.types[total] = NUM
        return self.replace(term, total)

    def replace(self, old: core.Term, new: core.Term) -> core.Term:
        self.typing.types[new] = self.typing.types[old]
        if old in self.typing.annotations:
            self.typing.annotations[new] = self.typing.annotations.pop(old)
        return new


def is_state(scaled: Type) -> bool:
    """Whether a factor on this type is a phase. On a variable, as in `half x = x / 2`, only the uses tell."""
    return scaled.find().name not in (Head.NUM, Head.VARIABLE)


@recursive
def _weigh(term: core.Term, sign: int, factors: list[core.Term], summands: list[core.Term]) -> Steps[core.Weight]:
    """Takes a superposition apart, adding to `factors` and `summands`."""
    own = []
    while isinstance(term, core.Primitive) and term.operator in _SCALING:
        if term.operator == Operator.NEGATE:
            sign = -sign
        else:
            divides = term.operator == Operator.DIVIDE
            own.append((len(factors), divides))
            factors.append(term.operands[1 if divides else 0])
        term = _scaled(term)
    if not isinstance(term, extended.Sum):
        summands.append(term)
        return core.Weight(sign, tuple(own), len(summands) - 1)
    parts = []
    for part, part_sign in zip(term.operands, term.signs, strict=True):
        parts.append((yield from _weigh(part, part_sign, factors, summands)))
    return core.Weight(sign, tuple(own), tuple(parts))


def _scaled(term: core.Primitive) -> core.Term:
    return term.operands[1 if term.operator == Operator.MULTIPLY else 0]


def _is_superposition(term: core.Term) -> bool:
    while isinstance(term, core.Primitive) and term.operator in _SCALING:
        term = _scaled(term)
    return isinstance(term, extended.Sum)
