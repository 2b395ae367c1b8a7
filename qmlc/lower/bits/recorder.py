"""Arithmetic for oracles: a sum or a selection is recorded whole, and its digits are new variables."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc.boolean.logic import TRUE, Bool, Logic
from qmlc.ir.words import Choice, Conjunction, Lookup, Network, Node, Sum
from qmlc.lower.bits.words import Arithmetic


class Recorder(Arithmetic):
    def __init__(self, logic: Logic) -> None:
        super().__init__(logic)
        self.nodes: dict[int, Node] = {}  # by each of their results

    def network(self, outputs: Sequence[Bool]) -> tuple[Network, list[int]] | None:
        """With the variables that are its inputs. None if the outputs are plain logic."""
        if self.nodes.keys().isdisjoint(self.logic.terms(outputs) if self.nodes else ()):
            return None
        ands = self.logic.ands
        return Network.of(outputs, lambda t: Conjunction(ands[t], (t,)) if t in ands else self.nodes.get(t))

    def new_terms(self, count: int) -> tuple[int, ...]:
        return tuple([self.logic.classical_variable() for _ in range(count)])

    def record(self, node: Node) -> list[Bool]:
        self.nodes.update(dict.fromkeys(node.results, node))
        return [frozenset([term]) for term in node.results]

    def digits(self, terms: Sequence[tuple[int, Bool]], offset: int, width: int) -> list[Bool]:
        terms = [(weight % (1 << width), function) for weight, function in terms if weight % (1 << width)]
        taken = overlap = 0
        for weight, _ in terms:
            taken, overlap = taken | weight, overlap | taken & weight
        if not overlap:  # at most a constant is added, which takes a chain of ANDs
            return super().digits(terms, offset, width)
        self.spend(sum([weight.bit_count() for weight, _ in terms]))
        weights, operands = zip(*terms, strict=True)
        return self.record(Sum(operands, self.new_terms(width), weights, offset))

    def selected(self, index: Sequence[Bool], rows: Sequence[Sequence[Bool]]) -> list[Bool]:
        columns = list(zip(*rows, strict=True))
        fixed = [
            k for k, column in enumerate(columns) if len(set(column)) == 2 and all([bit <= TRUE for bit in column])
        ]
        tables = [int("".join([str(len(bit)) for bit in reversed(columns[k])]), 2) for k in fixed]
        found = dict(
            zip(fixed, self.record(Lookup(tuple(index), self.new_terms(len(fixed)), tuple(tables))), strict=True)
        )
        return [found[k] if k in found else self.tree(index, column) for k, column in enumerate(columns)]

    def tree(self, index: Sequence[Bool], options: Sequence[Bool]) -> Bool:
        """The last choice is plain logic, which an output can take without a wire."""
        half = len(options) // 2
        if not half:
            return options[0]
        zero, one = [self.chosen(index[:-1], part, self.choose) for part in (options[:half], options[half:])]
        return self.logic.choice(index[-1], one, zero)

    def choose(self, condition: Bool, then: Bool, otherwise: Bool) -> Bool:
        signals = [signal - TRUE for signal in (condition, then, otherwise)]
        if not all(signals) or len(set(signals)) < len(signals):
            return self.logic.choice(condition, then, otherwise)
        return self.record(Choice((condition, then, otherwise), self.new_terms(1)))[0]

    def of_table(self, index: Sequence[int], table: int) -> Bool:
        return self.record(Lookup(tuple([frozenset([term]) for term in index]), self.new_terms(1), (table,)))[0]
