"""Names and simple types for patterns."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.check import types
from qmlc.check.context import Context
from qmlc.check.desugar import HIDDEN, subpatterns
from qmlc.check.extended import DataPattern, QubitPattern
from qmlc.check.types import BIT, NUM, QBIT, UNIT, Constructor, Head, Type, variable
from qmlc.check.walks import fold
from qmlc.core import Form
from qmlc.syntax import tree

_Typed = tuple[core.Pattern, Type]


class Place(Enum):
    BINDING = auto()  # a parameter, a `let` or an equation
    MATCH = auto()
    QUANTUM_MATCH = auto()


class Patterns:
    """Infers the patterns that open one scope. `bound` collects their variables."""

    def __init__(self, context: Context, place: Place = Place.BINDING) -> None:
        self.context, self.place = context, place
        self.bound: dict[str, core.Variable] = {}

    def infer(self, written: tree.Pattern) -> _Typed:
        return fold(written, subpatterns, self._combine)

    def _combine(self, written: tree.Pattern, parts: Sequence[_Typed]) -> _Typed:
        try:
            pattern, result = self._typed(written, parts)
        except ProgramError as error:
            self.context.report(error)
            pattern, result = core.Pattern(written.span, Form.WILDCARD), variable()
        self.context.typing.types[pattern] = result
        return pattern, result

    def _typed(self, written: tree.Pattern, parts: Sequence[_Typed]) -> _Typed:
        context, span = self.context, written.span
        match written:
            case tree.NamePattern():
                constructor = context.scope.constructor(written.name)
                return self._data(constructor, parts, span) if constructor else self._name(written)
            case tree.FormPattern():
                result = _form_type(Form(written.form), [part_type for _, part_type in parts])
                if written.form == tree.PatternForm.CONS:
                    context.unify(parts[1][1], result, written.parts[1].span)
                return core.Pattern(span, Form(written.form), tuple([part for part, _ in parts])), result
            case tree.NumberPattern() | tree.KetPattern():
                return self._number(written)
            case tree.ConstructorPattern():
                return self._data(self._constructor(written), parts, span)
            case tree.RecordPattern():
                names = [field.name for field in written.fields]
                by_name = dict(zip(names, parts, strict=True))
                constructor = types.record(tuple(sorted(names))).constructors[0]
                return self._data(constructor, [by_name[name] for name in sorted(names)], span)
            case tree.AnnotatedPattern():
                annotation, expected = context.written(written.type)
                context.unify(parts[0][1], expected, span)
                context.typing.annotations.setdefault(parts[0][0], []).append(annotation)
                return parts[0]

    def _name(self, written: tree.NamePattern) -> _Typed:
        if written.name in self.bound:
            raise ProgramError("name", f"`{written.name}` is bound twice here", written.span, hint="rename one of them")
        bound = self.bound[written.name] = core.Variable(written.name.partition(HIDDEN)[0], written.span)
        result = self.context.typing.types[bound] = variable()
        return core.Pattern(written.span, Form.NAME, variable=bound), result

    def _number(self, written: tree.NumberPattern | tree.KetPattern) -> _Typed:
        context, is_digit = self.context, written.value in (0, 1)
        is_bit = isinstance(written, tree.NumberPattern) and isinstance(written.value, bool)
        if self.place == Place.QUANTUM_MATCH and not is_bit:
            context.qubit_patterns.append(QubitPattern(written.span, Form.NUMBER, value=int(written.value)))
            return context.qubit_patterns[-1], variable() if is_digit else Type(Head.LIST, QBIT)
        if isinstance(written, tree.KetPattern):
            hint = "`match°` branches without measuring; `match meas q with 0 -> ...` measures"
            raise ProgramError("type", "only a `match°` can test a qubit", written.span, hint=hint)
        pattern = core.Pattern(written.span, Form.NUMBER, value=written.value)
        if not is_digit:
            return pattern, NUM
        context.digits.append(pattern)
        return pattern, BIT if is_bit else context.overloaded_variable(types.DIGIT)

    def _constructor(self, written: tree.ConstructorPattern) -> Constructor:
        scope, name = self.context.scope, tree.Name(written.span, written.name)
        found = scope.lookup(name, written.qualifier) if written.qualifier else scope.constructor(written.name)
        if isinstance(found, Constructor):
            return found
        if found is None and not scope.lookup(name, written.qualifier):
            error = scope.unknown(name, (), written.qualifier)
            if error.span == written.span:
                error.message = f"there is no constructor `{written.name}`"
            raise error
        hint = "a pattern takes apart only tuples, lists, sums, records and what `data` declares"
        raise ProgramError("name", f"`{written.name}` is not a constructor", written.span, hint=hint)

    def _data(self, constructor: Constructor, parts: Sequence[_Typed], span: Span) -> _Typed:
        name, count, data = constructor.name, len(constructor.parts), constructor.data
        if len(parts) != count:
            hint = f"write `({name}{' _' * count})`" if count else f"write `{name}` alone"
            raise ProgramError(
                "type", f"`{name}` has {count} parts, but this pattern has {len(parts)}", span, hint=hint
            )
        if data.is_quantum and len(data.constructors) > 1 and self.place == Place.BINDING:
            message = f"to test for `{name}` here would measure the constructor of a `{data.name}`"
            hint = "use `match°`, which does not measure, or write a `match` if it should"
            raise ProgramError("type", message, span, hint=hint)
        expected, result = self.context.constructor_types(constructor)
        for (part, found), part_type in zip(parts, expected, strict=True):
            self.context.unify(found, part_type, part.span)
        return DataPattern(span, Form.PAIR, tuple([part for part, _ in parts]), constructor=constructor), result


def _form_type(form: Form, parts: list[Type]) -> Type:
    match form:
        case Form.PAIR:
            return Type(Head.PAIR, *parts)
        case Form.NIL | Form.CONS:
            return Type(Head.LIST, parts[0] if parts else variable())
        case Form.INL:
            return Type(Head.SUM, parts[0], variable())
        case Form.INR:
            return Type(Head.SUM, variable(), parts[0])
        case Form.UNIT:
            return UNIT
    return variable()
