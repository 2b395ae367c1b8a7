"""Draper's adder (quant-ph/0008033), which needs no work wire whatever the registers' lengths."""

from __future__ import annotations

from qmlc.ir.logical.addition import Addition
from qmlc.ir.ops import Op, inverted
from qmlc.synthesis import fourier
from qmlc.synthesis.constructions import Site


def build(meaning: Addition, site: Site) -> list[Op] | None:
    xs, ys = site.targets[: meaning.size], site.targets[meaning.size :]
    if site.spare >= len(ys) or len(xs) == len(ys):
        return None
    terms = [(1 << k, (*site.controls, wire)) for k, wire in enumerate(xs)]
    return meaning.directed([*fourier.transform(ys), *fourier.add(terms, ys), *inverted(fourier.transform(ys))])
