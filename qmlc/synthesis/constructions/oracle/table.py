"""A function of few inputs, from its truth table."""

from __future__ import annotations

from qmlc.ir.logical.oracle import Oracle
from qmlc.ir.ops import Op, logical
from qmlc.synthesis.constructions import Site

_MOST_INPUTS = 14
_ROWS_PER_OPERAND = 24  # with room for work wires, a larger table cannot win


def build(meaning: Oracle, site: Site) -> list[Op] | None:
    operands = sum([len(node.operands) * len(node.results) for node in meaning.network.nodes])
    is_large = 1 << meaning.reads > _ROWS_PER_OPERAND * operands
    if meaning.reads > _MOST_INPUTS or (is_large and site.spare >= operands):
        return None
    return [logical(meaning.as_table(), site.targets, site.controls)]
