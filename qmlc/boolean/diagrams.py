"""Conditions as binary decision diagrams, which say how few tests of single bits decide them.

A diagram is a number: `FALSE`, `TRUE` or a node. Later bits are nearer the root, so a condition that extends
an earlier one costs little. The effort on all of a circuit's conditions is linear in their size, and one that
would need more gives None.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.ir.expr import Condition, Expr, Operator

FALSE, TRUE = 0, 1
_BELOW_ALL_BITS = -(1 << 62)  # an oracle's inputs have negative numbers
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
        self.nodes = [Node(_BELOW_ALL_BITS, leaf, leaf) for leaf in (FALSE, TRUE)]
        self.paths = [0, 1]  # for each diagram, the number of its `disjoint_cubes`
        self._numbers: dict[Node, int] = {}
        self._of: dict[Expr, int | None] = {}
        self._combined: dict[tuple[Operator, int, int], int] = {}
        self._expansions = {FALSE: _Expansion(0, 0, ()), TRUE: _Expansion(1, 0, ())}
        self._effort = _SAVED_AT_FIRST

    def of(self, condition: Condition) -> int | None:
        return run(self._built(condition))

    def given(self, diagram: int, known: Mapping[int, bool]) -> int | None:
        """What is left to decide once these bits are known."""
        done = {FALSE: FALSE, TRUE: TRUE}

        @recursive
        def visit(diagram: int) -> Steps[int]:
            if diagram not in done:
                self._spend()
                bit, low, high = self.nodes[diagram]
                if bit in known:
                    done[diagram] = yield from visit(high if known[bit] else low)
                else:
                    done[diagram] = self._node(bit, (yield from visit(low)), (yield from visit(high)))
            return done[diagram]

        self._effort += _EARNED
        try:
            return run(visit(diagram)) if known else diagram
        except _TooLarge:
            return None

    def are_opposite(self, a: Condition, b: Condition) -> bool:
        return self.of(Expr(Operator.XOR, a, b)) == TRUE

    def disjoint_cubes(self, diagram: int) -> list[Cube]:
        """Exactly one of them holds where the diagram does."""
        return self._cubes(diagram, lambda node: ((False, self.nodes[node].low), (True, self.nodes[node].high)))

    def parity_cubes(self, diagram: int, most: int) -> list[Cube] | None:
        """At most `most` cubes, of which an odd number hold where the diagram does."""
        self._effort += _EARNED
        try:
            is_small = run(self._expanded(diagram)).cubes <= most
        except _TooLarge:
            return None
        return self._cubes(diagram, lambda node: self._expansions[node].parts) if is_small else None

    def _cubes(self, diagram: int, parts_of: Callable[[int], _Parts]) -> list[Cube]:
        """One for each path to `TRUE`."""
        cubes: list[Cube] = []
        path: list[tuple[int, bool]] = []
        pending: list[tuple[int, int, list[tuple[int, bool]]]] = [(diagram, 0, [])]
        while pending:
            node, shared, tests = pending.pop()
            path[shared:] = tests
            if node == TRUE:
                cubes.append(dict(reversed(path)))
            elif node != FALSE:
                for value, part in reversed(parts_of(node)):
                    pending.append((part, len(path), [] if value is None else [(self.nodes[node].bit, value)]))
        return cubes

    @recursive
    def _expanded(self, diagram: int) -> Steps[_Expansion]:
        """The pseudo-Kronecker form: at each node the best of Shannon's and Davio's expansions."""
        if diagram not in self._expansions:
            self._spend()
            _, low, high = self.nodes[diagram]
            change = yield from self._combine(Operator.XOR, low, high)
            yield from each(map(self._expanded, (low, high, change)))
            ways = ((False, low), (True, high)), ((None, low), (True, change)), ((None, high), (False, change))
            self._expansions[diagram] = min(map(self._expansion, ways), key=lambda way: (way.cubes, way.tests))
        return self._expansions[diagram]

    def _expansion(self, parts: _Parts) -> _Expansion:
        inner = [(value, self._expansions[part]) for value, part in parts]
        tests = sum([part.tests if value is None else part.tests + part.cubes for value, part in inner])
        return _Expansion(sum([part.cubes for _, part in inner]), tests, parts)

    @recursive
    def _built(self, condition: Condition) -> Steps[int | None]:
        if not isinstance(condition, Expr):
            return int(condition)
        if condition.operator is Operator.BIT:
            return self._node(condition.index, FALSE, TRUE)
        if condition not in self._of:
            operands = yield from each(map(self._built, condition.conditions))
            parts = [part for part in operands if part is not None]
            is_known = len(parts) == len(operands)
            self._of[condition] = (yield from self._applied(condition.operator, parts)) if is_known else None
        return self._of[condition]

    def _applied(self, operator: Operator, parts: list[int]) -> Steps[int | None]:
        self._effort += _EARNED + _EARNED_PER_OPERAND * len(parts)
        result = FALSE if operator is Operator.XOR else TRUE
        join = Operator.AND if operator is Operator.AND else Operator.XOR  # NOT is an XOR with `TRUE`
        try:
            for part in sorted(parts, key=lambda part: self.nodes[part].bit):
                result = yield from self._combine(join, result, part)
        except _TooLarge:
            return None
        return result

    @recursive
    def _combine(self, operator: Operator, a: int, b: int) -> Steps[int]:
        a, b = min(a, b), max(a, b)
        if operator is Operator.AND and (a <= TRUE or a == b):
            return FALSE if a == FALSE else b
        if operator is Operator.XOR and a in (FALSE, b):
            return FALSE if a else b
        key = operator, a, b
        if key not in self._combined:
            self._spend()
            x, y = self.nodes[a], self.nodes[b]
            bit = max(x.bit, y.bit)
            x, y = x if x.bit == bit else Node(bit, a, a), y if y.bit == bit else Node(bit, b, b)
            low = yield from self._combine(operator, x.low, y.low)
            self._combined[key] = self._node(bit, low, (yield from self._combine(operator, x.high, y.high)))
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
