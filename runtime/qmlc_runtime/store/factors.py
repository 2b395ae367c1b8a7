"""A factor of a product state: the amplitudes that are not 0, on some wires. A factor is never changed."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import reduce
from operator import and_, or_

from qmlc_runtime.store.instructions import Matrix, TooLarge

Amplitudes = dict[int, complex]
NEGLIGIBLE = 1e-13
_KEY_SCALE = 1e11


class Factor:
    """Bit `k` of a basis state is the value of `wires[k]`."""

    __slots__ = ("amplitudes", "lone_key", "wires")

    def __init__(self, wires: tuple[int, ...], amplitudes: Amplitudes) -> None:
        self.wires, self.amplitudes = wires, amplitudes
        self.lone_key: Hashable = None

    def bit(self, wire: int) -> int:
        return 1 << self.wires.index(wire)

    def norm(self) -> float:
        return math.sqrt(sum([abs(amplitude) ** 2 for amplitude in self.amplitudes.values()]))

    def part(self, wire: int, value: int) -> Factor:
        """The part in which the wire has this value, without the wire. It is not normalised."""
        position = self.wires.index(wire)
        low, wanted, bit = (1 << position) - 1, value << position, 1 << position
        high = ~low
        amplitudes = {k & low | k >> 1 & high: a for k, a in self.amplitudes.items() if k & bit == wanted}
        return Factor(self.wires[:position] + self.wires[position + 1 :], amplitudes)

    def scaled(self, number: complex) -> Factor:
        return Factor(self.wires, {basis: number * amplitude for basis, amplitude in self.amplitudes.items()})

    def ordered(self, wires: tuple[int, ...]) -> Amplitudes:
        """The amplitudes with the same wires in another order."""
        if wires == self.wires:
            return self.amplitudes
        places = {wire: position for position, wire in enumerate(wires)}
        masks: dict[int, int] = {}  # the bits that move, by how far
        for position, wire in enumerate(self.wires):
            masks[places[wire] - position] = masks.get(places[wire] - position, 0) | 1 << position
        width = len(wires)
        moves = [(mask, distance + width) for distance, mask in masks.items()]
        return {sum([(k & mask) << by for mask, by in moves]) >> width: a for k, a in self.amplitudes.items()}

    def key(self, names: Mapping[int, int]) -> Hashable:
        """Equal only for factors that are the same up to phase and rounding, once the wires have these names."""
        if len(self.wires) == 1:  # a wide state has many such factors, and few of them change
            self.lone_key = self.lone_key or self._rounded(self.wires)
            return names[self.wires[0]], self.lone_key
        wires = tuple(sorted(self.wires, key=names.__getitem__))
        return tuple([names[wire] for wire in wires]), self._rounded(wires)

    def _rounded(self, wires: tuple[int, ...]) -> Hashable:
        entries = sorted(self.ordered(wires).items())
        large = 0.618 * max([abs(amplitude) for _, amplitude in entries])
        reference = next(amplitude for _, amplitude in entries if abs(amplitude) > large)
        turn = _KEY_SCALE * abs(reference) / reference
        return tuple([(basis, round((z := amplitude * turn).real), round(z.imag)) for basis, amplitude in entries])


def product(factors: Sequence[Factor], most: int) -> Factor:
    if len(factors) == 1:
        return factors[0]
    wires = tuple([wire for factor in factors for wire in factor.wires])
    require_room(math.prod([len(factor.amplitudes) for factor in factors]), len(wires), most)
    amplitudes: Amplitudes = {0: 1}
    shift = 0
    for factor in factors:
        more = [(basis << shift, amplitude) for basis, amplitude in factor.amplitudes.items()]
        amplitudes = {low | high: a * b for high, b in more for low, a in amplitudes.items()}
        shift += len(factor.wires)
    return Factor(wires, amplitudes)


def require_room(amplitudes: int, qubits: int, most: int) -> None:
    """An amplitude on very many qubits counts several times, as its basis state takes more memory."""
    if amplitudes * (1 + qubits // 512) > most:
        raise TooLarge(amplitudes, qubits)


def pruned(amplitudes: Amplitudes) -> Amplitudes:
    return {basis: amplitude for basis, amplitude in amplitudes.items() if abs(amplitude) > NEGLIGIBLE}


def transformed(factor: Factor, rows: Matrix, targets: Sequence[int], controls: Iterable[int], most: int) -> Factor:
    amplitudes, watched, wanted = factor.amplitudes, 0, 0
    for control in controls:
        bit = factor.bit(max(control, ~control))
        watched, wanted = watched | bit, wanted | bit * (control >= 0)
    patterns = [0]
    for wire in reversed(targets):
        bit = factor.bit(wire)
        patterns += [pattern | bit for pattern in patterns]
    targeted = patterns[-1]
    columns = {
        before: [(before ^ after, row[index]) for after, row in zip(patterns, rows, strict=True) if row[index]]
        for index, before in enumerate(patterns)
    }
    result: Amplitudes = {}
    if all([len(column) == 1 for column in columns.values()]):
        for basis, amplitude in amplitudes.items():
            if basis & watched == wanted:
                ((change, entry),) = columns[basis & targeted]
                result[basis ^ change] = entry * amplitude
            else:
                result[basis] = amplitude
        return Factor(factor.wires, result)
    if len(amplitudes) * len(patterns) * (1 + len(factor.wires) // 512) > most:
        moved = [basis | targeted for basis in amplitudes if basis & watched == wanted]
        require_room(len(set(moved)) * len(patterns) + len(amplitudes) - len(moved), len(factor.wires), most)
    for basis, amplitude in amplitudes.items():
        if basis & watched == wanted:
            for change, entry in columns[basis & targeted]:
                result[basis ^ change] = result.get(basis ^ change, 0) + entry * amplitude
        else:
            result[basis] = amplitude
    return Factor(factor.wires, pruned(result))


def separated(factor: Factor, suspects: Iterable[int]) -> list[Factor]:
    """The factor as a product, with each definite wire alone, and each suspect that is not entangled."""
    if len(factor.wires) < 2:
        return [factor]
    ones, seen = reduce(and_, factor.amplitudes), reduce(or_, factor.amplitudes)
    parts = []
    if (ones ^ seen).bit_count() < len(factor.wires):
        varying = []
        for position, wire in enumerate(factor.wires):
            if (ones ^ seen) >> position & 1:
                varying.append(wire)
            else:
                parts.append(Factor((wire,), {ones >> position & 1: 1}))
        amplitudes, mask = factor.ordered((*varying, *[part.wires[0] for part in parts])), (1 << len(varying)) - 1
        factor = Factor(tuple(varying), {basis & mask: amplitude for basis, amplitude in amplitudes.items()})
    for wire in suspects:
        if len(factor.amplitudes) % 2 or len(factor.wires) < 2:
            break
        if wire in factor.wires and (ratio := _ratio(factor.amplitudes, factor.bit(wire))) is not None:
            norm = math.hypot(1, abs(ratio))
            parts.append(Factor((wire,), {0: 1 / norm, 1: ratio / norm}))
            factor = factor.part(wire, 0).scaled(norm)
    return [*parts, factor]


def _ratio(amplitudes: Amplitudes, bit: int) -> complex | None:
    """The number by which setting the bit multiplies every amplitude, if there is one."""
    first = next(iter(amplitudes))
    if first ^ bit not in amplitudes:
        return None
    ratio = amplitudes[first | bit] / amplitudes[first & ~bit]
    for basis, amplitude in amplitudes.items():
        other = amplitudes.get(basis ^ bit)
        if other is None or (not basis & bit and abs(other - ratio * amplitude) > NEGLIGIBLE * abs(other)):
            return None
    return ratio
