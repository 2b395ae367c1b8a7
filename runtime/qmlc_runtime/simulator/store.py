"""A pure state as a number times a product of sparse factors of norm 1, so that wide simple states stay small."""

from __future__ import annotations

import math
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence

import numpy

from qmlc_runtime.simulator.budget import Budget
from qmlc_runtime.simulator.factors import (
    NEGLIGIBLE,
    Factor,
    basis_state,
    concatenated,
    distinct,
    product,
    qubit,
    require_room,
    separated,
    summed,
    transformed,
)
from qmlc_runtime.simulator.instructions import (
    Adjoint,
    Allocate,
    Block,
    Erase,
    Free,
    Gate,
    Instruction,
    Keep,
    Lookup,
    Matrix,
    NoIsometry,
    Paths,
    Rename,
    wire_of,
    wires_of,
)

_TOLERANCE = 1e-8
_MOST_SUSPECTS = 24
_INSTRUCTION_SECONDS, _FACTOR_SECONDS, _AMPLITUDE_SECONDS, _WIRE_SECONDS = 3e-6, 3e-5, 2e-8, 2e-7
_WIDE_SLOWDOWN = 10  # of basis states that are Python's integers

# Running a block that holds blocks: it yields each inner one, which `Store.apply` runs before it goes on.
_Running = Iterator["_Running"]


class Store:
    """A wire that is in no factor is 1 if it is among the `ones`, and else 0.

    `most` bounds the amplitudes of one factor. Instructions raise `TooLarge`, `NoIsometry` and `OutOfBudget`.
    """

    __slots__ = ("budget", "factors", "held", "most", "ones", "scalar", "width")

    def __init__(self, most: int, budget: Budget | None = None) -> None:
        self.most, self.budget = most, budget or Budget()
        self.factors: dict[int, Factor] = {}  # by wire
        self.ones: set[int] = set()
        self.scalar: complex = 1
        self.width = 0  # wires that are allocated
        self.held = 0  # amplitudes in all factors

    def copy(self, wires: Collection[int] | None = None) -> Store:
        """With `wires`, only they and what shares a factor with one of them."""
        other = Store(self.most, self.budget)
        other.scalar, other.width = self.scalar, self.width
        if wires is None:
            other.factors, other.ones, other.held = self.factors.copy(), self.ones.copy(), self.held
        else:
            other.ones = self.ones.intersection(wires)
            other._add(self.factors_of(wires))
        return other

    def factors_of(self, wires: Iterable[int]) -> list[Factor]:
        return list({self.factors[wire]: None for wire in wires if wire in self.factors})

    def size(self) -> int:
        """Roughly its memory, in amplitudes."""
        return self.held + len(self.ones)

    def key(self, names: Mapping[int, int] | None = None) -> Hashable:
        """Equal only for states that are the same up to phase and rounding, once the wires have these names."""
        factors = set(self.factors.values())
        self.budget.spend(_INSTRUCTION_SECONDS * (1 + len(factors)) + _AMPLITUDE_SECONDS * self.held)
        ones = self.ones if names is None else [names[wire] for wire in self.ones]
        return frozenset(ones), frozenset([factor.key(names) for factor in factors])

    def state_of(self, wires: Sequence[int]) -> Factor:
        """With its phase. Its first wires are these, and any others share a factor with them."""
        whole = self._joined(wires)
        return whole.on(tuple(dict.fromkeys([*wires, *whole.wires]))).scaled(self.scalar)

    def definite(self, wire: int) -> int | None:
        return None if wire in self.factors else int(wire in self.ones)

    def chances(self, wire: int) -> tuple[float, float]:
        if wire not in self.factors:
            return (0.0, 1.0) if wire in self.ones else (1.0, 0.0)
        factor = self.factors[wire]
        zero, one = numpy.bincount(factor.basis & factor.bit(wire) != 0, abs(factor.amplitudes) ** 2).tolist()
        return zero / (zero + one), one / (zero + one)

    def collapse(self, wire: int, outcome: int) -> None:
        scalar = self.scalar
        self._keep(wire, outcome)
        self.scalar = scalar

    def forget(self, wires: Iterable[int]) -> list[int]:
        """Trace out those of the wires that are entangled with no others. Gives the rest."""
        unwanted = dict.fromkeys(wires)
        self._remove([factor for factor in self.factors_of(unwanted) if unwanted.keys() >= set(factor.wires)])
        self.ones.difference_update(unwanted)
        rest = [wire for wire in unwanted if wire in self.factors]
        self.width -= len(unwanted) - len(rest)
        return rest

    def replace(self, factor: Factor, suspects: Iterable[int] = ()) -> None:
        """Put it in place of the factors on its wires. The `suspects` may have ceased to be entangled."""
        each = _AMPLITUDE_SECONDS * (_WIDE_SLOWDOWN if factor.basis.dtype == object else 1)
        self.budget.spend(_FACTOR_SECONDS + each * len(factor) + _WIRE_SECONDS * len(factor.wires))
        self._clear(factor.wires)
        ones, parts = separated(factor, suspects)
        self.ones.update(ones)
        if parts[-1].wires:
            self._add(parts)
        else:
            self.scalar *= complex(parts[-1].amplitudes[0])

    def apply(self, instruction: Instruction) -> None:
        if isinstance(instruction, Gate):
            self._gate(instruction)
            return
        running = [self._forwards([instruction], checks=True)]
        while running:
            if inner := next(running[-1], None):
                running.append(inner)
            else:
                running.pop()

    def _forwards(self, block: Block, checks: bool) -> _Running:
        for instruction in block:
            match instruction:
                case Gate():
                    self._gate(instruction)
                case Allocate(wire, value):
                    self._set(wire, value)
                    self.width += 1
                case Keep(wire, value):
                    self._keep(wire, value)
                case Free():
                    self._free(instruction, checks)
                case Erase():
                    self._erase(instruction, checks)
                case Rename(wire, new):
                    self._rename(wire, new)
                case Lookup():
                    self._look_up(instruction)
                case Paths(paths, wires):
                    parts = [self.copy(wires) for _ in paths]
                    for part, (_, path) in zip(parts, paths, strict=True):
                        yield part._forwards(path, checks)
                    self._sum(instruction, [weight for weight, _ in paths], parts, checks)
                case Adjoint(inner):
                    norm = abs(self.scalar)
                    yield self._backwards(inner)
                    if (
                        checks
                        and instruction.site
                        and not all(isinstance(step, Gate | Lookup | Rename) for step in inner)
                    ):
                        # Running it forwards on the result shows whether it is an isometry there.
                        yield self.copy(wires_of(inner))._forwards(inner, checks)
                        if (change := abs(abs(self.scalar) - norm)) > _TOLERANCE:
                            raise NoIsometry(instruction, change)

    def _backwards(self, block: Block) -> _Running:
        """Apply the adjoint of a block."""
        for instruction in reversed(block):
            match instruction:
                case Gate(rows):
                    adjoint = tuple([tuple([z.conjugate() for z in column]) for column in zip(*rows, strict=True)])
                    self._gate(instruction._replace(rows=adjoint))
                case Allocate(wire, value):
                    self.apply(Free(wire, value))
                case Free(wire, value):
                    self.apply(Allocate(wire, value))
                case Rename(wire, new):
                    self._rename(new, wire)
                case Erase(wire):  # both values, of which what made the wire will keep one
                    self._put_weighted(qubit(wire, 1, 1))
                    self.width += 1
                case Paths(paths, wires):
                    parts = [self.copy(wires) for _ in paths]
                    for part, (_, path) in zip(parts, paths, strict=True):
                        yield part._backwards(path)
                    self._sum(instruction, [weight.conjugate() for weight, _ in paths], parts, checks=False)
                case Adjoint(inner):
                    yield self._forwards(inner, checks=False)
                case Keep() | Lookup():
                    self.apply(instruction)

    def _set(self, wire: int, value: int) -> None:
        if value:
            self.ones.add(wire)
        else:
            self.ones.discard(wire)

    def _add(self, factors: Iterable[Factor]) -> None:
        for factor in factors:
            self.factors.update(dict.fromkeys(factor.wires, factor))
            self.held += len(factor)

    def _remove(self, factors: Iterable[Factor]) -> None:
        for factor in factors:
            self.held -= len(factor)
            for wire in factor.wires:
                del self.factors[wire]

    def _clear(self, wires: Collection[int]) -> None:
        self._remove(self.factors_of(wires))
        self.ones.difference_update(wires)

    def _joined(self, wires: Collection[int]) -> Factor:
        """One factor that holds all these wires."""
        factors = self.factors_of(wires)
        definite = tuple({wire: None for wire in wires if wire not in self.factors})
        if definite or not factors:
            factors.append(basis_state(definite, sum([1 << k for k, wire in enumerate(definite) if wire in self.ones])))
        if len(factors) > 1:  # paid in advance, since one product can be far larger than all before it
            self.budget.spend(_AMPLITUDE_SECONDS * min(math.prod(map(len, factors)), self.most))
        return product(factors, self.most)

    def _put_weighted(self, factor: Factor) -> None:
        """The factor has any norm, and may have fallen apart anywhere."""
        norm = factor.norm()
        self.scalar *= norm
        factor = factor.scaled(1 / norm) if norm else basis_state(factor.wires, 0)
        self.replace(factor, factor.wires if len(factor.wires) <= _MOST_SUSPECTS else ())

    def _gate(self, gate: Gate) -> None:
        self.budget.spend(_INSTRUCTION_SECONDS)
        rows, targets, written = gate
        controls: dict[int, None] = {}
        for control in written:
            value = self.definite(wire_of(control))
            if value is None and ~control not in controls:
                controls[control] = None
            elif value != (control >= 0):
                return
        wires = [*targets, *map(wire_of, controls)]
        if len(wires) == len(targets) == 1 and (wires[0] not in self.factors or len(self.factors[wires[0]].wires) == 1):
            self._turn_alone(wires[0], rows)
        else:
            factor = transformed(self._joined(wires), rows, targets, list(controls), self.most)
            self.replace(factor, wires if len(wires) > 1 else ())

    def _turn_alone(self, wire: int, rows: Matrix) -> None:
        """A gate on a qubit that is not entangled, for which arrays would be slow."""
        if factor := self.factors.get(wire):
            zero, one = factor.amplitudes[factor.basis].tolist()
            self._remove([factor])
        else:
            zero, one = self.chances(wire)
        zero, one = [row[0] * zero + row[1] * one for row in rows]
        self._set(wire, abs(zero) <= NEGLIGIBLE)
        if min(abs(zero), abs(one)) > NEGLIGIBLE:
            self._add([qubit(wire, zero, one)])
        else:
            self.scalar *= one if wire in self.ones else zero

    def _keep(self, wire: int, value: int) -> None:
        if wire in self.factors:
            self._put_weighted(self.factors[wire].where(wire, value))
        elif self.definite(wire) != value:
            self.scalar = 0
        self._set(wire, value)

    def _free(self, instruction: Free, checks: bool) -> None:
        wire, value, site = instruction
        if checks and site and (wrong := self.chances(wire)[1 - value] * abs(self.scalar) ** 2) > _TOLERANCE**2:
            raise NoIsometry(instruction, wrong)
        self._keep(wire, value)
        self.forget([wire])

    def _rename(self, wire: int, new: int) -> None:
        self._set(new, wire in self.ones)
        self.ones.discard(wire)
        if factor := self.factors.get(wire):
            self._remove([factor])
            wires = tuple([new if other == wire else other for other in factor.wires])
            self._add([Factor(wires, factor.basis, factor.amplitudes)])

    def _erase(self, instruction: Erase, checks: bool) -> None:
        if factor := self.factors.get(instruction.wire):
            rest = factor.without(instruction.wire)
            sizes = numpy.bincount(distinct(rest.basis)[1], abs(rest.amplitudes))
            overlap = float(sizes @ sizes - rest.norm() ** 2) / 2  # between the parts where the wire is 0 and 1
            if checks and overlap * abs(self.scalar) ** 2 > _TOLERANCE:
                raise NoIsometry(instruction, overlap)
            self._remove([factor])
            self._put_weighted(summed(rest))
        self.forget([instruction.wire])

    def _look_up(self, instruction: Lookup) -> None:
        inputs, targets, function = instruction
        varying = tuple({wire: None for wire in inputs if wire in self.factors})
        factor = self._joined([*varying, *(targets or ())])
        readings, positions = distinct(factor.on(varying).basis)
        sources = [(1 << varying.index(wire) if wire in varying else 0, int(wire in self.ones)) for wire in inputs]
        self.budget.spend(_INSTRUCTION_SECONDS * len(readings))
        found = [function(tuple([1 if word & bit else one for bit, one in sources])) for word in readings.tolist()]
        if targets is None:
            signs = numpy.array([-1 if bits[0] else 1 for bits in found])
            changed = Factor(factor.wires, factor.basis, factor.amplitudes * signs[positions])
        else:
            masks = [factor.bit(wire) for wire in targets]
            flips = [sum([mask for mask, bit in zip(masks, bits, strict=True) if bit]) for bits in found]
            changed = Factor(
                factor.wires, factor.basis ^ numpy.array(flips, factor.basis.dtype)[positions], factor.amplitudes
            )
        self.replace(changed, [*varying, *(targets or ())])

    def _sum(self, instruction: Paths, weights: Sequence[complex], parts: Sequence[Store], checks: bool) -> None:
        """Replace the factors on which the paths ran by the weighted sum of what they made of them."""
        alive = [index for index, part in enumerate(parts) if part.scalar] or [0]
        first = parts[alive[0]]
        self._clear(instruction.wires)
        self._add(first.factors_of(first.factors))
        self.ones |= first.ones
        self.width = first.width
        if len(alive) == 1:
            self.scalar = weights[alive[0]] * first.scalar
            return
        wires = tuple(sorted({wire for index in alive[1:] for wire in first._differences(parts[index])}))
        terms, count = [], 0
        for index in alive:
            terms.append(
                parts[index]._joined(wires).on(wires).scaled(weights[index] * parts[index].scalar / self.scalar)
            )
            count += len(terms[-1])
            require_room(count // 2, len(wires), self.most)  # two paths often share their basis states
        if checks and instruction.site:
            j, k, overlap = _largest_overlap(terms)
            if overlap * abs(self.scalar) ** 2 > _TOLERANCE:
                raise NoIsometry(instruction, overlap / (terms[j].norm() * terms[k].norm()), (alive[j], alive[k]))
        total = summed(concatenated(terms))
        require_room(len(total), len(wires), self.most)
        self._put_weighted(total)

    def _differences(self, other: Store) -> Iterator[int]:
        """The wires whose values or factors are not the same in both."""
        yield from self.ones ^ other.ones
        for a, b in {(self.factors.get(wire), other.factors.get(wire)) for wire in {*self.factors, *other.factors}}:
            if not (a and b and _same(a, b)):
                yield from (*(a.wires if a else ()), *(b.wires if b else ()))


def _same(a: Factor, b: Factor) -> bool:
    is_alike = a.wires == b.wires and len(a) == len(b)
    return a is b or (is_alike and bool((a.basis == b.basis).all() and (a.amplitudes == b.amplitudes).all()))


def _largest_overlap(terms: Sequence[Factor]) -> tuple[int, int, float]:
    """Of any two of the states, with their positions. Only the basis states that they share are compared."""
    whole = concatenated(terms)
    columns = distinct(whole.basis)[1]
    is_shared = numpy.bincount(columns)[columns] > 1
    if not is_shared.any():
        return 0, 0, 0.0
    sharers, rows = distinct(numpy.repeat(numpy.arange(len(terms)), list(map(len, terms)))[is_shared])
    shared, columns = distinct(columns[is_shared])
    block = numpy.zeros((len(sharers), len(shared)), complex)
    block[rows, columns] = whole.amplitudes[is_shared]
    overlaps = numpy.triu(abs(block.conj() @ block.T), 1)
    j, k = divmod(int(overlaps.argmax()), len(sharers))
    return int(sharers[j]), int(sharers[k]), float(overlaps[j, k])
