"""The definition, with trees of full adders. Only the gates that use the outputs take the controls."""

from __future__ import annotations

from qmlc.ir.logical.oracle import Oracle
from qmlc.ir.ops import Op
from qmlc.ir.words.wiring import Wiring
from qmlc.synthesis.constructions import Site


def build(meaning: Oracle, site: Site) -> list[Op] | None:
    return meaning.wired(Wiring, site.targets, site.controls, site.new_wire)
