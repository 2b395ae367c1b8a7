"""The surface tree as text on one line, with no bracket that the parser does not need.

Parsing what is printed gives the same tree, for every tree that the parser can give.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from enum import Enum, auto
from typing import TypeAlias, TypeVar

from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.syntax import tree
from qmlc.syntax.operators import PRECEDENCE, RIGHT_ASSOCIATIVE
from qmlc.syntax.tree import BinaryOperator, ConstantName, PatternForm, TypeForm

_Value = TypeVar("_Value")
_Open: TypeAlias = tree.Lambda | tree.Let | tree.If | tree.Match  # their bodies reach as far right as they can

_APPLICATION = max(PRECEDENCE.values()) + 1
_ATOM = _APPLICATION + 1
_CONS_PATTERN, _APPLIED_PATTERN, _SIMPLE_PATTERN, _LAMBDA_PARAMETER = range(4)
_TYPE_OPERATORS = {
    TypeForm.FUNCTION: (0, "->"),
    TypeForm.SUM: (1, "+"),
    TypeForm.PAIR: (2, "*"),
}
_PREFIXED_TYPE, _TYPE_ARGUMENT = 3, 4


class _Next(Enum):
    """What comes after a term, and could be swallowed by an open one."""

    CLOSER = auto()
    ARM = auto()
    OPERATOR = auto()


def show_term(term: tree.Term) -> str:
    return run(_term(term))


def show_pattern(pattern: tree.Pattern) -> str:
    return run(_pattern(pattern))


def show_type(written: tree.Type) -> str:
    return run(_type(written))


def show_item(item: tree.Item) -> str:
    match item:
        case tree.Import(_, target, library, alias):
            imported = f"import {target}" if library else f'import "{target}"'
            return f"{imported} as {alias}" if alias else imported
        case tree.Signature(_, name, written, strict):
            return f"{name} : {'strict ' if strict else ''}{show_type(written)}"
        case tree.Definition(_, name, body) | tree.Ambiguous(_, tree.Definition(_, name, body)):
            return run(_equation(name, body))
        case tree.TypeDeclaration(_, name, parameters, written):
            return " ".join(["type", name, *map(show_type, parameters), "=", show_type(written)])
        case tree.DataDeclaration(_, name, parameters, constructors, quantum):
            cases = [f"| {show_type(tree.NamedType(case.span, case.name, case.parts))}" for case in constructors]
            return " ".join(["data°" if quantum else "data", name, *map(show_type, parameters), "=", *cases])
        case tree.Test(_, title, subject, claim, expected):
            text = 'test "' + title.replace('"', '\\"') + f'" = {show_term(subject)}'
            return f"{text} {claim} {show_term(expected)}" if expected else text
    raise AssertionError(item)


def _bracketed(text: str, *, when: bool) -> str:
    return f"({text})" if when else text


def _joined(separator: str, parts: Iterable[Steps[str]]) -> Steps[str]:
    return separator.join((yield from each(parts)))


def _record(fields: Sequence[tree.Field[_Value]], sign: str, show: Callable[[_Value], Steps[str]]) -> Steps[str]:
    values = yield from each(show(field.value) for field in fields)
    return "{" + ", ".join([f"{field.name} {sign} {value}" for field, value in zip(fields, values, strict=True)]) + "}"


def _qualified(qualifier: str | None, name: str) -> str:
    return f"{qualifier}.{name}" if qualifier else name


@recursive
def _term(term: tree.Term, level: int = 0, following: _Next = _Next.CLOSER) -> Steps[str]:
    """`level` is the precedence that the place asks for."""
    if isinstance(term, _Open):
        swallows = following is _Next.OPERATOR or (following is _Next.ARM and isinstance(term, tree.Match))
        needs_brackets = swallows or level >= _APPLICATION
    else:
        needs_brackets = _level(term) < level and not (isinstance(term, tree.Negate) and level == PRECEDENCE["**"])
    return _bracketed((yield from _bare(term, _Next.CLOSER if needs_brackets else following)), when=needs_brackets)


def _level(term: tree.Term) -> int:
    if isinstance(term, tree.Binary) and term.operator != BinaryOperator.PAIR:
        return PRECEDENCE[term.operator]
    if isinstance(term, tree.Sum | tree.Negate):
        return PRECEDENCE["+" if isinstance(term, tree.Sum) else "negate"]
    return _APPLICATION if isinstance(term, tree.Apply) else _ATOM


def _bare(term: tree.Term, following: _Next) -> Steps[str]:
    match term:
        case tree.Name(_, name):
            return name
        case tree.Constant(_, name):
            return "()" if name == ConstantName.UNIT else str(name)
        case tree.Number(_, value):
            return repr(value)
        case tree.Hole():
            return "?"
        case tree.Text(_, pieces):
            return '"' + "".join(map(_text_piece, pieces)) + '"'
        case tree.ListOf(_, items):
            return f"[{(yield from _joined(', ', map(_term, items)))}]"
        case tree.Range(_, first, last):
            return f"[{(yield from _term(first))} .. {(yield from _term(last))}]"
        case tree.Comprehension(_, item, clauses):
            return f"[{(yield from _term(item, 0, _Next.ARM))} | {(yield from _joined(', ', map(_clause, clauses)))}]"
        case tree.Record(_, fields):
            return (yield from _record(fields, "=", _term))
        case tree.Dotted(_, subject, field):
            return f"{(yield from _term(subject, _ATOM))}.{field.name}"
        case tree.Apply(_, function, arguments):
            return (yield from _joined(" ", (_term(part, _ATOM) for part in (function, *arguments))))
        case tree.Annotated(_, inner, written):
            return f"({(yield from _term(inner))} : {(yield from _type(written))})"
        case tree.Weaken(_, inner, names):
            listed = ", ".join([name.name for name in names])
            return f"{(yield from _term(inner, _ATOM))}^{listed if len(names) == 1 else '{' + listed + '}'}"
        case tree.Negate(_, operand):
            text = yield from _term(operand, PRECEDENCE["negate"], following)
            return f"- {text}" if text.startswith("-") else f"-{text}"  # two minus signs start a comment
        case tree.Sum():
            return (yield from _sum(term, following))
        case tree.Binary():
            return (yield from _binary(term, following))
        case tree.Lambda(_, parameters, body):
            heading = yield from _joined(" ", (_pattern(parameter, _LAMBDA_PARAMETER) for parameter in parameters))
            return f"λ{heading}. {(yield from _term(body, 0, following))}"
        case tree.Let():
            return (yield from _let(term, following))
        case tree.If(_, condition, then, otherwise, quantum):
            start = f"{'if°' if quantum else 'if'} {(yield from _term(condition))} then {(yield from _term(then))}"
            return f"{start} else {(yield from _term(otherwise, 0, following))}"
        case tree.Match():
            return (yield from _match(term, following))


def _text_piece(piece: str | tree.Name) -> str:
    if isinstance(piece, tree.Name):
        return "{" + piece.name + "}"
    return piece.replace("{", "{{").replace("}", "}}").replace('"', '\\"')


def _clause(clause: tree.Generator | tree.Term) -> Steps[str]:
    if isinstance(clause, tree.Generator):
        return f"{(yield from _pattern(clause.pattern))} <- {(yield from _term(clause.items))}"
    return (yield from _term(clause))


def _let(term: tree.Term, following: _Next) -> Steps[str]:
    pieces = []
    while isinstance(term, tree.Let):
        if isinstance(term.pattern, tree.NamePattern):
            binding = yield from _equation(term.pattern.name, term.value)
        else:
            level = _SIMPLE_PATTERN if isinstance(term.pattern, tree.ConstructorPattern) else _CONS_PATTERN
            binding = f"{(yield from _pattern(term.pattern, level))} = {(yield from _term(term.value))}"
        pieces += ["let rec" if term.recursive else "let", binding, "in"]
        term = term.body
    return " ".join([*pieces, (yield from _term(term, 0, following))])


def _equation(name: str, value: tree.Term) -> Steps[str]:
    if isinstance(value, tree.Lambda) and name not in (PatternForm.INL, PatternForm.INR):
        parameters = yield from _joined(" ", (_pattern(parameter, _SIMPLE_PATTERN) for parameter in value.parameters))
        return f"{name} {parameters} = {(yield from _term(value.body))}"
    return f"{name} = {(yield from _term(value))}"


def _match(term: tree.Match, following: _Next) -> Steps[str]:
    arms = []
    for count, (pattern, body) in enumerate(term.arms, 1):
        after = following if count == len(term.arms) else _Next.ARM
        arms.append(f"{(yield from _pattern(pattern))} -> {(yield from _term(body, 0, after))}")
    return f"{'match°' if term.quantum else 'match'} {(yield from _term(term.subject))} with {' | '.join(arms)}"


def _sum(term: tree.Sum, following: _Next) -> Steps[str]:
    pieces = []
    for count, (sign, summand) in enumerate(term.summands, 1):
        after = following if count == len(term.summands) else _Next.OPERATOR
        pieces += ["+" if sign > 0 else "-", (yield from _term(summand, PRECEDENCE["+"] + 1, after))]
    return " ".join(pieces[1:])


def _binary(term: tree.Binary, following: _Next) -> Steps[str]:
    operator, level = term.operator, PRECEDENCE[term.operator]
    if operator not in RIGHT_ASSOCIATIVE:
        left = yield from _term(term.left, level, _Next.OPERATOR)
        return f"{left} {operator} {(yield from _term(term.right, level + 1, following))}"
    operands = []
    last: tree.Term = term
    while isinstance(last, tree.Binary) and last.operator == operator:
        operands.append(last.left)
        last = last.right
    if operator == BinaryOperator.PAIR:
        return f"({(yield from _joined(', ', map(_term, [*operands, last])))})"
    parts = [*[_term(operand, level + 1, _Next.OPERATOR) for operand in operands], _term(last, level, following)]
    return (yield from _joined("; " if operator == BinaryOperator.SEQUENCE else f" {operator} ", parts))


@recursive
def _pattern(pattern: tree.Pattern, level: int = _CONS_PATTERN) -> Steps[str]:
    match pattern:
        case tree.NamePattern(_, name):
            return name
        case tree.NumberPattern(_, bool() as value):
            return "tt" if value else "ff"
        case tree.NumberPattern(_, value):
            return str(value)
        case tree.KetPattern(_, value):
            return f"|{value}>"
        case tree.AnnotatedPattern(_, inner, written):
            return f"({(yield from _pattern(inner))} : {(yield from _type(written))})"
        case tree.RecordPattern(_, fields):
            return (yield from _record(fields, "=", _pattern))
        case tree.ConstructorPattern(_, name, parts, qualifier):
            words = [_qualified(qualifier, name), *(yield from each(_pattern(p, _SIMPLE_PATTERN) for p in parts))]
            return _bracketed(" ".join(words), when=level > (_APPLIED_PATTERN if parts else _SIMPLE_PATTERN))
        case tree.FormPattern(_, form, (part,)):
            return _bracketed(f"{form} {(yield from _pattern(part, _SIMPLE_PATTERN))}", when=level > _APPLIED_PATTERN)
        case tree.FormPattern(_, form, ()):
            return {PatternForm.UNIT: "()", PatternForm.NIL: "[]"}.get(PatternForm(form), "_")
        case tree.FormPattern():
            return (yield from _chained_pattern(pattern, level))


def _chained_pattern(pattern: tree.FormPattern, level: int) -> Steps[str]:
    items = []
    last: tree.Pattern = pattern
    while isinstance(last, tree.FormPattern) and last.form == pattern.form:
        items.append(last.parts[0])
        last = last.parts[1]
    if pattern.form == PatternForm.PAIR:
        return f"({(yield from _joined(', ', map(_pattern, [*items, last])))})"
    if isinstance(last, tree.FormPattern) and last.form == PatternForm.NIL:
        return f"[{(yield from _joined(', ', map(_pattern, items)))}]"
    text = yield from _joined(" :: ", (_pattern(item, _APPLIED_PATTERN) for item in (*items, last)))
    return _bracketed(text, when=level > _CONS_PATTERN)


@recursive
def _type(written: tree.Type, level: int = 0) -> Steps[str]:
    match written:
        case tree.TypeVariable(_, name) | tree.TypeApply(_, name, ()):
            return str(name)
        case tree.RecordType(_, fields):
            return (yield from _record(fields, ":", _type))
        case tree.NamedType(_, name, arguments, qualifier):
            words = [_qualified(qualifier, name), *(yield from each(_type(a, _TYPE_ARGUMENT) for a in arguments))]
            return _bracketed(" ".join(words), when=bool(arguments) and level >= _PREFIXED_TYPE)
        case tree.TypeApply(_, name, (part,)):
            text = ("!" if name == TypeForm.BANG else "list ") + (yield from _type(part, _PREFIXED_TYPE))
            return _bracketed(text, when=level == _TYPE_ARGUMENT)
        case tree.TypeApply(_, name, parts):
            own, symbol = _TYPE_OPERATORS[name]
            text = f"{(yield from _type(parts[0], own + 1))} {symbol} {(yield from _type(parts[1], own))}"
            return _bracketed(text, when=level > own)
