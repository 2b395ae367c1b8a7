"""A factor of a product state: the amplitudes that are not 0, on some wires. A factor is never changed."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy
from numpy.typing import NDArray

from qmlc_runtime import memory
from qmlc_runtime.simulator.instructions import Matrix, TooLarge, wire_of

Words = NDArray[numpy.int64]  # past 63 bits, an array of Python's integers
Amplitudes = NDArray[numpy.complex128]
NEGLIGIBLE = 1e-13
BYTES_PER_AMPLITUDE = 100  # with its basis state, and the copies that one gate makes
FLIP = (0, 1), (1, 0)
_KEY_SCALE = 1e11
_WORTH_SPLITTING = 256  # amplitudes


class Factor:
    """Bit `k` of a basis state is the value of `wires[k]`."""

    __slots__ = ("_keys", "amplitudes", "basis", "wires")

    def __init__(self, wires: tuple[int, ...], basis: Words, amplitudes: Amplitudes) -> None:
        self.wires, self.basis, self.amplitudes = wires, basis, amplitudes
        self._keys: dict[tuple[int, ...], Hashable] = {}

    def __len__(self) -> int:
        return len(self.basis)

    def bit(self, wire: int) -> int:
        return 1 << self.wires.index(wire)

    def norm(self) -> float:
        return math.sqrt(numpy.vdot(self.amplitudes, self.amplitudes).real)

    def scaled(self, number: complex) -> Factor:
        return Factor(self.wires, self.basis, number * self.amplitudes)

    def words(self, places: Mapping[int, int], width: int) -> Words:
        """Each basis state as a word of `width` bits, which has only the wires of `places`, each at its place."""
        masks: dict[int, int] = defaultdict(int)  # the bits that move, by how far
        for position, wire in enumerate(self.wires):
            if wire in places:
                masks[places[wire] - position] |= 1 << position
        basis = widened(self.basis, max(width, len(self.wires)))
        moved = basis & masks.pop(0, 0)
        for distance, mask in masks.items():
            moved |= (basis & mask) << distance if distance > 0 else (basis & mask) >> -distance
        return widened(moved, width)

    def on(self, wires: tuple[int, ...]) -> Factor:
        """With the wires in another order. Where one is left out, basis states may repeat."""
        if wires == self.wires:
            return self
        return Factor(wires, self.words({wire: k for k, wire in enumerate(wires)}, len(wires)), self.amplitudes)

    def without(self, wire: int) -> Factor:
        return self.on(tuple([other for other in self.wires if other != wire]))

    def where(self, wire: int, value: int) -> Factor:
        """The part in which the wire has this value. It is not normalised."""
        bit = self.bit(wire)
        chosen = self.basis & bit == bit * value
        return Factor(self.wires, self.basis[chosen], self.amplitudes[chosen])

    def key(self, names: Mapping[int, int] | None = None) -> Hashable:
        """Equal only for factors that are the same up to phase and rounding, once the wires have these names."""
        wires = tuple(sorted(self.wires, key=None if names is None else names.__getitem__))
        if wires not in self._keys:
            basis = self.on(wires).basis
            order = basis.argsort()
            amplitudes = self.amplitudes[order]
            sizes = abs(amplitudes)
            reference = amplitudes[(sizes > 0.618 * sizes.max()).argmax()]  # a threshold that no usual ratio is near
            rounded = (amplitudes * (_KEY_SCALE * abs(reference) / reference)).view(float).round() + 0.0  # no -0.0
            self._keys[wires] = (
                tuple(basis[order]) if basis.dtype == object else basis[order].tobytes(),
                rounded.tobytes(),
            )
        return wires if names is None else tuple([names[wire] for wire in wires]), self._keys[wires]


def widened(words: Words, width: int) -> Words:
    return words.astype(numpy.int64 if width < 64 else object, copy=False)


def basis_state(wires: tuple[int, ...], word: int) -> Factor:
    return Factor(wires, numpy.array([word], numpy.int64 if len(wires) < 64 else object), numpy.array([1 + 0j]))


def require_room(amplitudes: int, qubits: int, most: int) -> None:
    """An amplitude on very many qubits counts several times, as its basis state takes more memory."""
    if amplitudes * (1 + qubits // 512) > most:
        raise TooLarge(amplitudes, qubits)
    if amplitudes > 1 << 21:
        memory.require(amplitudes * BYTES_PER_AMPLITUDE, f"a state of {amplitudes:,} amplitudes")


def product(factors: Sequence[Factor], most: int) -> Factor:
    if len(factors) == 1:
        return factors[0]
    wires = tuple([wire for factor in factors for wire in factor.wires])
    require_room(math.prod(map(len, factors)), len(wires), most)
    basis, amplitudes, shift = widened(factors[0].basis, len(wires)), factors[0].amplitudes, len(factors[0].wires)
    for factor in factors[1:]:
        basis = ((widened(factor.basis, len(wires)) << shift)[:, None] | basis).ravel()
        amplitudes = (factor.amplitudes[:, None] * amplitudes).ravel()
        shift += len(factor.wires)
    return Factor(wires, basis, amplitudes)


def distinct(words: Words) -> tuple[Words, Words]:
    """The different words in order, and each word's position among them. Small ones need no sorting."""
    if words.dtype == object or (largest := words.max(initial=0)) > 16 * len(words) + 1024:
        return numpy.unique(words, return_inverse=True)
    is_present = numpy.zeros(largest + 1, bool)
    is_present[words] = True
    found, positions = is_present.nonzero()[0], numpy.empty(largest + 1, numpy.int64)
    positions[found] = numpy.arange(len(found))
    return found, positions[words]


def summed(factor: Factor) -> Factor:
    """With the amplitudes of each repeated basis state added up."""
    basis, positions = distinct(factor.basis)
    total = numpy.bincount(positions, factor.amplitudes.real) + 1j * numpy.bincount(positions, factor.amplitudes.imag)
    kept = abs(total) > NEGLIGIBLE
    return Factor(factor.wires, basis[kept], total[kept])


def transformed(factor: Factor, rows: Matrix, targets: Sequence[int], controls: Sequence[int], most: int) -> Factor:
    basis, amplitudes = factor.basis, factor.amplitudes
    watched = sum([factor.bit(wire_of(control)) for control in controls])
    acts = basis & watched == sum([factor.bit(control) for control in controls if control >= 0])
    if rows == FLIP:
        return Factor(factor.wires, numpy.where(acts, basis ^ factor.bit(targets[0]), basis), amplitudes)
    spelled = [0]  # the basis state of each row of the matrix
    for wire in reversed(targets):
        spelled += [pattern | factor.bit(wire) for pattern in spelled]
    patterns, matrix = numpy.array(spelled, basis.dtype), numpy.array(rows, complex)
    columns = factor.on(tuple(reversed(targets))).basis
    if numpy.count_nonzero(matrix) == len(matrix):  # it only permutes and turns phases
        changes = patterns ^ patterns[abs(matrix).argmax(axis=0)]
        moved = numpy.where(acts, basis ^ changes[columns], basis) if changes.any() else basis
        turned = amplitudes * matrix.sum(axis=0)[columns]
        return Factor(factor.wires, moved, numpy.where(acts, turned, amplitudes) if controls else turned)
    chosen = acts if controls else slice(None)
    others, groups = distinct(basis[chosen] & ~spelled[-1])
    require_room(len(others) * len(matrix) + len(basis) - len(groups), len(factor.wires), most)
    block = numpy.zeros((len(matrix), len(others)), complex)
    block[columns[chosen], groups] = amplitudes[chosen]
    block = matrix @ block
    kept = abs(block) > NEGLIGIBLE
    mixed = Factor(factor.wires, (patterns[:, None] | others)[kept], block[kept])
    return concatenated([mixed, Factor(factor.wires, basis[~acts], amplitudes[~acts])]) if controls else mixed


def concatenated(factors: Sequence[Factor]) -> Factor:
    """They are on the same wires."""
    basis = numpy.concatenate([factor.basis for factor in factors])
    return Factor(factors[0].wires, basis, numpy.concatenate([factor.amplitudes for factor in factors]))


def separated(factor: Factor, suspects: Iterable[int]) -> tuple[list[int], list[Factor]]:
    """The wires that are certainly 1, and the state of those that vary, with each unentangled suspect alone."""
    ones = int(numpy.bitwise_and.reduce(factor.basis))
    varying = int(numpy.bitwise_or.reduce(factor.basis)) ^ ones
    definite = [wire for position, wire in enumerate(factor.wires) if ones >> position & 1] if ones else []
    if varying.bit_count() < len(factor.wires):
        factor = factor.on(tuple([wire for position, wire in enumerate(factor.wires) if varying >> position & 1]))
    parts = []
    for wire in suspects:
        if len(factor) % 2 or not 2 < len(factor) <= _WORTH_SPLITTING:
            break
        if wire in factor.wires and (ratio := _ratio(factor, factor.bit(wire))) is not None:
            norm = math.hypot(1, abs(ratio))
            parts.append(qubit(wire, 1 / norm, ratio / norm))
            factor = factor.where(wire, 0).without(wire).scaled(norm)
    return definite, [*parts, factor]


def qubit(wire: int, zero: complex, one: complex) -> Factor:
    return Factor((wire,), numpy.arange(2), numpy.array([zero, one], complex))


def _ratio(factor: Factor, bit: int) -> complex | None:
    """The number by which setting the bit multiplies every amplitude, if there is one."""
    amplitudes: dict[int, complex] = dict(zip(factor.basis.tolist(), factor.amplitudes.tolist(), strict=True))
    first = next(iter(amplitudes))
    if first ^ bit not in amplitudes:
        return None
    ratio = amplitudes[first | bit] / amplitudes[first & ~bit]
    for basis, amplitude in amplitudes.items():
        other = amplitudes.get(basis ^ bit)
        if other is None or (not basis & bit and abs(other - ratio * amplitude) > NEGLIGIBLE * abs(other)):
            return None
    return ratio
