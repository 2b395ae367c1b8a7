"""Arithmetic in the Fourier basis, where the wire `k` of a number `x` has the phase `π x / 2 ** k`."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc.ir.words import Sum
from qmlc.synthesis.elementary import gate, phase_where

FEW_WIRES = 8  # with room for carries, the quadratic transform can win only up to here


def transform(wires: Sequence[int]) -> list[Op]:
    ops = []
    for k in reversed(range(len(wires))):
        ops.append(gate(Kind.H, wires[k]))
        ops += [phase_where([wires[j], wires[k]], math.ldexp(math.pi, j - k)) for j in reversed(range(k))]
    return ops


def add(terms: Sequence[tuple[int, Sequence[int]]], wires: Sequence[int]) -> list[Op]:
    """Adds each weight where its literals hold."""
    return [
        phase_where([*literals, wire], math.pi * (weight % (2 << k) / (1 << k)))
        for weight, literals in terms
        for k, wire in enumerate(wires)
        if weight % (2 << k)
    ]


def may_pay(total: Sum, spare: float) -> bool:
    """Whether counting a sum here can beat full adders, which take a work wire for each 1 in a weight."""
    ones = sum([(weight % (1 << len(total.results))).bit_count() for weight in total.weights])
    return spare < ones or len(total.weights) * len(total.results) <= FEW_WIRES * ones
