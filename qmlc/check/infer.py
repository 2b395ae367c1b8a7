"""Names and simple types for one definition, giving a core term whose ownership is not yet marked.

Until `usage.py` has run, a superposition is still a `Primitive` named `sum`, with its signs in `Typing.signs`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.check import builtins, mismatches, types
from qmlc.check.types import BIT, NUM, QBIT, UNIT, Type, variable
from qmlc.core.arithmetic import COMPARISONS
from qmlc.core.builtins import ALIASES, BUILTINS
from qmlc.syntax import tree

_Typed = tuple[core.Term, Type]
_ARMS_DIFFER = "all arms must have one type; a `match` inside an arm takes the later arms unless it has brackets"
_NO_STATEMENTS = "nothing changes in place: name the result, as in `let q = H q in ...`, or `discard` it before `;`"


class Globals(Protocol):
    def resolve(self, name: tree.Name) -> _Typed | None:
        """A use of a top-level name, with a fresh copy of its type."""

    def unknown(self, name: tree.Name, local_names: Iterable[str]) -> ProgramError: ...


class Typing:
    """What inference learned about the nodes of one definition."""

    def __init__(self) -> None:
        self.types: dict[core.Term | core.Pattern | core.Variable, Type] = {}
        self.annotations: dict[core.Term | core.Pattern, list[tree.Type]] = {}
        self.signs: dict[core.Term, tuple[int, ...]] = {}
        self.matches: list[core.Match] = []
        self.scaled: list[Type] = []  # what `κ * t`, `t / κ` and `-t` act on in the definitions that this one uses


def simple_type(written: tree.Type, variables: dict[str, Type]) -> Type:
    if isinstance(written, tree.TypeVariable):
        return variables.setdefault(written.name, variable())
    assert isinstance(written, tree.TypeApply)
    parts = [simple_type(part, variables) for part in written.parts]
    if written.name == "!":
        return parts[0]
    return Type(written.name, *parts) if parts else {"qbit": QBIT, "bit": BIT, "num": NUM, "unit": UNIT}[written.name]


class Inference:
    def __init__(self, dialect: core.Dialect, names: Globals) -> None:
        self.dialect, self.globals = dialect, names
        self.typing = Typing()
        self.type_variables: dict[str, Type] = {}
        self.locals: dict[str, list[core.Variable]] = {}
        self.digits: list[core.Constant | core.Pattern] = []  # 0 and 1, which may be bits or numbers
        self.truth_values: list[Type] = []
        self.weakenings: list[tuple[tree.Weaken, Type, Type]] = []  # with what is kept and what is discarded
        self.function_name = ""
        self.rules: dict[type, Callable[..., _Typed]] = {
            tree.Name: self.name, tree.Number: self.number, tree.Constant: self.constant, tree.ListOf: self.list_of,
            tree.Lambda: self.function, tree.Apply: self.apply, tree.Let: self.let, tree.If: self.choice,
            tree.Match: self.match, tree.Binary: self.binary, tree.Sum: self.sum, tree.Negate: self.negate,
            tree.Weaken: self.weaken, tree.Annotated: self.annotated,
        }  # fmt: skip

    def definition(self, definition: tree.Definition, expected: Type) -> core.Term:
        self.function_name = definition.name
        if isinstance(definition.body, tree.Lambda):
            body, found = self.function(definition.body, expected)
            self.typing.types[body] = found
            return body
        return self.check(definition.body, expected)

    def settle_sums(self) -> None:
        """Where nothing decides, `+` is arithmetic."""
        for term in self.typing.signs:
            found = self.typing.types[term].find()
            if found.name == "variable":
                types.unify(found, NUM)
            elif found.is_bit():
                raise ProgramError("type", "bits cannot be added", term.span, hint="`xor` adds bits modulo 2")

    def settle_digits(self) -> None:
        """Where nothing decides, `0` and `1` are bits, and then logic is on qubits."""
        for digit in self.digits:
            found = self.typing.types[digit]
            if found.find().name == "variable":
                types.unify(found, BIT)
            if found.is_bit() and isinstance(digit, core.Constant):
                digit.value = bool(digit.value)
            elif found.is_bit() and isinstance(digit, core.Pattern):
                digit.form, digit.parts = "inr" if digit.value else "inl", (core.Pattern(digit.span, "unit"),)

    def settle_logic(self) -> None:
        for found in self.truth_values:
            if found.find().name == "variable":
                types.unify(found, QBIT)

    def check_weakenings(self) -> None:
        for term, kept, discarded in self.weakenings:
            if error := mismatches.misread_caret(term, kept.find(), discarded.find(), self.dialect):
                raise error

    def infer(self, term: tree.Term) -> _Typed:
        rule = self.rules[type(term)]
        typed = rule(term)
        self.typing.types[typed[0]] = typed[1]
        return typed

    def check(self, term: tree.Term, expected: Type, hint: str = "") -> core.Term:
        result, found = self.infer(term)
        self.unify(found, expected, term.span, hint)
        return result

    def unify(self, found: Type, expected: Type, span: Span, hint: str = "") -> None:
        try:
            types.unify(found, expected)
        except types.Mismatch as mismatch:
            raise mismatches.mismatch(found.find(), expected.find(), span, hint, mismatch.circular) from None

    def truth_value(self) -> Type:
        if self.dialect == "qlc":
            return BIT
        self.truth_values.append(variable(types.TRUTH_VALUE))
        return self.truth_values[-1]

    def name(self, term: tree.Name) -> _Typed:
        if bound := self.locals.get(term.name):
            return core.Local(term.span, bound[-1]), self.typing.types[bound[-1]]
        if typed := self.globals.resolve(term):
            return typed
        name = ALIASES.get(term.name, term.name)
        if name == "not":
            operand = self.truth_value()
            return core.Builtin(term.span, name), Type("function", operand, operand)
        if name == "gate":
            rows = Type("list", Type("list", NUM))
            return core.Builtin(term.span, name), Type("function", rows, variable())
        if name in BUILTINS and (name[0] != "_" or term.span.source.library):
            return core.Builtin(term.span, name), simple_type(builtins.written_type(name), {})
        error = self.globals.unknown(term, [name for name, bound in self.locals.items() if bound])
        if error.span == term.span and term.name == self.function_name:
            error.hint = f"a local function that calls itself starts with `let rec {term.name}`"
        raise error

    def number(self, term: tree.Number) -> _Typed:
        constant = core.Constant(term.span, term.value)
        if isinstance(term.value, float) or term.value > 1:
            return constant, NUM
        self.digits.append(constant)
        return constant, variable(types.DIGIT)

    def constant(self, term: tree.Constant) -> _Typed:
        if term.name == "unit":
            return core.Constant(term.span, ()), UNIT
        if term.name in ("ff", "tt"):
            return core.Constant(term.span, term.name == "tt"), BIT
        return core.BasisState(term.span, term.name == "qtrue"), QBIT

    def list_of(self, term: tree.ListOf) -> _Typed:
        if not term.items:
            return core.Primitive(term.span, "list", ()), Type("list", variable())
        first, element = self.infer(term.items[0])
        rest = [self.check(item, element, "the items of a list have one type") for item in term.items[1:]]
        return core.Primitive(term.span, "list", (first, *rest)), Type("list", element)

    def function(self, term: tree.Lambda, expected: Type | None = None) -> _Typed:
        bound: dict[str, core.Variable] = {}
        parameters = [self.pattern(parameter, bound) for parameter in term.parameters]
        patterns, parameter_types = zip(*parameters, strict=True)
        promised = None
        if expected:
            promised = variable()
            place = term.parameters[0].span.to(term.parameters[-1].span)
            self.unify(
                _curried(parameter_types, promised), expected, place, "the signature and the parameters disagree"
            )
        body, result = self.scoped(bound, term.body, promised)
        function = core.Lambda(term.span, self.function_name, self.dialect, patterns, body)
        return function, _curried(parameter_types, result)

    def scoped(
        self, bound: dict[str, core.Variable], body: tree.Term, expected: Type | None = None, hint: str = ""
    ) -> _Typed:
        for name, binding in bound.items():
            self.locals.setdefault(name, []).append(binding)
        result, found = self.infer(body)
        if expected:
            self.unify(found, expected, _result_span(body), hint)
        for name in bound:
            self.locals[name].pop()
        return result, found

    def apply(self, term: tree.Apply) -> _Typed:
        function, result = self.infer(term.function)
        if isinstance(function, core.Builtin) and function.name == "gate":
            register = types.qubits(_gate_size(term.arguments[0]))
            types.unify(result.parts[1], Type("function", register, register))
        arguments = []
        for count, argument in enumerate(term.arguments):
            if result.find().name != "function":
                try:
                    types.unify(result, Type("function", variable(), variable()))
                except types.Mismatch:
                    raise mismatches.not_a_function(term, count, result) from None
            parameter, result = result.find().parts
            arguments.append(self.check(argument, parameter, mismatches.argument_hint(term, count)))
        return core.Apply(term.span, function, tuple(arguments)), result

    def let(self, term: tree.Let) -> _Typed:
        bound: dict[str, core.Variable] = {}
        pattern, pattern_type = self.pattern(term.pattern, bound)
        outer_name = self.function_name
        if isinstance(term.pattern, tree.NamePattern) and isinstance(term.value, tree.Lambda):
            self.function_name = term.pattern.name
        if term.recursive:
            itself = core.Variable(self.function_name, pattern.span)
            self.typing.types[itself] = pattern_type
            value, _ = self.scoped({itself.name: itself}, term.value, pattern_type)
            assert isinstance(value, core.Lambda)
            value.itself = itself
        else:
            value = self.check(term.value, pattern_type)
        self.function_name = outer_name
        body, result = self.scoped(bound, term.body)
        return core.Let(term.span, pattern, value, body), result

    def choice(self, term: tree.If) -> _Typed:
        if term.quantum:
            condition = self.check(term.condition, QBIT, "`if°` branches on a qubit; use `if` for a bit")
        else:
            condition = self.check(term.condition, self.truth_value())
        then, result = self.infer(term.then)
        otherwise = self.check(term.otherwise, result, "both branches must have one type")
        return core.If(term.span, condition, then, otherwise, term.quantum), result

    def match(self, term: tree.Match) -> _Typed:
        subject, subject_type = self.infer(term.subject)
        result, arms = variable(), []
        for written, body in term.arms:
            bound: dict[str, core.Variable] = {}
            pattern, pattern_type = self.pattern(written, bound)
            self.unify(pattern_type, subject_type, written.span, mismatches.pattern_hint(subject_type))
            arms.append((pattern, self.scoped(bound, body, result, _ARMS_DIFFER)[0]))
        self.typing.matches.append(core.Match(term.span, subject, arms))
        return self.typing.matches[-1], result

    def binary(self, term: tree.Binary) -> _Typed:
        operator, hint = term.operator, ""
        if operator == ";":
            first = self.check(term.left, UNIT, _NO_STATEMENTS)
            rest, result = self.infer(term.right)
            return core.Let(term.span, core.Pattern(term.left.span, "unit"), first, rest), result
        if operator == "⊗":
            (first, left), (second, right) = self.infer(term.left), self.infer(term.right)
            return core.Primitive(term.span, operator, (first, second)), Type("pair", left, right)
        left = right = result = NUM
        if operator in ("&&", "||", "xor"):
            left = right = result = self.truth_value()
        elif operator in COMPARISONS:
            result, hint = BIT, mismatches.COMPARISON
        elif operator == "//":
            hint = "`//` divides numbers; a comment starts with `--`"
        elif operator in ("::", "++"):
            right = result = Type("list", variable())
            left = result.parts[0] if operator == "::" else result
        elif operator == "*":
            right = result = variable(types.NOT_A_BIT)
            hint = "an amplitude stands on the left of `*`, and a pair is written `(a, b)`"
        elif operator == "/":
            left = result = variable(types.NOT_A_BIT)
        operands = self.check(term.left, left, hint), self.check(term.right, right, hint)
        return core.Primitive(term.span, operator, operands), result

    def sum(self, term: tree.Sum) -> _Typed:
        result = variable(types.NOT_A_BIT)
        operands = [self.check(summand, result) for _, summand in term.summands]
        node = core.Primitive(term.span, "sum", tuple(operands))
        self.typing.signs[node] = tuple([sign for sign, _ in term.summands])
        return node, result

    def negate(self, term: tree.Negate) -> _Typed:
        result = variable(types.NOT_A_BIT)
        return core.Primitive(term.span, "negate", (self.check(term.operand, result),)), result

    def weaken(self, term: tree.Weaken) -> _Typed:
        result, result_type = self.infer(term.term)
        for name in reversed(term.names):
            if not self.locals.get(name.name):
                message = f"`{name.name}` is not a local variable, so `^` cannot discard it"
                raise ProgramError("name", message, name.span, hint="`t^y` discards `y`; a power is written `a ** b`")
            discarded, discarded_type = self.infer(name)
            self.weakenings.append((term, result_type, discarded_type))
            result = core.Let(term.span, core.Pattern(name.span, "_"), discarded, result)
            self.typing.types[result] = result_type
        return result, result_type

    def annotated(self, term: tree.Annotated) -> _Typed:
        expected = simple_type(term.type, self.type_variables)
        result = self.check(term.term, expected, "the annotation and the term disagree; change one of them")
        self.typing.annotations.setdefault(result, []).append(term.type)
        return result, expected

    def pattern(self, written: tree.Pattern, bound: dict[str, core.Variable]) -> tuple[core.Pattern, Type]:
        span, result = written.span, variable()
        if isinstance(written, tree.AnnotatedPattern):
            pattern, result = self.pattern(written.pattern, bound)
            self.unify(result, simple_type(written.type, self.type_variables), span)
            self.typing.annotations.setdefault(pattern, []).append(written.type)
        elif isinstance(written, tree.NamePattern):
            if written.name in bound:
                raise ProgramError("name", f"`{written.name}` is bound twice here", span, hint="rename one of them")
            bound[written.name] = core.Variable(written.name, span)
            self.typing.types[bound[written.name]] = result
            pattern = core.Pattern(span, "name", variable=bound[written.name])
        elif isinstance(written, tree.NumberPattern):
            pattern, result = core.Pattern(span, "number", value=written.value), NUM
            if written.value in (0, 1):
                result = BIT if isinstance(written.value, bool) else variable(types.DIGIT)
                self.digits.append(pattern)
        else:
            assert isinstance(written, tree.FormPattern)
            parts = [self.pattern(part, bound) for part in written.parts]
            pattern = core.Pattern(span, written.form, tuple([part for part, _ in parts]))
            result = _form_type(written.form, [part_type for _, part_type in parts])
            if written.form == "cons":
                self.unify(parts[1][1], result, written.parts[1].span)
        self.typing.types[pattern] = result
        return pattern, result


def _curried(parameters: Sequence[Type], result: Type) -> Type:
    for parameter in reversed(parameters):
        result = Type("function", parameter, result)
    return result


def _result_span(term: tree.Term) -> Span:
    while isinstance(term, tree.Let):
        term = term.body
    return term.span


def _form_type(form: str, parts: list[Type]) -> Type:
    if form == "pair":
        return Type("pair", *parts)
    if form in ("nil", "cons"):
        return Type("list", parts[0] if parts else variable())
    if form in ("inl", "inr"):
        return Type("sum", parts[0], variable()) if form == "inl" else Type("sum", variable(), parts[0])
    return UNIT if form == "unit" else variable()


def _gate_size(matrix: tree.Term) -> int:
    if not isinstance(matrix, tree.ListOf):
        raise gate_needs_rows(matrix.span)
    rows = len(matrix.items)
    if rows < 2 or rows & (rows - 1):
        message = f"a gate has 2, 4, 8, ... rows, but this matrix has {rows}"
        raise ProgramError("type", message, matrix.span, hint="a gate on `n` qubits has `2 ** n` rows")
    return rows.bit_length() - 1


def gate_needs_rows(span: Span) -> ProgramError:
    hint = "write the rows in place, as in `gate [[0, 1], [1, 0]]`: their number gives the type"
    return ProgramError("type", "`gate` needs a literal list of rows", span, hint=hint)
