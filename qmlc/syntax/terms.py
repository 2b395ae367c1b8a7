"""Terms, from their parse to the surface tree."""

from __future__ import annotations

import re
from collections.abc import Sequence

from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, nested
from qmlc.syntax import tree
from qmlc.syntax.operators import Row
from qmlc.syntax.patterns import read_pattern, read_patterns
from qmlc.syntax.peg import Node
from qmlc.syntax.reader import Reader, enclosed, nest_right
from qmlc.syntax.tree import ConstantName, PatternForm
from qmlc.syntax.types import read_type

_KETS = {"0": ConstantName.QFALSE, "1": ConstantName.QTRUE, "+": ConstantName.PLUS, "-": ConstantName.MINUS}
_TEXT_PIECE = re.compile(r"""(?P<escape>\{\{|\}\}|\\")|\{(?P<name>[^\W\d][^\s{}().,:]*)\}|(?P<brace>[{}])|[^{}\\]+|.""")


def read_term(reader: Reader, node: Node) -> Steps[tree.Term]:
    return (yield from nested(_compound(reader, node))) if node.children else _token(reader, node)


def _terms(reader: Reader, nodes: Sequence[Node]) -> Steps[list[tree.Term]]:
    terms = []
    for node in nodes:
        terms.append((yield from read_term(reader, node)))
    return terms


def read_function(reader: Reader, start: Node, parameters: Sequence[Node], body: Node) -> Steps[tree.Term]:
    """The body itself if there are no parameters."""
    patterns = yield from read_patterns(reader, parameters)
    term = yield from read_term(reader, body)
    return tree.Lambda(reader.span(start).to(term.span), tuple(patterns), term) if patterns else term


def _token(reader: Reader, node: Node) -> tree.Term:
    span, word = reader.span(node), reader.word(node)
    match node.rule:
        case "name":
            return tree.Name(span, word)
        case "number":
            return tree.Number(span, reader.whole_number(node) if word.isdigit() else reader.real(node))
        case "ket":
            return _tuple([tree.Constant(span, _KETS[state]) for state in word[1:-1]], span)
        case "text":
            return _text(reader, node)
        case "hole":
            return tree.Hole(span)
    if word == "nil":
        return tree.ListOf(span, ())
    return tree.Constant(span, ConstantName.UNIT if word in ("*", "skip") else ConstantName(word))


def _compound(reader: Reader, node: Node) -> Steps[tree.Term]:
    span, children = reader.span(node), node.children
    match node.rule:
        case "application":
            function, *arguments = yield from _terms(reader, children)
            return tree.Apply(span, function, tuple(arguments))
        case "term":
            return (yield from _row(reader, children))
        case "bracketed" | "angled":
            return (yield from _bracketed(reader, node))
        case "list":
            return (yield from _list(reader, node))
        case "let":
            return (yield from _let(reader, node))
        case "lambda":
            return (yield from read_function(reader, children[0], children[1:-2], children[-1]))
        case "if":
            condition, then, otherwise = yield from _terms(reader, children[1::2])
            return tree.If(span, condition, then, otherwise, quantum=reader.word(children[0]) != "if")
        case "match":
            subject = yield from read_term(reader, children[1])
            arms = yield from _arms(reader, children[3:])
            return tree.Match(span, subject, tuple(arms), quantum=reader.word(children[0]) != "match")
        case "record":
            fields = [field.parts("field") for field in enclosed(node)]
            values = yield from _terms(reader, [field[-1] for field in fields])
            return tree.Record(span, reader.fields([field[0] for field in fields], values))
        case _:
            return _with_suffixes(reader, (yield from read_term(reader, children[0])), children[1:])


def _row(reader: Reader, nodes: list[Node]) -> Steps[tree.Term]:
    row = Row()
    for node in nodes:
        if node.rule == "minus":
            row.negate(reader.span(node))
        elif node.rule != "operator":
            operand = yield from read_term(reader, node)
        else:
            row.add(operand, reader.word(node).replace("×", "*"), reader.span(node))
    return row.finish(operand)


def _with_suffixes(reader: Reader, term: tree.Term, suffixes: list[Node]) -> tree.Term:
    for suffix in suffixes:
        span, target = term.span.to(reader.span(suffix)), suffix.children[1]
        if suffix.rule == "weakening":
            names = [reader.name(name) for name in target.parts("names") if name.rule == "name"]
            term = tree.Weaken(span, term, tuple(names))
        else:
            term = tree.Dotted(span, term, reader.name(target))
    return term


def _tuple(items: list[tree.Term], span: Span) -> tree.Term:
    items = items or [tree.Constant(span, ConstantName.UNIT)]
    return nest_right(items, lambda span, left, right: tree.Binary(span, tree.BinaryOperator.PAIR, left, right), span)


def _bracketed(reader: Reader, node: Node) -> Steps[tree.Term]:
    span, last = reader.span(node), node.children[-2]
    term = _tuple((yield from _terms(reader, [item for item in enclosed(node) if item.rule != "annotation"])), span)
    if last.rule == "annotation":
        return tree.Annotated(span, term, (yield from read_type(reader, last.children[1])))
    if not isinstance(term, tree.Name):
        term.span = span
    return term


def _list(reader: Reader, node: Node) -> Steps[tree.Term]:
    span, items = reader.span(node), enclosed(node)
    separator = node.children[2].rule if len(items) > 1 else "comma"
    if separator == "comma":
        return tree.ListOf(span, tuple((yield from _terms(reader, items))))
    first = yield from read_term(reader, items[0])
    if separator == "two_dots":
        return tree.Range(span, first, (yield from read_term(reader, items[1])))
    clauses: list[tree.Generator | tree.Term] = []
    for clause in items[1:]:
        if clause.rule == "generator":
            pattern = yield from read_pattern(reader, clause.children[0])
            drawn = yield from read_term(reader, clause.children[2])
            clauses.append(tree.Generator(reader.span(clause), pattern, drawn))
        else:
            clauses.append((yield from read_term(reader, clause)))
    return tree.Comprehension(span, first, tuple(clauses))


def _let(reader: Reader, node: Node) -> Steps[tree.Term]:
    body = yield from read_term(reader, node.children[-1])
    for block in reversed(node.children[:-1]):
        word, *bindings = block.children[0].children
        is_recursive = reader.word(word) != "let"
        for binding in reversed(bindings):
            pattern, value = yield from read_binding(reader, binding)
            is_first = binding is bindings[0]
            is_function = isinstance(pattern, tree.NamePattern) and isinstance(value, tree.Lambda)
            if is_recursive and is_first and not is_function:
                hint = "give it a parameter, as in `let rec f x = ...`, or drop `rec`"
                raise ProgramError("syntax", "`let rec` defines a function", pattern.span, hint=hint)
            span = (reader.span(word) if is_first else pattern.span).to(body.span)
            has_parameters = binding.children[0].rule == "function_head"
            body = tree.Let(span, pattern, value, body, is_recursive and is_function, has_parameters)
    return body


def read_binding(reader: Reader, node: Node) -> Steps[tuple[tree.Pattern, tree.Term]]:
    head, _, body = node.children
    target, *parameters = head.parts("function_head")
    return (yield from read_pattern(reader, target)), (yield from read_function(reader, target, parameters, body))


def _arms(reader: Reader, nodes: list[Node]) -> Steps[list[tuple[tree.Pattern, tree.Term]]]:
    arms = []
    if nodes[0].rule == "paper_arms":
        _, left, _, first, _, right, _, second, _ = nodes[0].children
        for form, part, body in (PatternForm.INL, left, first), (PatternForm.INR, right, second):
            tagged: tree.Pattern = tree.FormPattern(reader.span(part), form, ((yield from read_pattern(reader, part)),))
            arms.append((tagged, (yield from read_term(reader, body))))
    for pattern, _, body in [node.children for node in nodes if node.rule == "arm"]:
        arms.append(((yield from read_pattern(reader, pattern)), (yield from read_term(reader, body))))
    return arms


def _text(reader: Reader, node: Node) -> tree.Term:
    """The pieces come from the source, where look-alike characters are still as they were written."""
    span = reader.span(node)
    pieces: list[str | tree.Name] = []
    literal = ""
    for found in _TEXT_PIECE.finditer(span.source.text, span.start + 1, span.end - 1):
        if found["brace"]:
            hint = "`{name}` shows a variable; `{{` and `}}` stand for the brackets themselves"
            raise ProgramError("syntax", f"a stray `{found[0]}` in a text", Span(span.source, *found.span()), hint=hint)
        if found["name"]:
            start, end = (offset - reader.place.start for offset in found.span("name"))
            pieces += [literal, reader.name(Node("name", start, end, []))]
            literal = ""
        else:
            literal += found[0][-1] if found["escape"] else found[0]
    return tree.Text(span, tuple([piece for piece in (*pieces, literal) if piece]))
