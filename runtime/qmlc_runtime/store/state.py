"""A pure state as a number times a product of sparse factors of norm 1, so that wide simple states stay small."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import combinations

from qmlc_runtime.store.factors import (
    NEGLIGIBLE,
    Amplitudes,
    Factor,
    product,
    pruned,
    require_room,
    separated,
    transformed,
)
from qmlc_runtime.store.instructions import (
    Adjoint,
    Allocate,
    Block,
    Erase,
    Free,
    Gate,
    Instruction,
    Keep,
    Lookup,
    NoIsometry,
    Paths,
    Rename,
    wires_of,
)

_TOLERANCE = 1e-8
_MOST_SUSPECTS = 24
_LARGEST_SMALL = 8


class Store:
    """`most` bounds the amplitudes of one factor. Instructions raise `TooLarge` and `NoIsometry`."""

    __slots__ = ("factors", "has_been_large", "most", "scalar")

    def __init__(self, most: int) -> None:
        self.most = most
        self.factors: dict[int, Factor] = {}  # by wire
        self.scalar: complex = 1
        self.has_been_large = False

    def copy(self, wires: Iterable[int] | None = None) -> Store:
        """With `wires`, only the factors that hold one of them."""
        other = Store(self.most)
        other.scalar, other.has_been_large = self.scalar, self.has_been_large
        if wires is None:
            other.factors = self.factors.copy()
        else:
            other._put(self.factors_of([wire for wire in wires if wire in self.factors]))
        return other

    def factors_of(self, wires: Iterable[int]) -> list[Factor]:
        return list(dict.fromkeys([self.factors[wire] for wire in wires]))

    def size(self) -> int:
        """Roughly its memory, in amplitudes."""
        if not self.has_been_large:
            return len(self.factors)
        return len(self.factors) + sum([len(factor.amplitudes) for factor in set(self.factors.values())])

    def key(self, names: Mapping[int, int]) -> Hashable:
        """Equal only for states that are the same up to phase and rounding, once the wires have these names."""
        return frozenset([factor.key(names) for factor in set(self.factors.values())])

    def amplitudes(self, wires: Sequence[int]) -> Amplitudes:
        """The whole state, phase included, in which bit `k` is `wires[k]`. These are all the wires."""
        return product(self.factors_of(wires), self.most).scaled(self.scalar).ordered(tuple(wires))

    def definite(self, wire: int) -> int | None:
        amplitudes = self.factors[wire].amplitudes
        return next(iter(amplitudes)) if len(amplitudes) == 1 else None

    def chances(self, wire: int) -> tuple[float, float]:
        factor = self.factors[wire]
        position, weights = factor.wires.index(wire), [0.0, 0.0]
        for basis, amplitude in factor.amplitudes.items():
            weights[basis >> position & 1] += abs(amplitude) ** 2
        return weights[0] / sum(weights), weights[1] / sum(weights)

    def collapse(self, wire: int, outcome: int) -> None:
        scalar = self.scalar
        self._keep(wire, outcome)
        self.scalar = scalar

    def forget(self, wires: Iterable[int]) -> list[int]:
        """Trace out those of the wires that are entangled with no others. Gives the rest."""
        unwanted = dict.fromkeys(wires)
        for factor in self.factors_of(unwanted):
            if all(wire in unwanted for wire in factor.wires):
                for wire in factor.wires:
                    del self.factors[wire], unwanted[wire]
        return list(unwanted)

    def apply(self, instruction: Instruction, *, checks: bool = True) -> None:
        if isinstance(instruction, Gate):
            self._gate(instruction)
        elif isinstance(instruction, Allocate):
            self.factors[instruction.wire] = Factor((instruction.wire,), {instruction.value: 1})
        elif isinstance(instruction, Keep):
            self._keep(instruction.wire, instruction.value)
        elif isinstance(instruction, Free):
            wire, value, site = instruction
            if checks and site and (wrong := self.chances(wire)[1 - value] * abs(self.scalar) ** 2) > _TOLERANCE**2:
                raise NoIsometry(instruction, wrong)
            self._keep(wire, value)
            self.scalar *= self.factors.pop(wire).amplitudes[value]
        elif isinstance(instruction, Erase):
            self._erase(instruction, checks)
        elif isinstance(instruction, Rename):
            factor = self.factors.pop(instruction.wire)
            wires = tuple([instruction.new if wire == instruction.wire else wire for wire in factor.wires])
            self._put([Factor(wires, factor.amplitudes)])
        elif isinstance(instruction, Lookup):
            self._look_up(instruction)
        elif isinstance(instruction, Paths):
            parts = [self.copy(instruction.wires)._after(block, checks) for _, block in instruction.paths]
            self._sum(instruction, [weight for weight, _ in instruction.paths], parts, checks)
        else:
            self._adjoint(instruction, checks)

    def _after(self, block: Block, checks: bool) -> Store:
        for instruction in block:
            self.apply(instruction, checks=checks)
        return self

    def _before(self, block: Block) -> Store:
        """Apply the adjoint of a block."""
        for instruction in reversed(block):
            if isinstance(instruction, Gate):
                rows = [[entry.conjugate() for entry in column] for column in zip(*instruction.rows, strict=True)]
                self._gate(instruction._replace(rows=rows))
            elif isinstance(instruction, Allocate):
                self.apply(Free(*instruction))
            elif isinstance(instruction, Free):
                self.apply(Allocate(instruction.wire, instruction.value))
            elif isinstance(instruction, Rename):
                self.apply(Rename(instruction.new, instruction.wire))
            elif isinstance(instruction, Erase):  # both values, of which what made the wire will keep one
                self._put([Factor((instruction.wire,), {0: 0.5**0.5, 1: 0.5**0.5})])
                self.scalar *= 2**0.5
            elif isinstance(instruction, Paths):
                parts = [self.copy(instruction.wires)._before(path) for _, path in instruction.paths]
                self._sum(instruction, [weight.conjugate() for weight, _ in instruction.paths], parts, checks=False)
            elif isinstance(instruction, Adjoint):
                self._after(instruction.block, checks=False)
            else:
                self.apply(instruction)
        return self

    def _adjoint(self, instruction: Adjoint, checks: bool) -> None:
        """A block that erases is tried forwards on the result, which shows whether it is an isometry there."""
        norm = abs(self.scalar)
        self._before(instruction.block)
        if checks and not all(isinstance(inner, Gate | Lookup | Rename) for inner in instruction.block):
            self.copy(wires_of(instruction.block))._after(instruction.block, checks=True)
            if (change := abs(abs(self.scalar) - norm)) > _TOLERANCE:
                raise NoIsometry(instruction, change)

    def _put(self, factors: Iterable[Factor]) -> None:
        for factor in factors:
            if factor.wires:
                self.factors.update(dict.fromkeys(factor.wires, factor))
                self.has_been_large |= len(factor.amplitudes) > _LARGEST_SMALL
            else:
                self.scalar *= factor.amplitudes[0]

    def _put_weighted(self, factor: Factor) -> None:
        """The factor has any norm, and may have fallen apart anywhere."""
        norm = factor.norm()
        self.scalar *= norm
        factor = factor.scaled(1 / norm) if norm else Factor(factor.wires, {0: 1})
        self._put(separated(factor, factor.wires if len(factor.wires) <= _MOST_SUSPECTS else ()))

    def _gate(self, gate: Gate) -> None:
        rows, targets, written = gate
        if not written and len(targets) == 1 and len((alone := self.factors[targets[0]]).wires) == 1:
            zero, one, (top, bottom) = alone.amplitudes.get(0, 0), alone.amplitudes.get(1, 0), rows
            zero, one = top[0] * zero + top[1] * one, bottom[0] * zero + bottom[1] * one
            both = {0: zero} if abs(one) <= NEGLIGIBLE else {1: one} if abs(zero) <= NEGLIGIBLE else {0: zero, 1: one}
            self.factors[targets[0]] = Factor(targets, both)
            return
        controls = []
        for control in written:
            value = self.definite(max(control, ~control))
            if value is None and ~control not in controls:
                controls.append(control)
            elif value != (control >= 0):
                return
        wires = [*targets, *[max(control, ~control) for control in controls]]
        factor = transformed(product(self.factors_of(wires), self.most), rows, targets, controls, self.most)
        self._put(separated(factor, wires) if len(wires) > 1 else [factor])

    def _keep(self, wire: int, value: int) -> None:
        if self.definite(wire) != value:
            self._put_weighted(self.factors[wire].part(wire, value))
            self.factors[wire] = Factor((wire,), {value: 1})

    def _erase(self, instruction: Erase, checks: bool) -> None:
        factor = self.factors.pop(instruction.wire)
        zero, one = factor.part(instruction.wire, 0), factor.part(instruction.wire, 1)
        total, overlap = zero.amplitudes, 0.0
        for basis, amplitude in one.amplitudes.items():
            overlap += abs(amplitude * total.get(basis, 0))
            total[basis] = total.get(basis, 0) + amplitude
        if checks and overlap * abs(self.scalar) ** 2 > _TOLERANCE:
            raise NoIsometry(instruction, overlap)
        self._put_weighted(Factor(zero.wires, pruned(total)))

    def _look_up(self, instruction: Lookup) -> None:
        inputs, targets, function = instruction
        known = [self.definite(wire) for wire in inputs]
        wires = [*[wire for wire, value in zip(inputs, known, strict=True) if value is None], *(targets or ())]
        factor = product(self.factors_of(wires), self.most)
        bits = [
            (factor.bit(wire), 0) if value is None else (0, value) for wire, value in zip(inputs, known, strict=True)
        ]
        flips, result = [factor.bit(wire) for wire in targets or ()], {}
        for basis, amplitude in factor.amplitudes.items():
            found = function(tuple([1 if basis & bit else value for bit, value in bits]))
            if targets is None:
                result[basis] = -amplitude if found[0] else amplitude
            else:
                result[basis ^ sum([flip for flip, is_set in zip(flips, found, strict=True) if is_set])] = amplitude
        self._put(separated(Factor(factor.wires, result), wires))

    def _sum(self, instruction: Paths, weights: Sequence[complex], parts: Sequence[Store], checks: bool) -> None:
        """Replace the factors on which the paths ran by the weighted sum of what they made of them."""
        for wire in instruction.wires:
            self.factors.pop(wire, None)
        alive = [index for index, part in enumerate(parts) if part.scalar] or [0]
        first = parts[alive[0]].factors
        self._put(dict.fromkeys(first.values()))
        if len(alive) == 1:
            self.scalar = weights[alive[0]] * parts[alive[0]].scalar
            return
        wires = tuple([w for w, factor in first.items() if any(not _same(parts[k].factors[w], factor) for k in alive)])
        total: Amplitudes = {}
        sources: dict[int, list[tuple[int, complex]]] = defaultdict(list)
        for index in alive:
            scalar = weights[index] * parts[index].scalar / self.scalar
            amplitudes = product(parts[index].factors_of(wires), self.most).ordered(wires)
            require_room(len(total) + len(amplitudes.keys() - total.keys()), len(wires), self.most)
            for basis, amplitude in amplitudes.items():
                total[basis] = total.get(basis, 0) + scalar * amplitude
                if checks and instruction.site:
                    sources[basis].append((index, scalar * amplitude))
        overlaps: dict[tuple[int, int], complex] = defaultdict(complex)
        for terms in sources.values():
            for (j, a), (k, b) in combinations(terms, 2):
                overlaps[j, k] += a.conjugate() * b
        for (j, k), overlap in overlaps.items():
            if abs(overlap) * abs(self.scalar) ** 2 > _TOLERANCE:
                norms = abs(weights[j] * parts[j].scalar * weights[k] * parts[k].scalar) / abs(self.scalar) ** 2
                raise NoIsometry(instruction, abs(overlap) / norms, (j, k))
        self._put_weighted(Factor(wires, pruned(total)))


def _same(a: Factor, b: Factor) -> bool:
    return a is b or (a.wires == b.wires and a.amplitudes == b.amplitudes)
