"""Each sum is counted in the Fourier basis, on as many work wires as it has digits."""

from __future__ import annotations

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.oracle import Oracle
from qmlc.ir.ops import Op, inverted
from qmlc.ir.words import Sum
from qmlc.ir.words.wiring import Wiring
from qmlc.synthesis import fourier
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import gate


def build(meaning: Oracle, site: Site) -> list[Op] | None:
    sums = [node for node in meaning.network.nodes if isinstance(node, Sum)]
    if not sums or not all([fourier.may_pay(node, site.spare) for node in sums]):
        return None
    return meaning.wired(_Counters, site.targets, site.controls, site.new_wire)


class _Counters(Wiring):
    def emit_sum(self, node: Sum) -> None:
        terms = [(weight, [held.literal]) for weight, held in zip(node.weights, self.read(node.operands), strict=True)]
        wires, value = [self.allocate() for _ in node.results], self.only_compared_with(node)
        hadamards = [gate(Kind.H, wire) for wire in wires]
        self.ops += hadamards + fourier.add([*terms, (node.constant - (value or 0), [])], wires)
        # The difference is 0 exactly where the wires are as the Hadamard gates left them, so that needs no transform.
        self.ops += inverted(fourier.transform(wires)) if value is None else hadamards
        for k, (term, wire) in enumerate(zip(node.results, wires, strict=True)):
            self.literals[term] = ~wire if (value or 0) >> k & 1 else wire

    def only_compared_with(self, node: Sum) -> int | None:
        """The constant, if all that reads the digits is one AND of them all."""
        if any([self.readers[term] != 1 for term in node.results]):
            return None
        outputs = frozenset().union(*self.network.outputs)
        for term in [term for term in self.conjunctions if term in outputs or term not in self.wireless]:
            if term in self.literals:
                continue
            digits = {max(factor): 0 not in factor for factor in self.factors(term) if len(factor - {0}) == 1}
            if digits.keys() >= set(node.results):
                return sum([digits[digit] << k for k, digit in enumerate(node.results)])
        return None
