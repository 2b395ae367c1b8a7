"""X gates add up to one truth table."""

from __future__ import annotations

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.multiplexer import Multiplexer
from qmlc.ir.logical.table import Table
from qmlc.ir.ops import Op, logical
from qmlc.ir.truth import everywhere, variables
from qmlc.synthesis.cases import Cases
from qmlc.synthesis.constructions import Site


def build(meaning: Multiplexer, site: Site) -> list[Op] | None:
    cases = Cases(meaning, site)
    if cases.axes != {Kind.X} or not cases.is_dense:
        return None
    size, column = len(cases.selectors), 0
    tables = dict(zip(cases.selectors, variables(size), strict=True))
    for op in cases.gates:
        term = everywhere(size)
        for literal in op.controls:
            term &= tables[literal] if literal >= 0 else ~tables[~literal]
        column ^= term
    return [logical(Table(size, (column,)), [*cases.selectors, *cases.targets])]
