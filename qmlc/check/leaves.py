"""Names and simple types for the terms that have no terms inside."""

from __future__ import annotations

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.check import builtins, extended, types
from qmlc.check.context import MOST_ERRORS, Context, Use
from qmlc.check.desugar import PreludeName
from qmlc.check.types import BIT, NUM, QBIT, UNIT, Constructor, Head, Type, variable
from qmlc.core.builtins import ALIASES, BUILTINS, TEXT_FORMS
from qmlc.syntax import tree

Typed = tuple[core.Term, Type]


class Leaves:
    def __init__(self, context: Context) -> None:
        self.context, self.scope, self.types = context, context.scope, context.typing.types
        self.function_name = ""

    def wrong(self, error: ProgramError, span: Span) -> Typed:
        """Report the error, and go on with a term that fits everywhere."""
        self.context.report(error)
        return core.Fail(span, ("",)), variable()

    def truth_value(self) -> Type:
        return BIT if self.context.dialect == "qlc" else self.context.overloaded_variable(types.TRUTH_VALUE)

    def name(self, term: tree.Name, qualifier: str | None = None) -> Typed:
        context = self.context
        if not qualifier and (bound := context.locals.get(term.name)):
            return core.Local(term.span, bound[-1]), self.types[bound[-1]]
        if not qualifier and term.name in context.group:
            checked, simple = context.group[term.name]
            context.uses.append(Use(core.Global(term.span, checked.definition), checked, []))
            return context.uses[-1].term, simple
        try:
            found = self.scope.lookup(term, qualifier)
        except ProgramError as error:
            return self.wrong(error, term.span)
        if isinstance(found, Constructor):
            return self.construct(found, term.span)
        if found:
            return context.use(found, term.span)
        name = ALIASES.get(term.name, term.name)
        if not qualifier and name in BUILTINS and (name[0] != "_" or term.span.source.library):
            return core.Builtin(term.span, name), self._builtin_type(name)
        return self.wrong(self._unknown(term, qualifier), term.span)

    def prelude_name(self, term: PreludeName) -> Typed:
        return self.context.use(self.scope.prelude(term.name), term.span)

    def construct(self, constructor: Constructor, span: Span) -> Typed:
        return extended.Construct(span, constructor), types.function(*self.context.constructor_types(constructor))

    def _builtin_type(self, name: str) -> Type:
        if name == "not":
            operand = self.truth_value()
            return Type(Head.FUNCTION, operand, operand)
        return types.instance(builtins.general_type(name), {})

    def _unknown(self, term: tree.Name, qualifier: str | None) -> ProgramError:
        if term.name in TEXT_FORMS and not qualifier:
            hint = f"write it as in `{TEXT_FORMS[term.name]}`"
            return ProgramError("type", f"`{term.name}` needs a text in quotes", term.span, hint=hint)
        error = self.scope.unknown(term, (name for name, bound in self.context.locals.items() if bound), qualifier)
        if error.span == term.span and term.name == self.function_name:
            error.hint = f"a local function that calls itself starts with `let rec {term.name}`"
        return error

    def is_text_form(self, term: tree.Term) -> bool:
        """Whether this is `assert`, `fail` or `peek`, and the program has no name of its own like that."""
        if not isinstance(term, tree.Name) or term.name not in TEXT_FORMS:
            return False
        if self.context.locals.get(term.name) or term.name in self.context.group:
            return False
        try:
            return self.scope.lookup(term) is None
        except ProgramError:
            return False

    def number(self, term: tree.Number) -> Typed:
        constant = core.Constant(term.span, term.value)
        if isinstance(term.value, float) or term.value > 1:
            return constant, NUM
        self.context.digits.append(constant)
        return constant, self.context.overloaded_variable(types.DIGIT)

    def constant(self, term: tree.Constant) -> Typed:
        span, name = term.span, tree.ConstantName(term.name)
        match name:
            case tree.ConstantName.UNIT:
                return core.Constant(span, ()), UNIT
            case tree.ConstantName.FF | tree.ConstantName.TT:
                return core.Constant(span, name == tree.ConstantName.TT), BIT
            case tree.ConstantName.QFALSE | tree.ConstantName.QTRUE:
                return core.BasisState(span, name == tree.ConstantName.QTRUE), QBIT
            case tree.ConstantName.PLUS | tree.ConstantName.MINUS:
                summands: list[core.Term] = [core.BasisState(span, False), core.BasisState(span, True)]
                self.types.update(dict.fromkeys(summands, QBIT))
                parts = core.Weight(1, (), 0), core.Weight(1 if name == tree.ConstantName.PLUS else -1, (), 1)
                return core.Superpose(span, (), summands, core.Weight(1, (), parts)), QBIT

    def hole(self, term: tree.Hole) -> Typed:
        if len(self.context.holes) >= MOST_ERRORS:
            return core.Fail(term.span, ("",)), variable()
        in_scope = tuple([bound[-1] for bound in self.context.locals.values() if bound])
        self.context.holes.append(extended.Hole(term.span, ("",), in_scope=in_scope))
        return self.context.holes[-1], variable()

    def stray_text(self, term: tree.Text) -> Typed:
        hint = "a text is no value; it follows only " + ", ".join([f"`{form}`" for form in TEXT_FORMS.values()])
        return self.wrong(ProgramError("type", "a text cannot stand here", term.span, hint=hint), term.span)

    def failure(self, text: tree.Text, span: Span) -> Typed:
        """`fail "text"`. Each top-level name that it shows is bound to a variable first."""
        texts, shown, bindings, result_type = [""], [], [], variable()
        for piece in text.pieces:
            if isinstance(piece, str):
                texts[-1] += piece
                continue
            value, value_type = self.name(piece)
            self.types[value] = value_type
            if not isinstance(value, core.Local):
                pattern, local = self.temporary(piece.name, piece.span, value_type)
                bindings.append((pattern, value))
                value = local
            shown.append(value)
            texts.append("")
        self.context.shown += shown
        return self.with_bindings(bindings, core.Fail(span, tuple(texts), tuple(shown)), result_type)

    def peek(self, text: tree.Text, span: Span) -> Typed:
        for piece in text.pieces:
            if isinstance(piece, tree.Name):
                hint = "write `{{` and `}}` for the braces themselves"
                self.context.report(ProgramError("type", "the label of `peek` shows no value", piece.span, hint=hint))
        label, seen = "".join([piece for piece in text.pieces if isinstance(piece, str)]), variable()
        return core.Peek(span, label), Type(Head.FUNCTION, seen, seen)

    def temporary(self, name: str, span: Span, of_type: Type) -> tuple[core.Pattern, core.Local]:
        bound = core.Variable(name, span)
        pattern, local = core.Pattern(span, core.Form.NAME, variable=bound), core.Local(span, bound)
        self.types[bound] = self.types[pattern] = self.types[local] = of_type
        return pattern, local

    def with_bindings(self, bindings: list[tuple[core.Pattern, core.Term]], body: core.Term, result: Type) -> Typed:
        self.types[body] = result
        for pattern, value in reversed(bindings):
            body = core.Let(body.span, pattern, value, body)
            self.types[body] = result
        return body, result
