"""What constructions have in common when they bring an operation to a simpler one."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from qmlc.ir.expr import Angle
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.conjunction import COMPUTE, UNCOMPUTE
from qmlc.ir.logical.controlled import Controlled
from qmlc.ir.ops import Op, logical
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import flip, gate

_FEW_CONTROLS = 4


def gate_under(literals: Sequence[int], meaning: Controlled, site: Site) -> Op:
    """The gate under other literals with the same AND. It keeps what is known of an X's target."""
    if meaning.kind is Kind.X and (site.zeros or site.final_zeros):
        return logical(COMPUTE if site.zeros else UNCOMPUTE, site.targets, tuple(literals))
    return meaning.on(site.targets, literals)


def as_phase(meaning: Controlled, site: Site) -> tuple[list[Op], tuple[int, ...], Angle] | None:
    """A phase or an X as (the gates on both sides, literals, the phase where those hold)."""
    if meaning.kind is Kind.X:
        return [gate(Kind.H, site.targets[0])], site.controls + site.targets, math.pi
    return ([], site.controls, meaning.angles[0]) if meaning.kind is Kind.GPHASE else None


def needs_no_ancilla(site: Site) -> bool:
    """Whether to offer a construction without one. Past a few controls, one ancilla saves far more than it costs."""
    return site.spare < 1 or len(site.controls) <= _FEW_CONTROLS


def under_one_control(site: Site, build: Callable[[tuple[int, ...]], list[Op]]) -> list[Op]:
    """What `build` makes of at most one control, which holds where the site's all do."""
    if len(site.controls) < 2:
        return build(site.controls)
    ops: list[Op] = []
    with site.work_wires(ops, 1) as (wire,):
        ops += [flip(site.controls, wire), *build((wire,)), flip(site.controls, wire)]
    return ops
