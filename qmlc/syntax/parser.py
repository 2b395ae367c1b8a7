"""Text to the surface tree, by `language.peg`: whole files, their items, and lone terms."""

from __future__ import annotations

import re

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Source, Span
from qmlc.base.trampoline import run
from qmlc.syntax import grammar, layout, mistakes, peg, tree
from qmlc.syntax.peg import Mismatch, Node
from qmlc.syntax.reader import Reader
from qmlc.syntax.terms import read_binding, read_function, read_term
from qmlc.syntax.types import BUILT_IN_TYPES, read_type, read_types

_DECLARES = re.compile(r"(?:type|data)\b")
_SIGNATURE_WITH_TWO_COLONS = re.compile(r"[\w', ]+::\s*[!(\[]*(?:qu?bit|qb|Q2|bit|num|list)\b")


def read_file(source: Source, limits: Limits) -> tuple[list[tree.Item], list[tuple[str, ProgramError]]]:
    """The items that parse, and for each that doesn't, the name that it starts with and its error."""
    text = layout.clean(source, limits)
    items: list[tree.Item] = []
    errors = []
    is_cut_short = False
    for start, end in layout.item_ranges(source, text):
        if is_cut_short and not layout.NAMES_SOMETHING.match(text, start, end):
            continue  # the rest of a definition that lacks its indentation
        try:
            items += read_item(Span(source, start, end), text, limits)
            is_cut_short = False
        except ProgramError as error:
            names = layout.leading_names(text, start) if layout.NAMES_SOMETHING.match(text, start, end) else []
            errors += [(name, error) for name in names or [text[start:end].split()[0]]]
            is_cut_short = error.span is not None and error.span.start >= end
    if errors:
        mistakes.refuse_qt_quick(source, text)
    return items, errors


parse_file = read_file


def read_item(span: Span, cleaned: str, limits: Limits) -> list[tree.Item]:
    """The item at `span`. A signature for several names gives one item each."""
    reader = item_reader(span, cleaned, limits)
    node, *others = readings(reader)
    items = _items(reader, node)
    if others and isinstance(items[0], tree.Definition):
        try:
            return [tree.Ambiguous(span, items[0], _declaration(reader, others[0]))]
        except ProgramError:
            pass  # `type bit = bit` can only be a definition
    return items


def parse_term(source: Source, limits: Limits) -> tree.Term:
    text = layout.clean(source, limits).rstrip()
    reader = item_reader(Span(source, 0, len(text)), text, limits)
    (node,) = _matches(reader, ["lone_term"])
    return run(read_term(reader, node))


def item_reader(span: Span, cleaned: str, limits: Limits) -> Reader:
    return Reader(span, layout.mark_tuples(cleaned[span.start : span.end], span, limits), limits)


def readings(reader: Reader) -> list[Node]:
    """The parse of an item. `data Box = Box` has two, the definition and then the declaration."""
    return _matches(reader, ["item", "declaration"] if _DECLARES.match(reader.text) else ["item"])


def _matches(reader: Reader, rules: list[str]) -> list[Node]:
    results = [peg.match(grammar.load("language"), rule, reader.text) for rule in rules]
    if nodes := [result for result in results if isinstance(result, Node)]:
        return nodes
    mismatches = [result for result in reversed(results) if isinstance(result, Mismatch)]
    raise mistakes.syntax_error(reader, max(mismatches, key=lambda mismatch: mismatch.position))


def _items(reader: Reader, node: Node) -> list[tree.Item]:
    span, children = reader.span(node), node.children
    match node.rule:
        case "definition":
            name, *parameters, _, body = children
            function = run(read_function(reader, name, parameters, body))
            return [tree.Definition(reader.span(name), reader.word(name), function, bool(parameters))]
        case "signature":
            written, is_strict = run(read_type(reader, children[-1])), children[-2].rule == "strict"
            names = [child for child in children if child.rule == "name"]
            return [tree.Signature(reader.span(name), reader.word(name), written, is_strict) for name in names]
        case "import":
            alias = reader.word(children[3]) if len(children) > 2 else None
            if children[1].rule == "module":
                return [tree.Import(span, reader.word(children[1]), True, alias)]
            return [tree.Import(span, reader.span(children[1]).text[1:-1], False, alias)]
        case "test":
            return [_test(reader, children)]
        case "type_declaration" | "data_declaration":
            return [_declaration(reader, node)]
        case "bindings":
            return [_top_level_binding(reader, binding) for binding in children[1:]]
    if _SIGNATURE_WITH_TWO_COLONS.match(reader.text):
        raise mistakes.double_colon(span)
    return [tree.Definition(span, "main", run(read_term(reader, node)))]


def _top_level_binding(reader: Reader, binding: Node) -> tree.Definition:
    pattern, value = run(read_binding(reader, binding))
    if not isinstance(pattern, tree.NamePattern):
        hint = "go on with `in`, as in `let (a, b) = CNOT (a, b) in meas a`"
        raise ProgramError("syntax", "a `let` without `in` can only define a name", pattern.span, hint=hint)
    return tree.Definition(pattern.span, pattern.name, value, binding.children[0].rule == "function_head")


def _test(reader: Reader, children: list[Node]) -> tree.Test:
    _, title, _, subject, *comparison = children
    span = reader.span(title)
    test = tree.Test(span, span.text[1:-1].replace('\\"', '"'), run(read_term(reader, subject)))
    if comparison:
        test.claim, test.expected = tree.Claim(reader.word(comparison[0])), run(read_term(reader, comparison[1]))
    return test


def _declaration(reader: Reader, node: Node) -> tree.TypeDeclaration | tree.DataDeclaration:
    word, head, *rest = node.children
    span, name = reader.span(head), reader.word(head)
    if name in BUILT_IN_TYPES or name == "list":
        raise ProgramError("name", f"`{name}` is a built-in type", span, hint="choose another name")
    equals = [child.rule for child in rest].index("equals")
    parameters = tuple([tree.TypeVariable(reader.span(child), reader.word(child)) for child in rest[:equals]])
    if node.rule == "type_declaration":
        return tree.TypeDeclaration(span, name, parameters, run(read_type(reader, rest[-1])))
    constructors = [
        tree.Constructor(reader.span(first), reader.word(first), tuple(run(read_types(reader, parts))))
        for first, *parts in [child.parts("constructor") for child in rest[equals + 1 :] if child.rule != "bar"]
    ]
    return tree.DataDeclaration(span, name, parameters, tuple(constructors), quantum=reader.word(word) != "data")
