"""Under few controls, a gate is a multiplexer with one entry. It needs no work wire."""

from __future__ import annotations

import math

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.controlled import Controlled
from qmlc.ir.ops import Op, inverted
from qmlc.synthesis import gray
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import ROTATIONS
from qmlc.synthesis.reductions import as_phase, needs_no_ancilla

_MOST_WIRES = 6


def build(meaning: Controlled, site: Site) -> list[Op] | None:
    kind, size = meaning.kind, len(site.controls) + len(site.targets)
    if size > _MOST_WIRES or not needs_no_ancilla(site):
        return None
    if kind in ROTATIONS:
        wires, table = gray.one_entry(site.controls, meaning.angles[0])
        if kind is Kind.RY and site.zeros:
            return gray.preparation(wires, site.targets[0], table)
        return gray.rotations(kind, wires, site.targets[0], table) if size > 2 else None
    if size <= (3 if kind is Kind.X or meaning.is_sign else 2):
        return None
    if kind is Kind.X and (site.zeros or site.final_zeros):
        wires, table = gray.one_entry(site.controls, math.pi)
        ops = gray.preparation(wires, site.targets[0], table)
        return ops if site.zeros else inverted(ops)
    if (found := as_phase(meaning, site)) is None:
        return None
    basis, literals, angle = found
    return [*basis, *gray.diagonal(*gray.one_entry(literals, angle)), *basis]
