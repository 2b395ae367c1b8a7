"""Terms and patterns as source text, put together from the texts of their parts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from qmlc import core
from qmlc.check import extended
from qmlc.check.types import Constructor
from qmlc.check.walks import fold
from qmlc.core import Form, Operator
from qmlc.core.patterns import is_written_as_bit

_CLOSING = {"(": ")", "[": "]", "{": "}"}


def atom(text: str) -> str:
    """In brackets, unless it can be an argument as it is."""
    if " " not in text and not text.startswith("-"):
        return text
    if text[0] in _CLOSING:
        depth = 0
        for position, character in enumerate(text):
            depth += (character == text[0]) - (character == _CLOSING[text[0]])
            if not depth:
                return text if position == len(text) - 1 else f"({text})"
    return f"({text})"


def closed(text: str) -> str:
    """In brackets if it would take in what follows it."""
    return f"({text})" if text.startswith(("\\", "let ", "if", "match")) or "; " in text else text


def leaf(term: core.Term) -> str:
    match term:
        case core.BasisState():
            return "qtrue" if term.value else "qfalse"
        case core.Constant(value=bool(value)):
            return str(int(value))
        case core.Constant():
            return str(term.value)
        case core.Global() if term.span.text.startswith("["):
            return term.definition.name
        case extended.Construct():
            return constructed(
                term.constructor, ["_"] * len(term.constructor.parts) if term.constructor.data.is_record else []
            )
        case extended.Projection():
            return f"(\\r. r.{term.field})"
    return " ".join(term.span.text.split())


def constructed(constructor: Constructor, parts: Sequence[str]) -> str:
    if constructor.data.is_record:
        fields = zip(constructor.data.parameters, parts, strict=True)
        return "{" + ", ".join([f"{name} = {part}" for name, part in fields]) + "}"
    return " ".join([constructor.name, *map(atom, parts)])


def primitive(operator: Operator, operands: Sequence[str]) -> str:
    match operator:
        case Operator.PAIR:
            return f"({operands[0]}, {operands[1]})"
        case Operator.LIST:
            return f"[{', '.join(operands)}]"
        case Operator.NEGATE:
            return f"-{atom(operands[0])}"
    return f"{atom(operands[0])} {operator} {atom(operands[1])}"


def superposition(whole: core.Weight, factors: Sequence[str], summands: Sequence[str]) -> str:
    def combine(weight: core.Weight, parts: Sequence[str]) -> str:
        if isinstance(weight.parts, int):
            text = atom(summands[weight.parts])
        else:
            signed = [f"- {part[1:]}" if part.startswith("-") else f"+ {part}" for part in parts[1:]]
            text = " ".join([parts[0], *signed])
            text = text if weight is whole and not weight.factors and weight.sign > 0 else f"({text})"
        for index, divides in reversed(weight.factors):
            text = f"{text} / {atom(factors[index])}" if divides else f"{atom(factors[index])} * {text}"
        return text if weight.sign > 0 else f"-{text}"

    return fold(whole, lambda weight: () if isinstance(weight.parts, int) else weight.parts, combine)


def pattern(whole: core.Pattern, names: Mapping[core.Variable, str]) -> str:
    def combine(node: core.Pattern, parts: Sequence[str]) -> str:
        if node.variable:
            return names[node.variable]
        if isinstance(node, extended.DataPattern):
            return constructed(node.constructor, parts)
        if is_written_as_bit(node) or node.form == Form.NUMBER:
            return str(int(node.value))
        if node.form in (Form.PAIR, Form.CONS):
            return primitive(Operator.PAIR if node.form == Form.PAIR else Operator.CONS, parts)
        if parts:
            return f"{node.form} {atom(parts[0])}"
        return {Form.UNIT: "()", Form.NIL: "[]"}.get(Form(node.form), "_")

    return fold(whole, lambda node: node.parts, combine)
