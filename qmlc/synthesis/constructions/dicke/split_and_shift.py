"""The definition, which on 0 needs controls only on its first gates."""

from __future__ import annotations

from qmlc.ir.logical.dicke import Dicke
from qmlc.ir.ops import Op
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.states import on_zeros


def build(meaning: Dicke, site: Site) -> list[Op] | None:
    return on_zeros(site, meaning.is_inverse, lambda: meaning.split_and_shift(site.targets, site.controls))
