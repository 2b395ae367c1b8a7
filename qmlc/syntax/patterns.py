"""Patterns, from their parse to the surface tree."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, each, recursive
from qmlc.syntax import tree
from qmlc.syntax.peg import Node
from qmlc.syntax.reader import Reader, enclosed, nest_right
from qmlc.syntax.tree import BinaryOperator, PatternForm
from qmlc.syntax.types import read_type

_FORMS = {"_": PatternForm.WILDCARD, "nil": PatternForm.NIL, "skip": PatternForm.UNIT, "*": PatternForm.UNIT}


def read_patterns(reader: Reader, nodes: Sequence[Node]) -> Steps[list[tree.Pattern]]:
    return each(read_pattern(reader, node) for node in nodes)


@recursive
def read_pattern(reader: Reader, node: Node) -> Steps[tree.Pattern]:
    span, children = reader.span(node), node.children
    match node.rule:
        case "name":
            return tree.NamePattern(span, reader.word(node))
        case "whole_number":
            return tree.NumberPattern(span, reader.whole_number(node))
        case "basis_ket":
            return _tuple([tree.KetPattern(span, int(digit)) for digit in reader.word(node)[1:-1]], span)
        case "round_pattern" | "angle_pattern":
            return _tuple((yield from read_patterns(reader, enclosed(node))), span)
        case "list_pattern":
            return _list((yield from read_patterns(reader, enclosed(node))), span)
        case "record_pattern":
            fields = [field.parts("field_pattern") for field in enclosed(node)]
            values = yield from read_patterns(reader, [field[-1] for field in fields])
            return tree.RecordPattern(span, reader.fields([field[0] for field in fields], values))
        case "qualified" | "applied_pattern":
            head, *parts = node.parts("applied_pattern")
            qualifier, _, name = reader.word(head).rpartition(".")
            return tree.ConstructorPattern(
                span, name, tuple((yield from read_patterns(reader, parts))), qualifier or None
            )
        case "typed_pattern":
            pattern = yield from read_pattern(reader, children[0])
            return tree.AnnotatedPattern(span, pattern, (yield from read_type(reader, children[1].children[1])))
        case "tagged_pattern" | "tagged_parameter":
            pattern = yield from read_pattern(reader, children[-1])
            for tag in reversed(children[:-1]):
                pattern = tree.FormPattern(reader.span(tag).to(span), PatternForm(reader.word(tag)), (pattern,))
            return pattern
        case "pattern" | "open_parameter":
            return (yield from _chain(reader, children))
        case _:
            word = reader.word(node)
            return tree.FormPattern(span, _FORMS[word]) if word in _FORMS else tree.NumberPattern(span, word == "tt")


def _chain(reader: Reader, nodes: list[Node]) -> Steps[tree.Pattern]:
    """`::` binds more tightly than `⊗`."""
    first, *rest = yield from read_patterns(reader, nodes[::2])
    factors = [[first]]
    for operator, pattern in zip(nodes[1::2], rest, strict=True):
        if operator.rule == "tensor":
            factors.append([])
        factors[-1].append(pattern)
    return _joined(PatternForm.PAIR, [_joined(PatternForm.CONS, factor) for factor in factors])


def _joined(form: PatternForm, parts: list[tree.Pattern], whole: Span | None = None) -> tree.Pattern:
    return nest_right(parts, lambda span, left, right: tree.FormPattern(span, form, (left, right)), whole)


def _tuple(parts: list[tree.Pattern], span: Span) -> tree.Pattern:
    return _joined(PatternForm.PAIR, parts or [tree.FormPattern(span, PatternForm.UNIT)], span)


def _list(parts: list[tree.Pattern], span: Span) -> tree.Pattern:
    return _joined(PatternForm.CONS, [*parts, tree.FormPattern(span, PatternForm.NIL)], span)


@recursive
def as_pattern(term: tree.Term) -> Steps[tree.Pattern]:
    """The pattern that is spelled like this term, which stands on the left of `|=`."""
    match term:
        case tree.Name(span, name):
            return tree.NamePattern(span, name)
        case tree.Constant(span, tree.ConstantName.UNIT):
            return _tuple([], span)
        case tree.Binary(span, BinaryOperator.PAIR | BinaryOperator.CONS as operator, left, right):
            form = PatternForm.PAIR if operator is BinaryOperator.PAIR else PatternForm.CONS
            return tree.FormPattern(span, form, ((yield from as_pattern(left)), (yield from as_pattern(right))))
        case tree.ListOf(span, items):
            return _list((yield from each(map(as_pattern, items))), span)
        case tree.Record(span, fields):
            values = yield from each(as_pattern(field.value) for field in fields)
            named = [tree.Field(field.span, field.name, value) for field, value in zip(fields, values, strict=True)]
            return tree.RecordPattern(span, tuple(named))
        case tree.Apply(span, tree.Name(_, "inl" | "inr" as tag), (part,)):
            return tree.FormPattern(span, PatternForm(tag), ((yield from as_pattern(part)),))
        case tree.Apply(span, tree.Name(_, name), parts):
            return tree.ConstructorPattern(span, name, tuple((yield from each(map(as_pattern, parts)))))
        case tree.Apply(span, tree.Dotted(_, tree.Name(_, qualifier), tree.Name(_, name)), parts):
            return tree.ConstructorPattern(span, name, tuple((yield from each(map(as_pattern, parts)))), qualifier)
        case tree.Annotated(span, inner, written):
            return tree.AnnotatedPattern(span, (yield from as_pattern(inner)), written)
    hint = "`p |= f; t` means `let p = f p in t`, so `p` is made of variables, as in `(a, b) |= CNOT; t`"
    raise ProgramError("syntax", "`|=` cannot update this", term.span, hint=hint)
