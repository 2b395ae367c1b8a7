"""Pure states up to a phase, as products of sparse factors, so that wide and simple states stay small."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy
from numpy.typing import NDArray

from qmlc_runtime import memory
from qmlc_runtime.errors import LimitError
from qmlc_runtime.exact.steps import Gate

_ROUNDING = 1e-13
_KEY_DIGITS = 11
_WORTH_SPLITTING = 256  # amplitudes
_BYTES_EACH = 100  # an amplitude, its basis state, and the copies made by one gate
_FLIP = (0, 1), (1, 0)


class Factor:
    """A normalised state of the `wires`, a mask. Each basis state is the mask of the wires that are 1 in it."""

    def __init__(self, wires: int, basis: NDArray[Any], amplitudes: NDArray[Any]) -> None:
        self.wires, self.amplitudes = wires, amplitudes
        self.basis = basis.astype(word_type(wires), copy=False)

    @cached_property
    def key(self) -> Hashable:
        """Equal for states that are equal up to a phase and rounding."""
        order = numpy.argsort(self.basis)
        amplitudes = self.amplitudes[order]
        sizes = abs(amplitudes)
        leading = amplitudes[numpy.argmax(sizes > 0.618 * sizes.max())]
        rounded = numpy.round(amplitudes * (abs(leading) / leading), _KEY_DIGITS) + 0j
        basis = self.basis[order][rounded != 0]
        return self.wires, tuple(basis) if basis.dtype == object else basis.tobytes(), rounded[rounded != 0].tobytes()

    def marginal(self, wires: int) -> Iterable[tuple[int, float]]:
        """The probability of each reading of these wires."""
        readings, positions = numpy.unique(self.basis & (wires & self.wires), return_inverse=True)
        return zip(readings.tolist(), numpy.bincount(positions, abs(self.amplitudes) ** 2).tolist(), strict=True)


class State(NamedTuple):
    """A wire that is in no factor is 1 if it is in the mask `ones`, else 0."""

    ones: int = 0
    factors: tuple[Factor, ...] = ()

    @property
    def key(self) -> Hashable:
        return self.ones, frozenset([factor.key for factor in self.factors])

    @property
    def size(self) -> int:
        return sum([len(factor.basis) for factor in self.factors])

    def restricted(self, wires: int) -> State:
        """Without what is independent of these wires."""
        return State(self.ones & wires, tuple([factor for factor in self.factors if factor.wires & wires]))

    def after(self, gate: Gate, most_amplitudes: int) -> State:
        targeted = sum([1 << wire for wire in gate.targets])
        involved = [factor for factor in self.factors if factor.wires & (targeted | gate.watched)]
        superposed = sum([factor.wires for factor in involved])
        if (self.ones ^ gate.wanted) & gate.watched & ~superposed:
            return self
        if not involved and gate.matrix == _FLIP:
            return State(self.ones ^ targeted, self.factors)
        whole = joined(involved, superposed | targeted, self.ones & targeted, most_amplitudes)
        gate = gate._replace(watched=gate.watched & superposed, wanted=gate.wanted & superposed)
        rest = State(self.ones & ~targeted, tuple([factor for factor in self.factors if factor not in involved]))
        touched = targeted | gate.watched
        return rest.joined_by(_applied(gate, whole, most_amplitudes), touched if touched.bit_count() > 1 else 0)

    def measured(self, wire: int) -> list[tuple[int, float, State]]:
        """Each possible outcome, with its probability and the state that it leaves."""
        factor = next((factor for factor in self.factors if factor.wires >> wire & 1), None)
        if factor is None:
            return [(self.ones >> wire & 1, 1.0, self)]
        rest = State(self.ones, tuple([other for other in self.factors if other is not factor]))
        is_one = factor.basis & (1 << wire) != 0
        outcomes = []
        for outcome, chosen in enumerate([~is_one, is_one]):
            amplitudes = factor.amplitudes[chosen]
            probability = float(numpy.vdot(amplitudes, amplitudes).real)
            part = Factor(factor.wires, factor.basis[chosen], amplitudes / math.sqrt(probability))
            outcomes.append((outcome, probability, rest.joined_by(part, 0)))
        return outcomes

    def joined_by(self, factor: Factor, loosened: int) -> State:
        """With one more factor, less its definite wires and those of `loosened` that are not entangled."""
        ones = int(numpy.bitwise_and.reduce(factor.basis))
        varying = int(numpy.bitwise_or.reduce(factor.basis)) ^ ones
        if not varying:
            return State(self.ones | ones, self.factors)
        if varying != factor.wires:
            factor = Factor(varying, factor.basis ^ ones, factor.amplitudes)
        parts = []
        loosened &= varying
        while loosened and 2 < len(factor.basis) <= _WORTH_SPLITTING:
            wire = loosened & -loosened
            loosened ^= wire
            if split := _split(factor, wire):
                parts.append(split[0])
                factor = split[1]
        return State(self.ones | ones, (*self.factors, *parts, factor))


def word_type(wires: int) -> Any:
    return numpy.int64 if wires.bit_length() < 64 else object


def require_room(count: int, most_amplitudes: int) -> None:
    if count > most_amplitudes:
        size = memory.shown(count * _BYTES_EACH)
        raise LimitError(f"the exact state needs at least {count:,} amplitudes ({size})", limit="amplitudes")
    if count > 1 << 20:
        memory.require(count * _BYTES_EACH, f"an exact state of {count:,} amplitudes")


def joined(factors: Sequence[Factor], wires: int, ones: int, most_amplitudes: int) -> Factor:
    if len(factors) == 1 and factors[0].wires == wires:
        return factors[0]
    require_room(math.prod([len(factor.basis) for factor in factors]), most_amplitudes)
    basis, amplitudes = numpy.array([ones], word_type(wires)), numpy.ones(1, complex)
    for factor in factors:
        basis = (basis[:, None] | factor.basis.astype(basis.dtype, copy=False)).ravel()
        amplitudes = (amplitudes[:, None] * factor.amplitudes).ravel()
    return Factor(wires, basis, amplitudes)


def _applied(gate: Gate, factor: Factor, most_amplitudes: int) -> Factor:
    basis, amplitudes = factor.basis, factor.amplitudes
    spelled = [0]  # the basis state of each row of the matrix
    for wire in reversed(gate.targets):
        spelled += [pattern | 1 << wire for pattern in spelled]
    patterns, matrix = numpy.array(spelled, basis.dtype), numpy.array(gate.matrix, complex)
    columns = numpy.zeros(len(basis), int)
    for wire in gate.targets:
        columns = 2 * columns + (basis & (1 << wire) != 0)
    acts = basis & gate.watched == gate.wanted
    if numpy.count_nonzero(matrix) == len(matrix):  # it only permutes and turns phases
        rows = abs(matrix).argmax(axis=0)
        moved = numpy.where(acts, basis ^ (patterns ^ patterns[rows])[columns], basis)
        return Factor(factor.wires, moved, numpy.where(acts, amplitudes * matrix.sum(axis=0)[columns], amplitudes))
    others, groups = _distinct(basis[acts] & ~spelled[-1])
    require_room(len(others) * len(matrix), most_amplitudes)
    block = numpy.zeros((len(matrix), len(others)), complex)
    block[columns[acts], groups] = amplitudes[acts]
    block = matrix @ block
    kept = abs(block) > _ROUNDING
    basis = numpy.concatenate([basis[~acts], (patterns[:, None] | others)[kept]])
    return Factor(factor.wires, basis, numpy.concatenate([amplitudes[~acts], block[kept]]))


def _distinct(words: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The different words, and each word's position among them. Words that lie close together need no sorting."""
    if words.dtype == object or not len(words) or words.max() > 16 * len(words):
        return numpy.unique(words, return_inverse=True)
    is_present = numpy.zeros(words.max() + 1, bool)
    is_present[words] = True
    return numpy.flatnonzero(is_present), numpy.cumsum(is_present)[words] - 1


def _split(factor: Factor, wire: int) -> tuple[Factor, Factor] | None:
    """The state of one wire, given as a mask, and that of the others, if they are not entangled."""
    if 2 * numpy.count_nonzero(factor.basis & wire) != len(factor.basis):
        return None
    order = numpy.argsort(factor.basis)
    basis, amplitudes = factor.basis[order], factor.amplitudes[order]
    is_one = basis & wire != 0
    if (basis[~is_one] | wire != basis[is_one]).any():
        return None
    halves = numpy.array([amplitudes[~is_one], amplitudes[is_one]])
    lengths = numpy.linalg.norm(halves, axis=1)
    others = halves[lengths.argmax()] / lengths.max()
    own = halves @ others.conj()
    if abs(halves - own[:, None] * others).max() > _ROUNDING:
        return None
    return Factor(wire, numpy.array([0, wire], basis.dtype), own), Factor(factor.wires ^ wire, basis[~is_one], others)
