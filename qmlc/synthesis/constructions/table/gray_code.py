"""Each column as a multiplexed half turn, in one CX for each entry and with no work wire."""

from __future__ import annotations

import math

from qmlc.base.options import Objective
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.table import Table
from qmlc.ir.ops import Op, inverted
from qmlc.ir.truth import rows_of
from qmlc.synthesis import gray
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import gate


def build(meaning: Table, site: Site) -> list[Op] | None:
    size = meaning.address_size
    address, ops = site.targets[:size], list[Op]()
    if site.controls or (site.target.counts_t and site.spare >= size > 3):
        return None
    phases = [math.pi * row for row in rows_of(meaning.signs, size)]
    for number, (wire, column) in enumerate(zip(site.targets[size:], meaning.columns, strict=True)):
        rows = [math.pi * row for row in rows_of(column, size)]
        # A Gray code reads one wire at every other step. Each column gets another, so that they run side by side.
        turn = number % size if size and site.target.objective is Objective.DEPTH else 0
        controls = *address[turn:], *address[:turn]
        angles = [rows[(k << turn | k >> size - turn) % len(rows)] for k in range(len(rows))]
        if wire in site.zeros:
            ops += gray.preparation(controls, wire, angles)
        elif wire in site.final_zeros:
            ops += inverted(gray.preparation(controls, wire, angles))
        elif len(meaning.columns) == 1:
            signs = gray.diagonal([*controls, wire], [0.0] * len(angles) + angles)
            ops += [gate(Kind.H, wire), *signs, gate(Kind.H, wire)]
        else:  # X is `rx(π)` and a phase, and the phases of all columns make one diagonal
            ops += gray.rotations(Kind.RX, controls, wire, angles)
            phases = [phase + angle / 2 for phase, angle in zip(phases, rows, strict=True)]
    return ops + gray.diagonal(address, phases)
