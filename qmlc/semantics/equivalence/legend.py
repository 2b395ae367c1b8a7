"""Reading back the `// result:` comment of an OpenQASM file. In its formula, each pair of brackets has one operator."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import reduce

from qmlc.core.arithmetic import COMPARISONS, FUNCTIONS
from qmlc.ir.expr import Expr, Operator

_TOKEN = re.compile(r"\w+\[\d+\]|\d[\d.]*(?:e[-+]?\d+)?|\w+|&&|\+\+|\*\*|//|[=!<>]=|\S")
_PREFIX = {"!": "not", "-": "negate"} | {name: name for name in ("inl", "inr", *FUNCTIONS)}
_INFIX = {"&&": "and", "^": "xor", "++": "append", ",": "pair"}
_INFIX |= {name: name for name in ("+", "-", "*", "/", "//", "%", "**", *COMPARISONS)}
_BUILDERS = ("pair", "append", "inl", "inr")


def formula(text: str, names: Mapping[str, object]) -> object:
    """Raises `ValueError` for anything else, such as a formula that was cut short."""
    reader = _Reader(text, names)
    whole = reader.phrase()
    reader.expect("")
    return whole


def _is_scalar(node: object) -> bool:
    if isinstance(node, Expr) and node.operator == Operator.IF:
        return all(map(_is_scalar, node.operands))
    return not isinstance(node, Expr) or node.operator not in (*_BUILDERS, Operator.LIST, Operator.UNIT, Operator.QUBIT)


def _node(operator: str, *operands: object) -> Expr:
    scalars = () if operator in _BUILDERS else operands[:1] if operator == "if" else operands
    if not all(map(_is_scalar, scalars)):
        raise ValueError(f"`{operator}` needs bits or numbers")
    return Expr(Operator(operator), *operands)


class _Reader:
    def __init__(self, text: str, names: Mapping[str, object]) -> None:
        self.tokens, self.names = ["", *reversed(_TOKEN.findall(text))], names

    def takes(self, token: str) -> bool:
        return self.tokens[-1] == token and self.tokens.pop() == token

    def expect(self, token: str) -> None:
        if not self.takes(token):
            raise ValueError(f"expected `{token}`")

    def phrase(self) -> object:
        if self.takes("if"):
            operands = [self.atom()]
            for keyword in "then", "else":
                self.expect(keyword)
                operands.append(self.atom())
            return _node("if", *operands)
        operands, joint = [self.atom()], self.tokens[-1]
        while joint in _INFIX and self.takes(joint):
            operands.append(self.atom())
        if joint == ",":
            return reduce(lambda rest, item: _node("pair", item, rest), reversed(operands))
        return reduce(lambda left, right: _node(_INFIX[joint], left, right), operands)

    def atom(self) -> object:
        token = self.tokens[-1] and self.tokens.pop()
        if token in _PREFIX:
            return _node(_PREFIX[token], self.atom())
        if token == "(":
            inner = Expr(Operator.UNIT) if self.tokens[-1] == ")" else self.phrase()
            self.expect(")")
            return inner
        if token == "[":
            items: list[object] = []
            while not self.takes("]"):
                if items:
                    self.expect(",")
                items.append(self.atom())
            return Expr(Operator.LIST, *items)
        if token in self.names:
            return self.names[token]
        return int(token) if token.isdigit() else float(token)
