"""Reduced ordered binary decision diagrams. A diagram is a number, and equal functions have equal numbers."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

from qmlc.semantics.equivalence.pair import Inconclusive

Diagram = int
FALSE, TRUE = 0, 1
_MOST_STEPS = 1_000_000


class _Node(NamedTuple):
    variable: int  # higher ones are nearer the root
    low: Diagram
    high: Diagram


class Diagrams:
    """Raises `Inconclusive` once they take too much work."""

    def __init__(self) -> None:
        self._nodes = [_Node(-1, FALSE, FALSE), _Node(-1, TRUE, TRUE)]
        self._numbers: dict[_Node, Diagram] = {}
        self._conjunctions: dict[tuple[Diagram, Diagram], Diagram] = {}
        self._parities: dict[tuple[Diagram, Diagram], Diagram] = {}

    def variable(self, number: int) -> Diagram:
        return self._node(number, FALSE, TRUE)

    def all(self, *parts: Diagram) -> Diagram:
        ordered = sorted(parts, key=self._nodes.__getitem__)
        return reduce(lambda a, b: self._apply(operator.and_, self._conjunctions, a, b), ordered, TRUE)

    def xor(self, *parts: Diagram) -> Diagram:
        return reduce(lambda a, b: self._apply(operator.xor, self._parities, a, b), parts, FALSE)

    def choice(self, where: Diagram, then: Diagram, otherwise: Diagram) -> Diagram:
        return then if where == TRUE else self.xor(otherwise, self.all(where, self.xor(otherwise, then)))

    def example(self, diagram: Diagram) -> set[int]:
        """The variables that are 1 in some assignment that satisfies the diagram, which is not `FALSE`."""
        ones = set()
        while diagram != TRUE:
            variable, diagram, high = self._nodes[diagram]
            if diagram == FALSE:
                ones.add(variable)
                diagram = high
        return ones

    def _apply(
        self, combine: Callable[[int, int], int], known: dict[tuple[Diagram, Diagram], Diagram], a: Diagram, b: Diagram
    ) -> Diagram:
        def found(a: Diagram, b: Diagram) -> Diagram | None:
            a, b = min(a, b), max(a, b)
            if a == b:
                return a if combine(TRUE, TRUE) else FALSE
            if a <= TRUE and not combine(a, FALSE):  # the result is 0 or the other operand
                return b if combine(a, TRUE) else FALSE
            return known.get((a, b))

        pending = [(a, b)]
        while (result := found(a, b)) is None:
            left, right = pending[-1]
            x, y = self._nodes[left], self._nodes[right]
            top = max(x.variable, y.variable)
            x, y = (
                x if x.variable == top else _Node(top, left, left),
                y if y.variable == top else _Node(top, right, right),
            )
            low, high = found(x.low, y.low), found(x.high, y.high)
            if low is None:
                pending.append((x.low, y.low))
            elif high is None:
                pending.append((x.high, y.high))
            elif len(known) > _MOST_STEPS:
                raise Inconclusive
            else:
                known[min(pending.pop()), max(left, right)] = self._node(top, low, high)
        return result

    def _node(self, variable: int, low: Diagram, high: Diagram) -> Diagram:
        if low == high:
            return low
        node = _Node(variable, low, high)
        if node not in self._numbers:
            self._numbers[node] = len(self._nodes)
            self._nodes.append(node)
        return self._numbers[node]
