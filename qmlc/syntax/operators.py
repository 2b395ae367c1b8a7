"""Groups a flat row of operands and operators by precedence, and rewrites `|>` and `|=`."""

from __future__ import annotations

from typing import NamedTuple

from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.base.trampoline import run
from qmlc.syntax import tree
from qmlc.syntax.patterns import as_pattern

_LOOSEST_FIRST = [
    ";",
    "|=",
    "|>",
    "||",
    "xor",
    "&&",
    "== != < <= > >=",
    "⊗",
    ":: ++",
    "+ -",
    "* / // %",
    "negate",
    "**",
]
PRECEDENCE = {symbol: level for level, row in enumerate(_LOOSEST_FIRST, 1) for symbol in row.split()}
RIGHT_ASSOCIATIVE = {";", "⊗", "::", "++", "**"}
_SIGNS = {"+": 1, "-": -1}


class _Waiting(NamedTuple):
    """An operator that lacks its right operand."""

    symbol: str
    span: Span
    left: tree.Term | None = None  # a negation has none
    updated: tree.Term | None = None  # the `p` of `p |= left;`


class Row:
    """Takes the pieces of a term from left to right."""

    def __init__(self) -> None:
        self._waiting: list[_Waiting] = []

    def negate(self, span: Span) -> None:
        self._waiting.append(_Waiting("negate", span))

    def add(self, operand: tree.Term, symbol: str, span: Span) -> None:
        """An operand, and the operator after it."""
        if symbol == ";":
            left = self._reduce(operand, PRECEDENCE["|>"])
            updated = self._waiting.pop().left if self._follows("|=") else None
            self._waiting.append(_Waiting(symbol, span, left, updated))
        else:
            waits_for_its_like = symbol in RIGHT_ASSOCIATIVE or symbol in _SIGNS  # a sum is built in one go
            lowest = PRECEDENCE[symbol] + 1 if waits_for_its_like else PRECEDENCE[symbol]
            self._waiting.append(_Waiting(symbol, span, self._reduce(operand, lowest)))

    def finish(self, operand: tree.Term) -> tree.Term:
        return self._reduce(operand, 0)

    def _follows(self, *symbols: str) -> bool:
        return bool(self._waiting) and self._waiting[-1].symbol in symbols

    def _reduce(self, right: tree.Term, lowest: int) -> tree.Term:
        """Apply the waiting operators that bind at least as tightly as `lowest`."""
        while self._waiting and PRECEDENCE[self._waiting[-1].symbol] >= lowest:
            right = self._sum(right) if self._follows(*_SIGNS) else _applied(self._waiting.pop(), right)
        return right

    def _sum(self, last: tree.Term) -> tree.Term:
        summands, term = [], last
        while self._follows(*_SIGNS):
            symbol, _, left, _ = self._waiting.pop()
            assert left is not None
            summands.append((_SIGNS[symbol], term))
            term = left
        return tree.Sum(term.span.to(last.span), ((1, term), *reversed(summands)))


def _applied(operator: _Waiting, right: tree.Term) -> tree.Term:
    symbol, span, left, updated = operator
    if left is None:
        return tree.Negate(span.to(right.span), right)
    if updated is not None:
        call = _call(updated.span.to(left.span), left, updated)
        return tree.Let(updated.span.to(right.span), run(as_pattern(updated)), call, right)
    if symbol == "|>":
        return _call(left.span.to(right.span), right, left)
    if symbol == "|=":
        hint = "go on with the result, as in `q |= H; q`"
        if isinstance(right, tree.Lambda | tree.Let | tree.If | tree.Match):
            hint = "a `\\`, `let`, `if` or `match` takes in the `;` after it, so put it in brackets"
        raise ProgramError("syntax", "this `|=` lacks its `;` and the term that follows", span, hint=hint)
    return tree.Binary(left.span.to(right.span), tree.BinaryOperator(symbol), left, right)


def _call(span: Span, function: tree.Term, argument: tree.Term) -> tree.Term:
    if isinstance(function, tree.Apply):
        return tree.Apply(span, function.function, (*function.arguments, argument))
    return tree.Apply(span, function, (argument,))
