"""Each column of a small table by itself, on only the wires that it depends on."""

from __future__ import annotations

from itertools import groupby

from qmlc.ir.logical.multiplexer import Multiplexer
from qmlc.ir.logical.table import Table
from qmlc.ir.ops import Op, logical
from qmlc.ir.truth import reed_muller
from qmlc.synthesis.constructions import Site

_MOST_PRODUCTS = 64


def build(meaning: Table, site: Site) -> list[Op] | None:
    size = meaning.address_size
    products = sum([reed_muller(column, size).bit_count() for column in (*meaning.columns, meaning.signs)])
    if products > _MOST_PRODUCTS or len(meaning.columns) + bool(meaning.signs) < 2:
        return None
    ops: list[Op] = []
    for targets, run in groupby(meaning.definition(site.targets, site.new_wire), lambda op: op.targets):
        gates = list(run)
        selectors = list(dict.fromkeys([control for op in gates for control in op.controls]))
        column = Multiplexer.of(gates, selectors, targets[0] if targets else None)
        ops.append(logical(column, [*selectors, *targets], site.controls))
    return ops
