"""Names and simple types for one definition, giving an extended core term whose ownership is not yet marked."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, nested, run
from qmlc.check import desugar, extended, mismatches, types
from qmlc.check.context import Context
from qmlc.check.leaves import Leaves, Typed
from qmlc.check.names import read_let
from qmlc.check.patterns import Patterns, Place
from qmlc.check.settle import settle_projection
from qmlc.check.types import BIT, NUM, QBIT, UNIT, Head, Type, variable
from qmlc.core import Form, Operator
from qmlc.syntax import tree

_ARMS_DIFFER = "all arms must have one type; a `match` inside an arm takes the later arms unless it has brackets"
_NO_STATEMENTS = "nothing changes in place: name the result, as in `let q = H q in ...`, or `discard` it before `;`"


def infer_definition(context: Context, definition: tree.Definition, expected: Type) -> core.Term:
    inference = _Inference(context)
    inference.function_name = definition.name
    if not isinstance(definition.body, tree.Lambda):
        return run(inference.check(definition.body, expected))
    body, context.typing.types[body] = run(inference.function(definition.body, expected))
    return body


class _Inference(Leaves):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.unify = context.unify

    def infer(self, term: tree.Term) -> Steps[Typed]:
        leaf = _LEAVES.get(type(term))
        typed = leaf(self, term) if leaf else (yield from nested(_RULES[type(term)](self, term)))
        self.types[typed[0]] = typed[1]
        return typed

    def check(self, term: tree.Term, expected: Type, hint: str = "") -> Steps[core.Term]:
        result, found = yield from self.infer(term)
        self.unify(found, expected, term.span, hint)
        return result

    def scoped(
        self, bound: dict[str, core.Variable], body: tree.Term, expected: Type | None = None, hint: str = ""
    ) -> Steps[Typed]:
        for name, binding in bound.items():
            self.context.locals.setdefault(name, []).append(binding)
        result, found = yield from self.infer(body)
        if expected:
            self.unify(found, expected, _result_span(body), hint)
        for name in bound:
            self.context.locals[name].pop()
        return result, found

    def expanded(self, term: tree.Range | tree.Comprehension) -> Steps[Typed]:
        return self.infer(desugar.expand(term))

    def list_of(self, term: tree.ListOf) -> Steps[Typed]:
        element, items = variable(), []
        for item in term.items:
            items.append((yield from self.check(item, element, "the items of a list have one type")))
        return core.Primitive(term.span, Operator.LIST, tuple(items)), Type(Head.LIST, element)

    def function(self, term: tree.Lambda, expected: Type | None = None) -> Steps[Typed]:
        patterns = Patterns(self.context)
        parameters, parameter_types = zip(*map(patterns.infer, term.parameters), strict=True)
        promised = None
        if expected:
            promised, place = variable(), term.parameters[0].span.to(term.parameters[-1].span)
            hint = "the signature and the parameters disagree"
            self.unify(types.function(parameter_types, promised), expected, place, hint)
        body, result = yield from self.scoped(patterns.bound, term.body, promised)
        function = core.Lambda(term.span, self.function_name, self.context.dialect, parameters, body)
        return function, types.function(parameter_types, result)

    def apply(self, term: tree.Apply) -> Steps[Typed]:
        text_form = (yield from self.text_form(term)) if self.is_text_form(term.function) else None
        (function, result), taken = text_form or ((yield from self.infer(term.function)), 0)
        if isinstance(function, core.Builtin) and function.name == "gate":
            self.size_gate(term.arguments[0], result.parts[1])
        arguments, errors = [], len(self.context.errors)
        for count, argument in enumerate(term.arguments[taken:], taken):
            result = result.find()
            if result.name != Head.FUNCTION:
                result, found = Type(Head.FUNCTION, variable(), variable()), result
                try:
                    types.unify(found, result)
                except types.Mismatch:
                    if len(self.context.errors) == errors:  # or it only follows from a wrong argument
                        self.context.report(mismatches.not_a_function(term, count, found))
            parameter, result = result.parts
            arguments.append((yield from self.check(argument, parameter, mismatches.argument_hint(term, count))))
        return core.Apply(term.span, function, tuple(arguments)) if arguments else function, result

    def text_form(self, term: tree.Apply) -> Steps[tuple[Typed, int] | None]:
        """`fail "text"`, `peek "label"` or `assert c "text"` at the start of a call, and how many arguments it took."""
        match term.function, term.arguments:
            case tree.Name(name="fail"), (tree.Text() as text, *_):
                typed, taken = self.failure(text, term.span), 1
            case tree.Name(name="peek"), (tree.Text() as text, *_):
                typed, taken = self.peek(text, term.function.span.to(text.span)), 1
            case tree.Name(name="assert"), (written, tree.Text() as text, *_):
                condition = yield from self.check(written, BIT)
                passed, (failed, failed_type) = core.Constant(term.span, ()), self.failure(text, term.span)
                self.types[passed] = failed_type.link = UNIT
                typed, taken = (core.If(term.span, condition, passed, failed, quantum=False), UNIT), 2
            case _:
                return None
        self.types[typed[0]] = typed[1]
        return typed, taken

    def size_gate(self, matrix: tree.Term, gate: Type) -> None:
        rows = len(matrix.items) if isinstance(matrix, tree.ListOf) else None
        if rows is None:
            self.context.report(mismatches.gate_needs_rows(matrix.span))
        elif rows < 2 or rows & (rows - 1):
            message = f"a gate has 2, 4, 8, ... rows, but this matrix has {rows}"
            self.context.report(
                ProgramError("type", message, matrix.span, hint="a gate on `n` qubits has `2 ** n` rows")
            )
        else:
            types.unify(gate.parts[0], types.qubits(rows.bit_length() - 1))

    def let(self, term: tree.Let) -> Steps[Typed]:
        term, patterns, outer_name = read_let(term, self.scope.constructor), Patterns(self.context), self.function_name
        pattern, pattern_type = patterns.infer(term.pattern)
        if isinstance(term.pattern, tree.NamePattern) and isinstance(term.value, tree.Lambda):
            self.function_name = term.pattern.name
        if term.recursive:
            itself = core.Variable(self.function_name, pattern.span)
            self.types[itself] = pattern_type
            value, _ = yield from self.scoped({itself.name: itself}, term.value, pattern_type)
            assert isinstance(value, core.Lambda)
            value.itself = itself
        else:
            value = yield from self.check(term.value, pattern_type)
        self.function_name = outer_name
        body, result = yield from self.scoped(patterns.bound, term.body)
        return core.Let(term.span, pattern, value, body), result

    def choice(self, term: tree.If) -> Steps[Typed]:
        if term.quantum:
            condition = yield from self.check(term.condition, QBIT, "`if°` branches on a qubit; use `if` for a bit")
        else:
            condition = yield from self.check(term.condition, self.truth_value())
        then, result = yield from self.infer(term.then)
        otherwise = yield from self.check(term.otherwise, result, "both branches must have one type")
        return core.If(term.span, condition, then, otherwise, term.quantum), result

    def match(self, term: tree.Match) -> Steps[Typed]:
        subject, subject_type = yield from self.infer(term.subject)
        if isinstance(term, desugar.Equations):
            place, hint = Place.BINDING, "all equations must give one type"
            match: core.Match = extended.EquationMatch(term.span, subject, [], term.name, term.arity)
        elif term.quantum:
            place, hint, match = Place.QUANTUM_MATCH, _ARMS_DIFFER, extended.QuantumMatch(term.span, subject, [])
            self.context.typing.has_sugar = True
        else:
            place, hint, match = Place.MATCH, _ARMS_DIFFER, core.Match(term.span, subject, [])
        result = variable()
        for written, body in term.arms:
            patterns = Patterns(self.context, place)
            pattern, pattern_type = patterns.infer(written)
            self.unify(pattern_type, subject_type, written.span, mismatches.pattern_hint(subject_type))
            match.arms.append((pattern, (yield from self.scoped(patterns.bound, body, result, hint))[0]))
        self.context.matches.append(match)
        return match, result

    def binary(self, term: tree.Binary) -> Steps[Typed]:
        if term.operator == tree.BinaryOperator.SEQUENCE:
            first = yield from self.check(term.left, UNIT, _NO_STATEMENTS)
            rest, result = yield from self.infer(term.right)
            return core.Let(term.span, core.Pattern(term.left.span, Form.UNIT), first, rest), result
        if term.operator == tree.BinaryOperator.PAIR:
            first, left = yield from self.infer(term.left)
            second, right = yield from self.infer(term.right)
            return core.Primitive(term.span, Operator.PAIR, (first, second)), Type(Head.PAIR, left, right)
        operator = Operator(term.operator)
        (left, right, result), hint = self.operator_type(operator), mismatches.OPERATOR_HINTS.get(operator, "")
        operands = (yield from self.check(term.left, left, hint)), (yield from self.check(term.right, right, hint))
        primitive = core.Primitive(term.span, operator, operands)
        if operator in (Operator.EQUAL, Operator.UNEQUAL):
            self.context.comparisons.append(primitive)
        return primitive, result

    def operator_type(self, operator: Operator) -> Sequence[Type]:
        """The types of the left side, the right side and the result."""
        match operator:
            case Operator.AND | Operator.OR | Operator.XOR:
                return [self.truth_value()] * 3
            case Operator.EQUAL | Operator.UNEQUAL:
                operand = variable()
                return operand, operand, BIT
            case Operator.LESS | Operator.AT_MOST | Operator.GREATER | Operator.AT_LEAST:
                return NUM, NUM, BIT
            case Operator.CONS | Operator.APPEND:
                items = Type(Head.LIST, variable())
                return items.parts[0] if operator == Operator.CONS else items, items, items
            case Operator.MULTIPLY | Operator.DIVIDE:
                scaled = variable(types.NOT_A_BIT)
                return (NUM, scaled, scaled) if operator == Operator.MULTIPLY else (scaled, NUM, scaled)
        return NUM, NUM, NUM

    def sum(self, term: tree.Sum) -> Steps[Typed]:
        result, operands = variable(types.NOT_A_BIT), []
        for _, summand in term.summands:
            operands.append((yield from self.check(summand, result)))
        signs = tuple([sign for sign, _ in term.summands])
        self.context.sums.append(extended.Sum(term.span, Operator.ADD, tuple(operands), signs))
        return self.context.sums[-1], result

    def negate(self, term: tree.Negate) -> Steps[Typed]:
        result = variable(types.NOT_A_BIT)
        return core.Primitive(term.span, Operator.NEGATE, ((yield from self.check(term.operand, result)),)), result

    def weaken(self, term: tree.Weaken) -> Steps[Typed]:
        kept, kept_type = yield from self.infer(term.term)
        bindings = []
        for name in term.names:
            if not self.context.locals.get(name.name):
                message = f"`{name.name}` is not a local variable, so `^` cannot discard it"
                hint = "`t^y` discards `y`; a power is written `a ** b`"
                self.context.report(ProgramError("name", message, name.span, hint=hint))
                continue
            discarded, discarded_type = yield from self.infer(name)
            self.context.weakenings.append((term, kept_type, discarded_type))
            bindings.append((core.Pattern(name.span, Form.WILDCARD), discarded))
        for pattern, discarded in reversed(bindings):
            kept = core.Let(term.span, pattern, discarded, kept)
            self.types[kept] = kept_type
        return kept, kept_type

    def annotated(self, term: tree.Annotated) -> Steps[Typed]:
        written, expected = self.context.written(term.type)
        result = yield from self.check(term.term, expected, "the annotation and the term disagree; change one of them")
        self.context.typing.annotations.setdefault(result, []).append(written)
        return result, expected

    def record(self, term: tree.Record) -> Steps[Typed]:
        """Fields that are not written in the order of their names are first bound to variables."""
        written = tuple([field.name for field in term.fields])
        names, values, bindings = tuple(sorted(written)), {}, []
        for field in term.fields:
            value, value_type = yield from self.infer(field.value)
            if names != written:
                pattern, local = self.temporary(field.name, field.value.span, value_type)
                bindings.append((pattern, value))
                value = local
            values[field.name] = value
        data, parts = types.record(names), tuple([values[name] for name in names])
        function, result = extended.Construct(term.span, data.constructors[0]), [self.types[part] for part in parts]
        whole = Type(Head.DATA, *result, data=data)
        self.types[function], self.context.typing.has_sugar = types.function(result, whole), True
        return self.with_bindings(bindings, core.Apply(term.span, function, parts) if parts else function, whole)

    def dotted(self, term: tree.Dotted) -> Steps[Typed]:
        subject, field = term.subject, term.field.name
        is_top_level = isinstance(subject, tree.Name) and not self.context.locals.get(subject.name)
        if is_top_level and isinstance(subject, tree.Name) and self.scope.is_qualifier(subject.name, field):
            return self.name(tree.Name(term.span, field), subject.name)
        record, record_type = yield from self.infer(subject)
        projection, result = extended.Projection(term.span, field), variable()
        self.types[projection], self.context.typing.has_sugar = Type(Head.FUNCTION, record_type, result), True
        if not settle_projection(self.context, projection):
            self.context.projections.append(projection)
        return core.Apply(term.span, projection, (record,)), result


_LEAVES: dict[type, Callable[..., Typed]] = {
    tree.Name: Leaves.name, tree.Number: Leaves.number, tree.Constant: Leaves.constant, tree.Hole: Leaves.hole,
    tree.Text: Leaves.stray_text, desugar.PreludeName: Leaves.prelude_name,
}  # fmt: skip
_RULES: dict[type, Callable[..., Steps[Typed]]] = {
    tree.ListOf: _Inference.list_of, tree.Lambda: _Inference.function, tree.Apply: _Inference.apply,
    tree.Let: _Inference.let, tree.If: _Inference.choice, tree.Match: _Inference.match,
    desugar.Equations: _Inference.match, tree.Binary: _Inference.binary, tree.Sum: _Inference.sum,
    tree.Negate: _Inference.negate, tree.Weaken: _Inference.weaken, tree.Annotated: _Inference.annotated,
    tree.Record: _Inference.record, tree.Dotted: _Inference.dotted, tree.Range: _Inference.expanded,
    tree.Comprehension: _Inference.expanded,
}  # fmt: skip


def _result_span(term: tree.Term) -> Span:
    while isinstance(term, tree.Let):
        term = term.body
    return term.span
