"""Diagonal gates add up to one table of phases."""

from __future__ import annotations

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.diagonal import Diagonal
from qmlc.ir.logical.multiplexer import Multiplexer
from qmlc.ir.ops import Op, logical
from qmlc.synthesis import gray
from qmlc.synthesis.cases import Cases, phases_of
from qmlc.synthesis.constructions import Site


def build(meaning: Multiplexer, site: Site) -> list[Op] | None:
    cases = Cases(meaning, site)
    if cases.axes != {Kind.RZ} or not cases.is_dense:
        return None
    wires = [*cases.selectors, *cases.targets]
    table = gray.table_of(wires, [entry for op in cases.gates for entry in phases_of(op)])
    return [logical(Diagonal(tuple(table)), wires)]
