"""The parity is gathered on the last target, and only the rotation there needs the controls.

More gates cancel between two ladders than between two trees, which no cost of one operation shows. So a tree is used
only for depth.
"""

from __future__ import annotations

from itertools import pairwise

from qmlc.base.options import Objective
from qmlc.ir.logical.pauli_rotation import PauliRotation
from qmlc.ir.ops import Op
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.trees import tree_links


def build(meaning: PauliRotation, site: Site) -> list[Op]:
    wires = site.targets
    links = tree_links(wires) if site.target.objective is Objective.DEPTH else list(pairwise(wires))
    return meaning.around(wires, links, site.controls)
