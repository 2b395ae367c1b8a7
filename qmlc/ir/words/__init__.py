"""Boolean functions that keep their sums, choices and tables as such.

A *signal* is an XOR of terms. Term 0 is the constant 1, the inputs are the terms from 1, and nodes make the rest.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from qmlc.base.dag import missing
from qmlc.ir.truth import everywhere, ones_of, variables

Signal = frozenset[int]


@dataclass(frozen=True)
class _Node:
    operands: tuple[Signal, ...]
    results: tuple[int, ...]


@dataclass(frozen=True)
class Conjunction(_Node):
    """The AND of the operands."""


@dataclass(frozen=True)
class Choice(_Node):
    """The operands are a condition, the result where it is 1, and that where it is 0."""


@dataclass(frozen=True)
class Sum(_Node):
    """The lowest digits of `constant` plus the weights of those operands that are 1. Weights are positive."""

    weights: tuple[int, ...]
    constant: int


@dataclass(frozen=True)
class Lookup(_Node):
    """The operands are an address, and each result has a truth table."""

    columns: tuple[int, ...]


Node = Conjunction | Choice | Sum | Lookup


@dataclass(frozen=True)
class Network:
    inputs: int
    nodes: tuple[Node, ...]  # each after those that it reads
    outputs: tuple[Signal, ...]

    @staticmethod
    def of(outputs: Sequence[Signal], maker: Callable[[int], Node | None]) -> tuple[Network, list[int]]:
        """With only what the outputs need, and its terms numbered in order. Also gives the inputs' former terms."""

        def needs(term: int) -> list[int]:
            node = maker(term)
            return [] if node is None or node.results[0] in makers else sorted(frozenset().union(*node.operands))

        used, inputs, makers = {0}, [], dict[int, Node]()
        for term in missing([term for output in outputs for term in sorted(output)], needs, used):
            used.add(term)
            if (node := maker(term)) is None:
                inputs.append(term)
            else:
                makers.setdefault(node.results[0], node)
        inputs.sort()
        nodes = [_trimmed(node, used) for node in makers.values()]
        terms = [0, *inputs, *[term for node in nodes for term in node.results]]
        number = {term: index for index, term in enumerate(terms)}.__getitem__

        def renumbered(signals: Iterable[Signal]) -> tuple[Signal, ...]:
            return tuple([frozenset(map(number, signal)) for signal in signals])

        nodes = [replace(n, operands=renumbered(n.operands), results=tuple(map(number, n.results))) for n in nodes]
        return Network(len(inputs), tuple(nodes), renumbered(outputs)), inputs

    def truth_tables(self) -> list[int]:
        true = everywhere(self.inputs)
        tables = dict(enumerate([true, *variables(self.inputs)]))
        for node in self.nodes:
            operands = [_table_of(operand, tables) for operand in node.operands]
            tables.update(zip(node.results, _evaluate(node, operands, true), strict=True))
        return [_table_of(output, tables) for output in self.outputs]


def _trimmed(node: Node, used: set[int]) -> Node:
    if isinstance(node, Sum):
        return replace(node, results=node.results[: 1 + max([k for k, t in enumerate(node.results) if t in used])])
    if isinstance(node, Lookup):
        kept = {term: column for term, column in zip(node.results, node.columns, strict=True) if term in used}
        return Lookup(node.operands, tuple(kept), tuple(kept.values()))
    return node


def _table_of(signal: Signal, tables: Mapping[int, int]) -> int:
    table = 0
    for term in signal:
        table ^= tables[term]
    return table


def _evaluate(node: Node, operands: list[int], true: int) -> list[int]:
    """On all rows at once."""
    match node:
        case Conjunction():
            return [operands[0] & operands[1]]
        case Choice():
            return [operands[0] & operands[1] | ~operands[0] & operands[2]]
        case Sum():
            digits = [0] * len(node.results)
            for weight, table in zip((node.constant, *node.weights), (true, *operands), strict=True):
                for start in ones_of(weight):
                    carry = table
                    for k in range(start, len(digits)):
                        digits[k], carry = digits[k] ^ carry, digits[k] & carry
            return digits
        case Lookup():
            if operands == list(variables(len(operands))) and true == everywhere(len(operands)):
                return list(node.columns)
            rows = [true]
            for table in operands:
                rows = [row & ~table for row in rows] + [row & table for row in rows]
            return [sum([rows[k] for k in ones_of(column)]) for column in node.columns]
