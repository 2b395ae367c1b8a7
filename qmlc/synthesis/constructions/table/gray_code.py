"""Each column as a multiplexed half turn, in one CX for each entry and with no work wire."""

from __future__ import annotations

import math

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
    for wire, column in zip(site.targets[size:], meaning.columns, strict=True):
        angles = [math.pi * row for row in rows_of(column, size)]
        if wire in site.zeros:
            ops += gray.preparation(address, wire, angles)
        elif wire in site.final_zeros:
            ops += inverted(gray.preparation(address, wire, angles))
        elif len(meaning.columns) == 1:
            signs = gray.diagonal([*address, wire], [0.0] * len(angles) + angles)
            ops += [gate(Kind.H, wire), *signs, gate(Kind.H, wire)]
        else:  # X is `rx(π)` and a phase, and the phases of all columns make one diagonal
            ops += gray.rotations(Kind.RX, address, wire, angles)
            phases = [phase + angle / 2 for phase, angle in zip(phases, angles, strict=True)]
    return ops + gray.diagonal(address, phases)
