"""An AND is uncomputed with no T gate by measuring it in the X basis (Gidney, arXiv:1709.06648).

The outcome 1 leaves a sign where the AND held, which a CZ takes off.
"""

from __future__ import annotations

from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.controlled import Controlled
from qmlc.ir.ops import Op
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import gate, with_positive


def build(meaning: Controlled, site: Site) -> list[Op] | None:
    if meaning.kind is not Kind.X or len(site.controls) != 2 or not site.final_zeros or site.new_bit is None:
        return None
    (wire,), bit = site.targets, site.new_bit()
    repair = *with_positive(site.controls, lambda wires: [Op(Kind.Z, wires[1:], wires[:1])]), gate(Kind.X, wire)
    correction = Op(Kind.IF, condition=Expr(Operator.BIT, bit), blocks=(repair, ()))
    return [gate(Kind.H, wire), Op(Kind.MEASURE, (wire,), (), (bit,)), correction]
