"""In the Fourier basis an addition is one phase on each wire (Draper, quant-ph/0008033). It needs no work wire."""

from __future__ import annotations

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.constant_addition import ConstantAddition
from qmlc.ir.ops import Op, inverted
from qmlc.synthesis import fourier
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import gate


def build(meaning: ConstantAddition, site: Site) -> list[Op] | None:
    if not meaning.amount or (site.spare >= meaning.size and meaning.size > fourier.FEW_WIRES):
        return None
    lowest = (meaning.amount & -meaning.amount).bit_length() - 1
    amount, wires = meaning.amount >> lowest, site.targets[lowest:]
    terms, last = [(amount, site.controls)], []
    if not site.controls:  # the lowest wire is cheaper as the control of its carry
        terms, last, wires = [(amount >> 1, ()), (1, wires[:1])], [gate(Kind.X, wires[0])], wires[1:]
    return [*fourier.transform(wires), *fourier.add(terms, wires), *inverted(fourier.transform(wires)), *last]
