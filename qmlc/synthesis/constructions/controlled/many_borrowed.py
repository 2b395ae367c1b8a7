"""Qiskit's X at 8 CX for each control, on about half as many borrowed wires."""

from __future__ import annotations

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.controlled import Controlled
from qmlc.ir.ops import Op, wire_of
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import with_positive


def build(meaning: Controlled, site: Site) -> list[Op] | None:
    count = len(site.controls)
    if (
        meaning.kind is not Kind.X
        or count < 4
        or site.spare >= 1
        or 2 * len(borrowed := site.borrow(count)) < count - 2
    ):
        return None
    from qmlc.synthesis.qiskit_synthesis import flip_with_borrowed

    ops = flip_with_borrowed([*map(wire_of, site.controls)], site.targets[0], borrowed)
    return None if ops is None else with_positive(site.controls, lambda _: ops)
