"""Conditions as binary decision diagrams, which say how few tests of single bits decide them.

A diagram is a number: `FALSE`, `TRUE` or a node. Later bits are nearer the root, so a condition that extends
an earlier one costs little. The effort on all of a circuit's conditions is linear in their size, and one that
would need more gives None.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from qmlc.ir.expr import Condition, Expr, Operator

FALSE, TRUE = 0, 1
# In steps. Each question earns some, and what it leaves is saved for harder ones.
_SAVED_AT_FIRST = 30_000
_EARNED, _EARNED_PER_OPERAND = 30, 3

Cube = dict[int, bool]  # holds where each of these bits has its value


class Node(NamedTuple):
    bit: int
    low: int
    high: int


_Parts = tuple[tuple[bool | None, int], ...]  # an XOR of diagrams, each where the node's bit has this value, if any


class _Expansion(NamedTuple):
    cubes: int
    tests: int
    parts: _Parts


class _TooLarge(Exception):
    pass


class Diagrams:
    def __init__(self) -> None:
        self.nodes = [Node(-1, FALSE, FALSE), Node(-1, TRUE, TRUE)]
        self.paths = [0, 1]  # for each diagram, the number of its `disjoint_cubes`
        self._numbers: dict[Node, int] = {}
        self._of: dict[Expr, int | None] = {}
        self._combined: dict[tuple[str, int, int], int] = {}
        self._expansions = {FALSE: _Expansion(0, 0, ()), TRUE: _Expansion(1, 0, ())}
        self._effort = _SAVED_AT_FIRST

    def of(self, condition: Condition) -> int | None:
        if not isinstance(condition, Expr):
            return int(condition)
        if condition not in self._of:
            self._of[condition] = self._built(condition)
        return self._of[condition]

    def given(self, diagram: int, known: Mapping[int, bool]) -> int | None:
        """What is left to decide once these bits are known."""
        done = {FALSE: FALSE, TRUE: TRUE}

        def visit(diagram: int) -> int:
            if diagram not in done:
                self._spend()
                bit, low, high = self.nodes[diagram]
                is_known = bit in known
                done[diagram] = (
                    visit(high if known[bit] else low) if is_known else self._node(bit, visit(low), visit(high))
                )
            return done[diagram]

        self._effort += _EARNED
        try:
            return visit(diagram) if known else diagram
        except _TooLarge:
            return None

    def are_opposite(self, a: Condition, b: Condition) -> bool:
        return self.of(Expr(Operator.XOR, a, b)) == TRUE

    def disjoint_cubes(self, diagram: int) -> list[Cube]:
        """Exactly one of them holds where the diagram does."""
        if diagram <= TRUE:
            return [{}] * diagram
        bit, low, high = self.nodes[diagram]
        sides = (False, low), (True, high)
        return [cube | {bit: value} for value, side in sides for cube in self.disjoint_cubes(side)]

    def parity_cubes(self, diagram: int, most: int) -> list[Cube] | None:
        """At most `most` cubes, of which an odd number hold where the diagram does."""

        def cubes(diagram: int) -> list[Cube]:
            if diagram <= TRUE:
                return [{}] * diagram
            bit, parts = self.nodes[diagram].bit, self._expansions[diagram].parts
            return [cube if value is None else cube | {bit: value} for value, part in parts for cube in cubes(part)]

        self._effort += _EARNED
        try:
            return cubes(diagram) if self._expanded(diagram).cubes <= most else None
        except _TooLarge:
            return None

    def _expanded(self, diagram: int) -> _Expansion:
        """The pseudo-Kronecker form: at each node the best of Shannon's and Davio's expansions."""
        if diagram not in self._expansions:
            self._spend()
            _, low, high = self.nodes[diagram]
            change = self._combine("xor", low, high)
            ways = ((False, low), (True, high)), ((None, low), (True, change)), ((None, high), (False, change))
            self._expansions[diagram] = min(map(self._expansion, ways), key=lambda way: (way.cubes, way.tests))
        return self._expansions[diagram]

    def _expansion(self, parts: _Parts) -> _Expansion:
        inner = [(value, self._expanded(part)) for value, part in parts]
        tests = sum([part.tests + part.cubes * (value is not None) for value, part in inner])
        return _Expansion(sum([part.cubes for _, part in inner]), tests, parts)

    def _built(self, condition: Expr) -> int | None:
        operator = condition.operator
        if operator == Operator.BIT:
            return self._node(condition.operands[0], FALSE, TRUE)
        parts = [part for part in map(self.of, condition.operands) if part is not None]
        if len(parts) < len(condition.operands):
            return None
        self._effort += _EARNED + _EARNED_PER_OPERAND * len(parts)
        result = FALSE if operator == Operator.XOR else TRUE
        try:
            for part in sorted(parts, key=lambda part: self.nodes[part].bit):
                result = self._combine("and" if operator == Operator.AND else "xor", result, part)
        except _TooLarge:
            return None
        return result

    def _combine(self, operator: str, a: int, b: int) -> int:
        a, b = min(a, b), max(a, b)
        if operator == "and" and (a <= TRUE or a == b):
            return a and b
        if operator == "xor" and a in (FALSE, b):
            return FALSE if a else b
        key = operator, a, b
        if key not in self._combined:
            self._spend()
            x, y = self.nodes[a], self.nodes[b]
            bit = max(x.bit, y.bit)
            x, y = x if x.bit == bit else Node(bit, a, a), y if y.bit == bit else Node(bit, b, b)
            low, high = self._combine(operator, x.low, y.low), self._combine(operator, x.high, y.high)
            self._combined[key] = self._node(bit, low, high)
        return self._combined[key]

    def _spend(self) -> None:
        if not self._effort:
            raise _TooLarge
        self._effort -= 1

    def _node(self, bit: int, low: int, high: int) -> int:
        if low == high:
            return low
        node = Node(bit, low, high)
        if node not in self._numbers:
            self._numbers[node] = len(self.nodes)
            self.nodes.append(node)
            self.paths.append(self.paths[low] + self.paths[high])
        return self._numbers[node]
