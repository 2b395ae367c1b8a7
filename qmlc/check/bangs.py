"""The constraints on `!` that a term gives (section 5 of Selinger and Valiron, 2005)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, each, nested, run
from qmlc.check import builtins, extended
from qmlc.check.checked import Typing
from qmlc.check.declarations import holds_qubit
from qmlc.check.flags import (
    CLASSICAL,
    FALSE,
    TRUE,
    Discipline,
    Flagged,
    Implications,
    Reason,
    Scheme,
    Why,
    compound,
    is_plain,
    occurrences,
    outer_flags,
)
from qmlc.check.flags import forced_flags as forced_flags
from qmlc.check.flags import forced_variables as forced_variables
from qmlc.check.types import Constructor, Head, Written
from qmlc.check.walks import fold
from qmlc.core import Form, Operator

_DEMANDING = {Discipline.QML: {Why.UNUSED}, Discipline.AFFINE: {Why.TWICE}, Discipline.LINEAR: {Why.TWICE, Why.UNUSED}}
Unbanged = list[tuple[int, Reason]]  # the flags of values that are given to a term, and written without `!`


class Bangs:
    """Adds the constraints of one definition to those of its group."""

    def __init__(
        self, implications: Implications, typing: Typing, known: Mapping[core.Definition, Scheme | Flagged]
    ) -> None:
        self.implications, self.typing, self.known = implications, typing, known
        self.shares = implications.discipline == Discipline.QML  # a function that holds qubits is still reusable
        self.variables: dict[core.Variable, Flagged] = {}
        self.annotated: set[int] = set()  # the flags on which an annotation writes `!`

    def definition(self, body: core.Term) -> Flagged:
        result = run(self.term(body))
        for variable, reason in sorted(
            self.typing.irregular, key=lambda entry: entry[1].span.start if entry[1].span else 0
        ):
            if reason.kind in _DEMANDING[self.implications.discipline]:
                self.implications.demand(TRUE, self.variables[variable], reason)
        return result

    def fresh(self, node: core.Term | core.Pattern | core.Variable) -> Flagged:
        return self.implications.decorate(self.typing.types[node])

    def join(self, term: core.Term, alternatives: list[Flagged]) -> Flagged:
        result = self.fresh(term)
        for alternative in alternatives:
            self.implications.subtype(alternative, result)
        return result

    def term(self, term: core.Term) -> Steps[Flagged]:
        result = self.leaf(term) or (yield from nested(self.compound(term)))
        for written in self.typing.annotations.get(term, ()):
            result, before = self.join(term, [result]), len(self.implications.edges[TRUE])
            forbid(self.implications, impose(self.implications, written, result, given=False))
            self.annotated.update([flag for flag, _ in self.implications.edges[TRUE][before:]])
        return result

    def leaf(self, term: core.Term) -> Flagged | None:
        match term:
            case core.Local():
                return self.variables[term.variable]
            case core.Apply() | core.Primitive() | core.Let():
                return None
            case core.Builtin() if term.name not in ("not", "gate"):
                return self.instance(builtin_scheme(term.name), term, term.name)
            case core.Global():
                known, name = self.known[term.definition], term.definition.name
                result = known if isinstance(known, Flagged) else self.instance(known, term, name)
                if not self.shares and term.definition.span.source.library:
                    # The library is QML, where `fold f q` would be reusable by sharing `q`.
                    _hold_arguments(self.implications, result, Reason(Why.CALL, name, term.span))
                return result
            case core.Builtin() | core.Constant() | core.BasisState():
                return self.fresh(term)
            case core.Peek():
                return self.instance(builtin_scheme("barrier"), term, "peek")
            case core.Fail():
                for shown in term.shown:
                    reason = Reason(Why.SHOWN, shown.variable.name, shown.span)
                    self.implications.demand(TRUE, self.variables[shown.variable], reason)
                return self.fresh(term)
            case extended.Construct():
                return self.constructor(term)
            case extended.Projection():
                return self.projection(term)
        return None

    def compound(self, term: core.Term) -> Steps[Flagged]:
        match term:
            case core.Apply():
                result = yield from self.term(term.function)
                for argument in term.arguments:
                    self.implications.subtype((yield from self.term(argument)), result.parts[0])
                    result = result.parts[1]
                return result
            case core.Primitive():
                return self.primitive(term, (yield from each(map(self.term, term.operands))))
            case core.Let():
                self.bind(term.pattern, (yield from self.term(term.value)))
                return (yield from self.term(term.body))
            case core.Lambda():
                return (yield from self.function(term))
            case core.Drop():
                return (yield from self.term(term.body))
            case core.If():
                _, *branches = yield from each(map(self.term, (term.condition, term.then, term.otherwise)))
                return self.join(term, branches)
            case core.Match():
                subject = yield from self.term(term.subject)
                for pattern, _ in term.arms:
                    self.bind(pattern, subject)
                return self.join(term, (yield from each([self.term(body) for _, body in term.arms])))
        assert isinstance(term, core.Superpose)
        yield from each(map(self.term, term.factors))
        return self.join(term, (yield from each(map(self.term, term.summands))))

    def instance(self, scheme: Scheme, term: core.Term, name: str) -> Flagged:
        return self.implications.instantiate(scheme, self.typing.types[term], Reason(Why.CALL, name, term.span))

    def primitive(self, term: core.Primitive, operands: list[Flagged]) -> Flagged:
        match term.operator:
            case Operator.PAIR:
                return compound(Head.PAIR, *operands)
            case Operator.LIST:
                return self.join(term, [compound(Head.LIST, item) for item in operands])
            case Operator.CONS:
                return self.join(term, [compound(Head.LIST, operands[0]), operands[1]])
            case Operator.APPEND:
                return self.join(term, operands)
            case Operator.MULTIPLY:
                return operands[1]
            case Operator.DIVIDE | Operator.NEGATE:
                return operands[0]
        return self.fresh(term)

    def function(self, term: core.Lambda) -> Steps[Flagged]:
        """Outside `qml`, each partial application is `!` only if all that it holds is."""
        implications = self.implications
        if term.itself:
            itself = self.variables[term.itself] = self.fresh(term)
            if not self.shares:
                implications.demand(TRUE, itself, Reason(Why.RECURSIVE, term.name, term.itself.span))
        held = [(self.variables[c.variable], Reason(Why.HOLDS, c.variable.name, c.span)) for c in term.captures]
        stages: list[tuple[int, Flagged]] = []
        for parameter in term.parameters:
            flag, given = implications.fresh(), self.fresh(parameter)
            if not self.shares:
                if stages:
                    implications.imply(flag, stages[-1][0])
                for flagged, reason in held:
                    implications.demand(flag, flagged, reason)
            self.bind(parameter, given)
            held = [(given, Reason(Why.HOLDS, parameter.span.text, parameter.span))]
            stages.append((flag, given))
        whole = yield from self.term(term.body)
        for flag, given in reversed(stages):
            whole = Flagged(Head.FUNCTION, flag, (given, whole))
        if term.itself:
            implications.subtype(whole, self.variables[term.itself])
        return whole

    def constructor(self, term: extended.Construct) -> Flagged:
        constructor, implications, simple = term.constructor, self.implications, self.typing.types[term].find()
        for _ in constructor.parts:
            simple = simple.parts[1].find()
        arguments = [implications.decorate(argument) for argument in simple.parts]
        use = Reason(Why.CALL, constructor.name, term.span)
        parts = self.declared_parts(constructor, arguments, use)
        flags = [implications.fresh() for _ in parts]
        whole = implications.data(constructor.data, arguments)
        for flag, part in zip(flags[::-1], parts[::-1], strict=True):
            whole = Flagged(Head.FUNCTION, flag, (part, whole))
        if not self.shares:
            _hold_arguments(implications, whole, use)
        return whole

    def declared_parts(self, constructor: Constructor, arguments: Sequence[Flagged], use: Reason) -> list[Flagged]:
        """Each function in a declaration has exactly the `!` that is written."""
        implications, by_name = self.implications, dict(zip(constructor.data.parameters, arguments, strict=True))

        def parts_of(node: tuple[Written, bool]) -> list[tuple[Written, bool]]:
            written, is_bang = node
            is_bang = (is_bang or bool(written.bang)) and written.name != Head.FUNCTION
            return [(part, is_bang) for part in written.parts]

        def combine(node: tuple[Written, bool], parts: Sequence[Flagged]) -> Flagged:
            written, is_bang = node
            result = by_name.get(written.variable) or implications.node(written.name, written.data, parts)
            if written.bang:
                for flag in outer_flags(result):
                    implications.imply(TRUE, flag, (use, _reason(Why.PROMISE, written.bang)))
            elif written.name == Head.FUNCTION and not is_bang and not self.shares:
                implications.imply(result.flag, FALSE, (_reason(Why.LINEAR, written.span),))
            return result

        return [fold((part, False), parts_of, combine) for part in constructor.parts]

    def projection(self, term: extended.Projection) -> Flagged:
        simple = self.typing.types[term].parts[0].find()
        assert simple.data
        fields = dict(zip(simple.data.parameters, map(self.implications.decorate, simple.parts), strict=True))
        for name, flagged in fields.items():
            if name != term.field:
                self.implications.demand(TRUE, flagged, Reason(Why.OTHER_FIELD, name, term.span))
        record = self.implications.data(simple.data, list(fields.values()))
        return Flagged(Head.FUNCTION, self.implications.fresh(), (record, fields[term.field]))

    def bind(self, whole: core.Pattern, whole_type: Flagged) -> None:
        """A plain type says nothing of its parts, so below one only variables and constructors get a type."""
        pending = [(whole, whole_type)]
        while pending:
            pattern, flagged = pending.pop()
            for written in self.typing.annotations.get(pattern, ()):
                narrowed = self.fresh(pattern)
                if not is_plain(flagged):
                    self.implications.subtype(flagged, narrowed)
                forbid(self.implications, impose(self.implications, written, narrowed, given=True))
                flagged = narrowed
            if pattern.variable:
                self.variables[pattern.variable] = self.fresh(pattern.variable) if is_plain(flagged) else flagged
            elif pattern.parts:
                pending += zip(pattern.parts, self.part_types(pattern, flagged), strict=True)

    def part_types(self, pattern: core.Pattern, flagged: Flagged) -> Sequence[Flagged]:
        if isinstance(pattern, extended.DataPattern):
            simple, use = self.typing.types[pattern].find(), Reason(Why.CALL, pattern.constructor.name, pattern.span)
            arguments = flagged.parts or [self.implications.decorate(argument) for argument in simple.parts]
            return self.declared_parts(pattern.constructor, arguments, use)
        if is_plain(flagged):
            return (flagged,) * len(pattern.parts)
        if pattern.form == Form.CONS:
            return flagged.parts[0], flagged
        return flagged.parts if pattern.form == Form.PAIR else (flagged.parts[1 if pattern.form == Form.INR else 0],)


def _reason(kind: Why, span: Span | None) -> Reason:
    return Reason(kind, span.text if span else "", span)


def impose(implications: Implications, whole: Written, whole_type: Flagged, *, given: bool) -> Unbanged:
    """Demand each `!` of a written type."""
    unbanged, pending = [], [(whole, whole_type, given, False)]
    while pending:
        written, flagged, is_given, is_bang = pending.pop()
        if written.bang:
            if holds_qubit(written):
                message = f"`{written.bang.text}` is not a type: what has a `!` can be copied, and a qubit cannot"
                hint = "remove the `!`; a reusable source of qubits has the type `!(unit -> qbit)`"
                raise ProgramError("clone", message, written.bang, hint=hint)
            implications.demand(TRUE, flagged, _reason(Why.PROMISE, written.bang))
        is_bang, is_function = is_bang or bool(written.bang), written.name == Head.FUNCTION
        if is_given and not is_bang and flagged.name == written.name and (is_function or written.variable):
            unbanged.append((flagged.flag, _reason(Why.LINEAR, written.span)))
        for index in reversed(range(len(written.parts))):
            part, is_parameter = flagged.parts[index] if flagged.parts else CLASSICAL, is_function and index == 0
            pending.append((written.parts[index], part, is_given != is_parameter, is_bang and not is_function))
    return unbanged


def forbid(implications: Implications, unbanged: Unbanged) -> None:
    for flag, reason in unbanged:
        implications.imply(flag, FALSE, (reason,))


def _hold_arguments(implications: Implications, function: Flagged, reason: Reason) -> None:
    """A partial application is `!` only if its arguments are."""
    held: list[Flagged] = []
    while function.name == Head.FUNCTION:
        for argument in held:
            implications.demand(function.flag, argument, reason)
        held.append(function.parts[0])
        function = function.parts[1]


@cache
def builtin_scheme(name: str) -> Scheme:
    """A partial application holds its arguments, and what comes out at a variable went in at it."""
    written, simple, implications = builtins.written_type(name), builtins.general_type(name), Implications()
    whole = implications.decorate(simple)
    impose(implications, written, whole, given=False)
    _hold_arguments(implications, whole, Reason(Why.CALL, name, written.span))
    variables = [found for found in occurrences(simple, whole) if found[0].name == Head.VARIABLE]
    for variable, flag, is_given in variables:
        for other, other_flag, other_is_given in variables:
            if variable is other and other_is_given and not is_given:
                implications.imply(flag, other_flag)
    return implications.generalise(simple, whole)
