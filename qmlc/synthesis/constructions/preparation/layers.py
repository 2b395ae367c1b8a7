"""The definition, with a Gray-code multiplexer for each target (Möttönen and others, quant-ph/0407010)."""

from __future__ import annotations

from collections.abc import Mapping

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.diagonal import Diagonal
from qmlc.ir.logical.preparation import Preparation
from qmlc.ir.ops import Op, inverted, logical, wire_of
from qmlc.synthesis import gray
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.reductions import under_one_control

_CX_PER_CONTROL = 6  # of the gates of the definition, one by one


def build(meaning: Preparation, site: Site) -> list[Op] | None:
    wires, width = site.targets, meaning.width
    if 1 << width > _CX_PER_CONTROL * width * width * len(meaning.terms):
        return None
    if len(site.controls) > 1:
        return under_one_control(site, lambda control: [logical(meaning, wires, control)])
    zeros = site.final_zeros if meaning.is_inverse else site.zeros
    ops: list[Op] = []
    for position, angles in enumerate(meaning.tilts):
        selectors, table = [*wires[:position], *map(wire_of, site.controls)], _table(angles, position)
        for control in site.controls:
            table = [0.0] * len(table) + table if control >= 0 else table + [0.0] * len(table)
        if wires[position] in zeros:
            ops += gray.preparation(selectors, wires[position], table)
        else:
            ops += gray.rotations(Kind.RY, selectors, wires[position], table)
    if meaning.phases:
        ops.append(logical(Diagonal(tuple(_table(meaning.phases, width))), wires, site.controls))
    return inverted(ops) if meaning.is_inverse else ops


def _table(angles: Mapping[int, float], size: int) -> list[float]:
    return [angles.get(value, 0.0) for value in range(1 << size)]
