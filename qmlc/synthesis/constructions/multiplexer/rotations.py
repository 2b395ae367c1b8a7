"""Rotations about one axis add up to one table of angles."""

from __future__ import annotations

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.multiplexer import Multiplexer
from qmlc.ir.ops import Op
from qmlc.synthesis import gray
from qmlc.synthesis.cases import Cases
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import gate


def build(meaning: Multiplexer, site: Site) -> list[Op] | None:
    cases = Cases(meaning, site)
    if cases.axes not in ({Kind.RX}, {Kind.RY}) or not cases.is_dense:
        return None
    (kind,), (target,) = cases.axes, cases.targets
    table = gray.table_of(cases.selectors, [(op.controls, op.angle) for op in cases.gates])
    if not site.zeros:
        return gray.rotations(kind, cases.selectors, target, table)
    ops = gray.preparation(cases.selectors, target, table)
    return [*ops, gate(Kind.SDG, target)] if kind is Kind.RX else ops
