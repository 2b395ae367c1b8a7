"""A state with few terms (after Gleinig and Hoefler, DAC 2021).

Backwards, two terms at a time become one: CX gates leave them differing on one wire, and a rotation merges them, under
just enough controls to keep it from the other terms. Sets of terms are masks.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.preparation import Preparation
from qmlc.ir.ops import Op, controlled, inverted, renamed
from qmlc.ir.truth import ones_of
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import cx, gate, global_phase, phase_gate
from qmlc.synthesis.states import on_zeros

_PARTNERS = 8  # the nearest terms that are tried


class _Merge(NamedTuple):
    cx: int
    kept: int  # the two terms
    gone: int
    pivot: int  # the wire on which they go on differing
    others: list[int]  # those on which they differ now
    controls: tuple[int, ...]


def build(meaning: Preparation, site: Site) -> list[Op] | None:
    if 2 * len(meaning.terms) > max(1 << meaning.width - 1, 4):
        return None

    def prepare() -> list[Op]:
        ops = renamed(inverted(_State(meaning).to_zero()), dict(enumerate(site.targets)))
        # Where the site's controls fail all is 0, and stays so under a gate that has a positive control.
        return [
            new
            for op in ops
            for new in ([op] if max(op.controls, default=-1) >= 0 else controlled([op], site.controls))
        ]

    return on_zeros(site, meaning.is_inverse, prepare)


class _State:
    def __init__(self, meaning: Preparation) -> None:
        terms = meaning.normalised()
        self.amplitudes = dict(enumerate(terms.values()))
        self.left = (1 << len(terms)) - 1
        # For each wire, the terms in which it is 1.
        self.columns = [sum([(basis >> j & 1) << k for k, basis in enumerate(terms)]) for j in range(meaning.width)]

    def to_zero(self) -> list[Op]:
        ops: list[Op] = []
        while len(self.amplitudes) > 1:
            term = self.outlier()
            partners = sorted(self.amplitudes.keys() - {term}, key=lambda other: len(self.differences(term, other)))
            ops += self.emit(min([self.plan(term, other) for other in partners[:_PARTNERS]]))
        (amplitude,) = self.amplitudes.values()
        flips = [gate(Kind.X, wire) for wire, column in enumerate(self.columns) if column & self.left]
        return ops + flips + global_phase(-cmath.phase(amplitude))

    def outlier(self) -> int:
        """A term that few wires tell from the rest."""
        group = self.left
        while group & (group - 1):
            parts = [part for column in self.columns for part in (group & column, group & ~column)]
            group = min(filter(None, parts), key=int.bit_count)
        return group.bit_length() - 1

    def differences(self, a: int, b: int) -> list[int]:
        return [wire for wire, column in enumerate(self.columns) if (column >> a ^ column >> b) & 1]

    def plan(self, a: int, b: int) -> _Merge:
        wires, plans = self.differences(a, b), []
        for pivot in wires[:_PARTNERS]:
            kept, gone = (b, a) if self.columns[pivot] >> a & 1 else (a, b)
            others = [wire for wire in wires if wire != pivot]
            controls = _separating(self.after_cx(pivot, others), pivot, kept, self.left ^ 1 << a ^ 1 << b)
            rotation = min(1 << len(controls), 6 * len(controls)) if len(controls) > 1 else len(controls)
            plans.append(_Merge(len(others) + rotation, kept, gone, pivot, others, controls))
        return min(plans)

    def after_cx(self, control: int, targets: Sequence[int]) -> list[int]:
        columns = list(self.columns)
        for wire in targets:
            columns[wire] ^= columns[control]
        return columns

    def emit(self, merge: _Merge) -> list[Op]:
        _, kept, gone, pivot, others, controls = merge
        self.columns, amplitudes = self.after_cx(pivot, others), self.amplitudes
        # A phase on the pivot makes the ratio of the two real. It needs no controls, as the others just follow it.
        turn = -math.remainder(cmath.phase(amplitudes[gone]) - cmath.phase(amplitudes[kept]), math.pi)
        for term in ones_of(self.columns[pivot] & self.left) if turn else ():
            amplitudes[term] *= cmath.exp(1j * turn)
        unit = cmath.exp(1j * cmath.phase(amplitudes[kept]))
        zero, one = abs(amplitudes[kept]), (amplitudes.pop(gone) / unit).real
        amplitudes[kept], angle = unit * math.hypot(zero, one), 2 * math.atan2(one, zero)
        self.left ^= 1 << gone
        if len(controls) == 1:  # a reflection does as well as a rotation here, and takes one CX
            tilt = (math.pi - angle) / 2
            rotation = [gate(Kind.RY, pivot, tilt), cx(controls[0], pivot), gate(Kind.RY, pivot, -tilt)]
        else:
            rotation = [Op(Kind.RY, (pivot,), controls, (-angle,))]
        return [*[cx(pivot, wire) for wire in others], *phase_gate(pivot, (), turn), *rotation]


def _separating(columns: Sequence[int], pivot: int, term: int, rest: int) -> tuple[int, ...]:
    """Few controls off the pivot that hold in the term, and in none of the rest."""
    literals = {
        wire if column >> term & 1 else ~wire: column if column >> term & 1 else ~column
        for wire, column in enumerate(columns)
        if wire != pivot
    }
    controls = []
    while rest:
        controls.append(min(literals, key=lambda literal: ((rest & literals[literal]).bit_count(), literal < 0)))
        rest &= literals[controls[-1]]
    return tuple(controls)
