"""Each run of gates about one axis is a multiplexer of its own."""

from __future__ import annotations

from itertools import groupby

from qmlc.ir.logical.multiplexer import Multiplexer
from qmlc.ir.ops import Op, logical, wires
from qmlc.synthesis.cases import Cases, axis_of
from qmlc.synthesis.constructions import Site


def build(meaning: Multiplexer, site: Site) -> list[Op] | None:
    cases = Cases(meaning, site)
    runs = [list(run) for _, run in groupby(cases.gates, axis_of)]
    if len(runs) in (1, len(cases.gates)):
        return None
    ops, (target,) = [], cases.targets
    for run in runs:
        selectors = list(dict.fromkeys([wire for op in run for wire in wires(op) if wire != target]))
        ops += [logical(Multiplexer.of(run, selectors, target), [*selectors, target])] if len(run) > 1 else run
    return ops
