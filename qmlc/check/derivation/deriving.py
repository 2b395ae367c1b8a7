"""The derivation of a checked definition.

Inference applies subtyping at calls and where branches meet, but the 2005 paper has it only in the axioms. So the
type that each place expects is passed down to the leaves here.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from qmlc import core
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.check import extended
from qmlc.check.checked import Checked
from qmlc.check.derivation import texts
from qmlc.check.derivation.decorated import UNIT, Decorated, Solution, function, subtyping
from qmlc.check.derivation.judging import Context, Goal, Judge, collapses, collapsing_definitions
from qmlc.check.derivation.steps import OURS, Rule, Step
from qmlc.check.flags import Discipline
from qmlc.check.types import Head
from qmlc.core import Form, Operator
from qmlc.core.builtins import BUILTINS
from qmlc.core.traversal import variables_of

Proofs = Callable[[Span], Sequence[Step]]  # of orthogonality, for the `if°` or superposition at a place


def derive(checked: Checked, body: core.Term, limits: Limits, proofs: Proofs, *, skeleton: bool) -> Step:
    """`body` is that of `checked.typing`."""
    deriver = _Deriver(checked, body, limits, proofs, skeleton=skeleton)
    return run(deriver.term(body, Goal({}, deriver.solution.whole)))


class _Deriver(Judge):
    def __init__(self, checked: Checked, body: core.Term, limits: Limits, proofs: Proofs, *, skeleton: bool) -> None:
        super().__init__(checked, limits, skeleton=skeleton)
        self.solution, self.proofs = Solution(checked, body, skeleton=skeleton), proofs
        self.collapsing = collapsing_definitions(checked)
        self.outermost = body  # in QML, the function whose parameters are the definition's

    @recursive
    def term(self, term: core.Term, goal: Goal) -> Steps[Step]:
        is_value = isinstance(term, core.Local | core.Lambda | core.Builtin)
        if self.discipline == Discipline.LINEAR and is_value and goal.type.is_bang and goal.type.name == Head.FUNCTION:
            premise = yield from self.term(term, goal._replace(type=goal.type.with_bang(False)))
            extra = "" if all(map(self.is_in_every_premise, goal.context.values())) else "classical variables"
            return self.conclude(Rule.PROMOTION, goal, _text(premise), [premise], extra)
        match term:
            case core.Drop():
                return (yield from self.term(term.body, goal))
            case core.Local():
                return self.variable(term.variable, goal)
            case core.Lambda():
                return (yield from self.function(term, goal))
            case core.Apply():
                return (yield from self.application(term, goal))
            case core.Primitive():
                return (yield from self.primitive(term, goal))
            case core.Let():
                return (yield from self.let(term, goal))
            case core.If():
                return (yield from self.choice(term, goal))
            case core.Match():
                return (yield from self.match(term, goal))
            case core.Superpose():
                return (yield from self.superposition(term, goal))
        return self.constant(term, goal)

    def type_of(self, term: core.Term, context: Context) -> Decorated:
        return context[term.variable] if isinstance(term, core.Local) else self.solution.of_term(term)

    def in_turn(self, goal: Goal, parts: Sequence[tuple[core.Term, Decorated]]) -> Steps[tuple[list[Step], str]]:
        """Premises that all run, and what their contexts need beyond the paper."""
        contexts = self.split(goal.context, [[term] for term, _ in parts]) if parts else []
        goals = [(term, Goal(context, of_type)) for (term, of_type), context in zip(parts, contexts, strict=True)]
        return (yield from each([self.term(*pair) for pair in goals])), self.structural(goal.context, contexts)

    def subtyping(self, small: Decorated, large: Decorated) -> list[Step]:
        if self.skeleton or (self.discipline != Discipline.AFFINE and str(small) == str(large)):
            return []
        self.spend_on_subtyping(small)
        return [subtyping(small, large)]

    def variable(self, variable: core.Variable, goal: Goal) -> Step:
        rule, of_type = Rule.VARIABLE, goal.context[variable]
        if self.discipline == Discipline.LINEAR and of_type.is_bang and of_type.name == Head.FUNCTION:
            rule, of_type = Rule.REUSABLE_VARIABLE, of_type.with_bang(False)
        premises, extra = self.subtyping(of_type, goal.type), self.structural(goal.context, [{variable: of_type}])
        if premises and self.discipline == Discipline.LINEAR:
            extra = "subtyping"
        return self.conclude(rule, goal, self.names[variable], premises, extra)

    def constant(self, term: core.Term, goal: Goal) -> Step:
        text, extra = texts.leaf(term), self.structural(goal.context, [])
        is_bit = isinstance(term, core.Constant) and isinstance(term.value, bool)
        builtin = term.name if isinstance(term, core.Builtin) else ""
        is_unitary = builtin in BUILTINS and (gate := BUILTINS[builtin].gate) is not None and not gate.takes_angle
        if text == "()":
            return self.conclude(Rule.UNIT, goal, text, extra=extra)
        if isinstance(term, core.BasisState):
            return self.conclude(Rule.QTRUE if term.value else Rule.QFALSE, goal, text, extra=extra)
        if self.discipline == Discipline.LINEAR and is_bit:
            unit = self.conclude(Rule.UNIT, goal._replace(type=UNIT), "()", extra=extra)
            return self.conclude(Rule.INR if text == "1" else Rule.INL, goal, text, [unit])
        if self.discipline == Discipline.LINEAR and (is_unitary or builtin in ("new", "meas", "split")):
            return self.conclude("U" if is_unitary else builtin, goal, text, extra=extra)
        own = self.solution.of_term(term)
        if builtin and own.name == Head.FUNCTION and self.solution.marks_data:
            own = replace(
                own,
                is_bang=True,
                parts=(own.parts[0].with_bang(False), own.parts[1]) if builtin == "new" else own.parts,
            )
        rule = f"{'definition' if isinstance(term, core.Global) else 'constant'}{OURS}"
        if self.discipline == Discipline.AFFINE and (is_bit or is_unitary or builtin in ("new", "meas")):
            rule = "ax2"
        is_collapsing = term.definition in self.collapsing if isinstance(term, core.Global) else self.collapses(term)
        return self.conclude(rule, goal, text, self.subtyping(own, goal.type), is_strict=not is_collapsing)

    def collapses(self, term: core.Term) -> bool:
        return collapses(term, self.checked.typing)

    def function(self, term: core.Lambda, goal: Goal) -> Steps[Step]:
        """One parameter at a time. A pattern becomes a variable and a `let`, as in the papers."""
        pattern, body = term.parameters[0], term.body
        if term.parameters[1:]:
            body = replace(term, parameters=term.parameters[1:], itself=None)
        rule = Rule.REUSABLE_FUNCTION if goal.type.is_bang else Rule.FUNCTION
        if self.discipline == Discipline.QML and term is self.outermost:
            rule, self.outermost = Rule.DEFINITION, body
        variable, body = self.named(pattern, body)
        premise = yield from self.term(
            body, Goal(self.bind(goal.context, variable, goal.type.parts[0]), goal.type.parts[1])
        )
        return self.conclude(rule, goal, f"\\{self.names[variable]}. {premise.term}", [premise])

    def named(self, pattern: core.Pattern, body: core.Term) -> tuple[core.Variable, core.Term]:
        """A variable in the place of the pattern, and the body with the `let` that then matches it."""
        variable = pattern.variable or core.Variable("z", pattern.span)
        if pattern.variable or (pattern.form == Form.WILDCARD and self.discipline == Discipline.AFFINE):
            return variable, body
        return variable, core.Let(pattern.span, pattern, core.Local(pattern.span, variable), body)

    def application(self, term: core.Apply, goal: Goal) -> Steps[Step]:
        head, arguments = term.function, term.arguments
        if isinstance(head, core.Builtin) and head.name in ("inl", "inr") and len(arguments) == 1:
            side = goal.type.parts[head.name == "inr"] if goal.type.parts else UNIT.with_bang(self.solution.marks_data)
            premise = yield from self.term(arguments[0], goal._replace(type=side))
            rule = Rule.INL if head.name == "inl" else Rule.INR
            return self.conclude(rule, goal, f"{head.name} {texts.atom(_text(premise))}", [premise])
        parameters, whole = [], self.type_of(head, goal.context)
        for _ in arguments:
            parameters.append(whole.parts[0])
            whole = whole.parts[1]
        if isinstance(head, extended.Construct) and head.constructor.data.is_record:
            premises, _ = yield from self.in_turn(goal, list(zip(arguments, goal.type.parts, strict=True)))
            return self.conclude(
                f"record{OURS}", goal, texts.constructed(head.constructor, [*map(_text, premises)]), premises
            )
        partial = replace(term, arguments=arguments[:-1]) if arguments[1:] else head
        parts = [(partial, function(parameters[-1], goal.type)), (arguments[-1], parameters[-1])]
        premises, extra = yield from self.in_turn(goal, parts)
        callee = _text(premises[0]) if isinstance(partial, core.Apply) else texts.atom(_text(premises[0]))
        return self.conclude(Rule.APPLICATION, goal, f"{callee} {texts.atom(_text(premises[1]))}", premises, extra)

    def primitive(self, term: core.Primitive, goal: Goal) -> Steps[Step]:
        whole = goal.type
        expected: Sequence[Decorated] = [self.solution.of_term(operand) for operand in term.operands]
        chosen: Rule | str = f"{term.operator}{OURS}"
        match term.operator:
            case Operator.PAIR:
                expected, chosen = whole.parts, Rule.REUSABLE_PAIR if whole.is_bang else Rule.PAIR
            case Operator.LIST:
                expected = whole.parts * len(term.operands)
            case Operator.CONS:
                expected = whole.parts[0], whole
            case Operator.APPEND:
                expected = whole, whole
            case Operator.MULTIPLY | Operator.DIVIDE | Operator.NEGATE if whole.name != Head.NUM:
                expected = (expected[0], whole) if term.operator == Operator.MULTIPLY else (whole, *expected[1:])
                chosen = Rule.PHASE
        premises, extra = yield from self.in_turn(goal, list(zip(term.operands, expected, strict=True)))
        return self.conclude(chosen, goal, texts.primitive(term.operator, [*map(_text, premises)]), premises, extra)

    def let(self, term: core.Let, goal: Goal) -> Steps[Step]:
        pattern, body, value_type = term.pattern, term.body, self.type_of(term.value, goal.context)
        first, second = self.split(goal.context, [[term.value], [body]])
        extra = self.structural(goal.context, [first, second])
        if isinstance(term.value, core.Lambda) and term.value.itself and pattern.variable:
            return (yield from self.let_rec(term.value, pattern.variable, body, goal, first, second))
        value = yield from self.term(term.value, Goal(first, value_type))
        rule: Rule | str = {Form.UNIT: Rule.SEQUENCE, Form.WILDCARD: Rule.WEAKENING}.get(
            Form(pattern.form), f"let{OURS}"
        )
        if pattern.variable:
            rule, inner = Rule.LET, self.bind(second, pattern.variable, value_type)
        elif pattern.form == Form.PAIR and not isinstance(pattern, extended.DataPattern):
            right, body = self.named(pattern.parts[1], body)
            left, body = self.named(pattern.parts[0], body)
            inner = self.bind(self.bind(second, left, value_type.parts[0]), right, value_type.parts[1])
            pattern = replace(
                pattern, parts=tuple([core.Pattern(v.span, Form.NAME, variable=v) for v in (left, right)])
            )
            rule = Rule.LET_REUSABLE_PAIR if value_type.is_bang else Rule.LET_PAIR
        else:
            inner = self.bind_pattern(second, pattern)
        rest = yield from self.term(body, Goal(inner, goal.type))
        text = f"let {texts.pattern(pattern, self.names)} = {value.term} in {rest.term}"
        if rule is Rule.SEQUENCE:
            text = f"{texts.closed(_text(value))}; {rest.term}"
        return self.conclude(
            rule, goal, text, [value, rest], extra, is_strict=not self.collapses(replace(term, pattern=pattern))
        )

    def let_rec(
        self, value: core.Lambda, name: core.Variable, body: core.Term, goal: Goal, first: Context, second: Context
    ) -> Steps[Step]:
        assert value.itself
        own, outer = self.solution.of_variable(value.itself), self.solution.of_term(value)
        inner = self.bind(goal.context, name, outer)
        self.names[value.itself] = self.names[name]
        step = yield from self.function(value, Goal({**first, value.itself: own}, outer.with_bang(False)))
        rest = yield from self.term(body, Goal({**second, name: inner[name]}, goal.type))
        parameter = _text(step)[1:].partition(". ")[0]
        text = f"let rec {self.names[name]} {parameter} = {step.premises[0].term} in {rest.term}"
        extra = "" if all(map(self.is_in_every_premise, first.values())) else "classical variables"
        return self.conclude(
            Rule.LET_REC, goal, text, [step.premises[0], rest], extra or ("" if str(own) == str(outer) else "subtyping")
        )

    def bind_pattern(self, context: Context, pattern: core.Pattern) -> Context:
        for variable in variables_of(pattern):
            context = self.bind(context, variable, self.solution.of_variable(variable))
        return context

    def choice(self, term: core.If, goal: Goal) -> Steps[Step]:
        first, second = self.split(goal.context, [[term.condition], [term.then, term.otherwise]])
        condition = self.type_of(term.condition, first).with_bang(False)
        goals = Goal(first, condition), Goal(second, goal.type), Goal(second, goal.type)
        premises = yield from each(map(self.term, (term.condition, term.then, term.otherwise), goals))
        word, extra = "if°" if term.quantum else "if", self.structural(goal.context, [first, second])
        text = f"{word} {premises[0].term} then {texts.closed(_text(premises[1]))} else {premises[2].term}"
        if term.quantum:
            return self.quantum(Rule.QUANTUM_IF, term, goal, text, premises, premises[1:], extra)
        is_measuring = condition.name == Head.QBIT
        return self.conclude(
            Rule.MEASURING_IF if is_measuring else Rule.IF, goal, text, premises, extra, is_strict=not is_measuring
        )

    def match(self, term: core.Match, goal: Goal) -> Steps[Step]:
        first, second = self.split(goal.context, [[term.subject], [body for _, body in term.arms]])
        subject_type, extra = self.type_of(term.subject, first), self.structural(goal.context, [first, second])
        premises, arms = [(yield from self.term(term.subject, Goal(first, subject_type)))], []
        is_case = [(p.form, bool(p.parts and p.parts[0].variable)) for p, _ in term.arms] == [
            (Form.INL, True),
            (Form.INR, True),
        ]
        for side, (pattern, body) in enumerate(term.arms):
            if is_case and subject_type.parts:
                context = self.bind(second, variables_of(pattern)[0], subject_type.parts[side])
            else:
                context = self.bind_pattern(second, pattern)
            premises.append((yield from self.term(body, Goal(context, goal.type))))
            arms.append(f"{texts.pattern(pattern, self.names)} -> {texts.closed(_text(premises[-1]))}")
        is_quantum = isinstance(term, extended.QuantumMatch)
        text = f"{'match°' if is_quantum else 'match'} {premises[0].term} with {' | '.join(arms)}"
        if is_quantum:
            return self.quantum(f"match°{OURS}", term, goal, text, premises, premises[1:], extra)
        rule = Rule.CASE if is_case else f"match{OURS}"
        return self.conclude(rule, goal, text, premises, extra, is_strict=not self.collapses(term))

    def superposition(self, term: core.Superpose, goal: Goal) -> Steps[Step]:
        *firsts, last = self.split(goal.context, [*[[factor] for factor in term.factors], term.summands])
        goals = [
            Goal(context, self.type_of(factor, context)) for factor, context in zip(term.factors, firsts, strict=True)
        ]
        factors = yield from each(map(self.term, term.factors, goals))
        summands = yield from each([self.term(summand, Goal(last, goal.type)) for summand in term.summands])
        text = texts.superposition(term.weights, [*map(_text, factors)], [*map(_text, summands)])
        variable = [factor for factor in factors if factor.context]  # the paper's amplitudes are constants
        return self.quantum(
            Rule.SUPERPOSITION, term, goal, text, [*variable, *summands], summands, "variables" if variable else ""
        )

    def quantum(
        self,
        rule: Rule | str,
        term: core.Term,
        goal: Goal,
        text: str,
        premises: list[Step],
        branches: list[Step],
        extra: str,
    ) -> Step:
        """Adds the orthogonality of the branches to the premises."""
        claim = " ⊥ ".join([texts.closed(_text(branch)) for branch in branches])
        proofs = self.proofs(term.span) or [Step(f"checked where it is compiled{OURS}", "", None, claim)]
        if any(branch.is_strict is False for branch in branches):
            extra = "strictness checked where it is compiled"
        return self.conclude(rule, goal, text, [*premises, *proofs], extra)


def _text(step: Step) -> str:
    assert step.term is not None
    return step.term
