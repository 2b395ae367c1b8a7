"""The parity is handed down from target to target. Only the rotation in the middle needs the controls."""

from __future__ import annotations

from itertools import pairwise

from qmlc.ir.logical.pauli_rotation import PauliRotation
from qmlc.ir.ops import Op
from qmlc.synthesis.constructions import Site


def build(meaning: PauliRotation, site: Site) -> list[Op]:
    return meaning.around(site.targets, list(pairwise(site.targets)), site.controls)
