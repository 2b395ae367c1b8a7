"""Written types, from their parse to the surface tree."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc.base.errors import ProgramError
from qmlc.base.trampoline import Steps, each, recursive
from qmlc.syntax import tree
from qmlc.syntax.peg import Node
from qmlc.syntax.reader import Reader, enclosed, nest_right
from qmlc.syntax.tree import TypeForm

BUILT_IN_TYPES = {
    **dict.fromkeys(["qbit", "qubit", "Q2", "qb"], TypeForm.QBIT),
    **dict.fromkeys(["unit", "1", "⊤", "Q1"], TypeForm.UNIT),
    "bit": TypeForm.BIT,
    "num": TypeForm.NUM,
}
_CHAINS = {"type": TypeForm.FUNCTION, "sum_type": TypeForm.SUM, "pair_type": TypeForm.PAIR}


def read_types(reader: Reader, nodes: Sequence[Node]) -> Steps[list[tree.Type]]:
    return each(read_type(reader, node) for node in nodes)


@recursive
def read_type(reader: Reader, node: Node) -> Steps[tree.Type]:
    span, children = reader.span(node), node.children
    match node.rule:
        case "type_variable":
            return tree.TypeVariable(span, reader.word(node))
        case "type_name" | "applied_type":
            name, *arguments = node.parts("applied_type")
            return _named(reader, node, reader.word(name), (yield from read_types(reader, arguments)))
        case "prefix_type" | "type_argument":
            return (yield from _prefixed(reader, node))
        case "round_type":
            inner = yield from read_type(reader, children[1])
            inner.span = span
            return inner
        case "list_type":
            return tree.TypeApply(span, TypeForm.LIST, ((yield from read_type(reader, children[1])),))
        case "record_type":
            fields = [field.children for field in enclosed(node)]
            types = yield from read_types(reader, [field[2] for field in fields])
            return tree.RecordType(span, reader.fields([field[0] for field in fields], types))
        case chain:
            return _joined(_CHAINS[chain], (yield from read_types(reader, children[::2])))


def _named(reader: Reader, node: Node, word: str, arguments: list[tree.Type]) -> tree.Type:
    span = reader.span(node)
    if word not in BUILT_IN_TYPES:
        qualifier, _, name = word.rpartition(".")
        return tree.NamedType(span, name, tuple(arguments), qualifier or None)
    if arguments:
        hint = "put `->` or `*` between two types; the type of lists is written `list A`"
        raise ProgramError("syntax", f"the type `{word}` takes no argument", arguments[0].span, hint=hint)
    return tree.TypeApply(span, BUILT_IN_TYPES[word])


def _joined(form: TypeForm, parts: list[tree.Type]) -> tree.Type:
    return nest_right(parts, lambda span, left, right: tree.TypeApply(span, form, (left, right)))


def _prefixed(reader: Reader, node: Node) -> Steps[tree.Type]:
    prefixes = [child for child in node.children if child.rule == "type_prefix"]
    atom, *power = node.children[len(prefixes) :]
    result = yield from read_type(reader, atom)
    if power:
        count = reader.whole_number(power[0].children[1])
        if count > reader.limits.type_size:
            raise reader.limits.exceeded("type_size", "this type is too large", reader.span(node))
        if count < 0:
            raise ProgramError("syntax", "a negative power of a type", reader.span(node), hint="write `A^3`")
        result = _joined(TypeForm.PAIR, [result] * count or [tree.TypeApply(result.span, TypeForm.UNIT)])
    for prefix in reversed(prefixes):
        result = tree.TypeApply(reader.span(prefix).to(result.span), TypeForm(reader.word(prefix)), (result,))
    return result
