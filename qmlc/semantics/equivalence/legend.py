"""Reading back the `// result:` comment of an OpenQASM file. In its formula, each pair of brackets has one operator."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import reduce

from qmlc.base.trampoline import Steps, recursive, run
from qmlc.core.arithmetic import COMPARISONS, FUNCTIONS, Number
from qmlc.ir.expr import Expr, Operator
from qmlc.semantics.channels import STRUCTURES

Formula = Number | Expr
_TOKEN = re.compile(r"\w+\[\d+\]|\d[\d.]*(?:e[-+]?\d+)?|\w+|&&|\+\+|\*\*|//|[=!<>]=|\S")
_PREFIX = {"!": Operator.NOT, "-": Operator.NEGATE} | {name: Operator(name) for name in ("inl", "inr", *FUNCTIONS)}
_INFIX = {"&&": Operator.AND, "^": Operator.XOR, "++": Operator.APPEND, ",": Operator.PAIR}
_INFIX |= {name: Operator(name) for name in ("+", "-", "*", "/", "//", "%", "**", *COMPARISONS)}


def formula(text: str, names: Mapping[str, Expr]) -> Formula:
    """Raises `ValueError` for anything else, such as a formula that was cut short."""
    reader = _Reader(text, names)
    whole = run(reader.phrase())
    reader.expect("")
    return whole


class _Reader:
    def __init__(self, text: str, names: Mapping[str, Expr]) -> None:
        self.tokens, self.names = ["", *reversed(_TOKEN.findall(text))], names
        self.structures: set[Formula] = {name for name in names.values() if name.operator is Operator.QUBIT}

    def node(self, operator: Operator, *operands: Formula) -> Expr:
        node, tested = Expr(operator, *operands), operands[:1] if operator is Operator.IF else operands
        if operator not in STRUCTURES and not self.structures.isdisjoint(tested):
            raise ValueError(f"`{operator}` needs bits or numbers")
        if operator in STRUCTURES or not self.structures.isdisjoint(operands):
            self.structures.add(node)
        return node

    def takes(self, token: str) -> bool:
        return self.tokens[-1] == token and self.tokens.pop() == token

    def expect(self, token: str) -> None:
        if not self.takes(token):
            raise ValueError(f"expected `{token}`")

    def phrase(self) -> Steps[Formula]:
        is_choice = self.takes("if")
        operands = [(yield from self.atom())]
        if is_choice:
            for keyword in "then", "else":
                self.expect(keyword)
                operands.append((yield from self.atom()))
            return self.node(Operator.IF, *operands)
        joint = self.tokens[-1]
        while joint in _INFIX and self.takes(joint):
            operands.append((yield from self.atom()))
        if joint == ",":
            return reduce(lambda rest, item: self.node(Operator.PAIR, item, rest), reversed(operands))
        return reduce(lambda left, right: self.node(_INFIX[joint], left, right), operands)

    @recursive
    def atom(self) -> Steps[Formula]:
        token = self.tokens[-1] and self.tokens.pop()
        if token in _PREFIX:
            return self.node(_PREFIX[token], (yield from self.atom()))
        if token == "(":
            inner = self.node(Operator.UNIT) if self.tokens[-1] == ")" else (yield from self.phrase())
            self.expect(")")
            return inner
        if token == "[":
            items: list[Formula] = []
            while not self.takes("]"):
                if items:
                    self.expect(",")
                items.append((yield from self.atom()))
            return self.node(Operator.LIST, *items)
        if token in self.names:
            return self.names[token]
        return int(token) if token.isdigit() else float(token)
