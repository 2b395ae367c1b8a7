"""Qiskit's X on no other wire. Its cost is linear, but beats the phase gradient only for many controls."""

from __future__ import annotations

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.controlled import Controlled
from qmlc.ir.ops import Op
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import with_positive

LEAST_CONTROLS = 24


def build(meaning: Controlled, site: Site) -> list[Op] | None:
    if meaning.kind is not Kind.X or len(site.controls) < LEAST_CONTROLS or site.spare >= 1 or site.borrow(1):
        return None
    from qmlc.synthesis.qiskit_synthesis import flip_alone

    return with_positive(site.controls, lambda wires: flip_alone(wires, site.targets[0]))
