"""A sum whose operands are read again overwrites them all the same. Its digits are copied out, and it is undone.

That takes its gates twice, and no wire for each carry.
"""

from __future__ import annotations

from collections import Counter

from qmlc.ir.logical.oracle import Oracle
from qmlc.ir.ops import Op, inverted
from qmlc.ir.words import Sum
from qmlc.ir.words.wiring import Wiring
from qmlc.synthesis.constructions import Site


def build(meaning: Oracle, site: Site) -> list[Op] | None:
    nodes = meaning.network.nodes
    if len(nodes) < 2 or not any([isinstance(node, Sum) for node in nodes]):
        return None
    return meaning.wired(_Restoring, site.targets, site.controls, site.new_wire)


class _Restoring(Wiring):
    def emit_sum(self, node: Sum) -> None:
        later = Counter({term: self.readers[term] for signal in node.operands for term in signal if term})
        later.subtract([term for signal in node.operands for term in signal if term])
        if not later.total():
            super().emit_sum(node)
            return
        copies = {term: self.allocate() for term in node.results if self.readers[term]}
        start = len(self.ops)
        self.readers.subtract(later)
        super().emit_sum(node)
        self.readers.update(later)
        undoing = inverted(self.ops[start:])
        self.literals |= {term: self.emit_xor(self.literals[term], wire) for term, wire in copies.items()}
        self.ops += undoing
