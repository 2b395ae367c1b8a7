"""The parity is gathered in a balanced tree, in logarithmic depth."""

from __future__ import annotations

from qmlc.base.options import Objective
from qmlc.ir.logical.pauli_rotation import PauliRotation
from qmlc.ir.ops import Op
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.trees import tree_links


def build(meaning: PauliRotation, site: Site) -> list[Op] | None:
    # More gates cancel between two ladders, so a tree must not win on a tie.
    if len(site.targets) < 4 or site.target.objective is not Objective.DEPTH:
        return None
    return meaning.around(site.targets, tree_links(site.targets), site.controls)
