"""Comparing by simulation: on every column at once, or on a sample of them."""

from __future__ import annotations

import random
from collections.abc import Sequence

import numpy as np

from qmlc.ir import gates
from qmlc.ir.circuit import Circuit, PlacedCircuit
from qmlc.ir.expr import bits_in
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import renamed
from qmlc.semantics.channels import entangled, references
from qmlc.semantics.dense import Wiring, every_input
from qmlc.semantics.equivalence.pair import TOLERANCE, Answer, Basis, DataInputs, Inconclusive, Pair, Suspects
from qmlc.semantics.paths import Array, Column, Paths, TooManyPaths, digits, generic_vector
from qmlc.semantics.quantum_data import is_value

_DENSE_WORK = 4e9  # amplitudes times gates
_MOST_SPARSE_INPUTS = 18


def by_sparse_columns(pair: Pair) -> Suspects:
    if pair.inputs > _MOST_SPARSE_INPUTS:
        raise Inconclusive
    return _on_inputs(pair, every_input(pair.inputs), 1 << pair.inputs)


def by_sample(pair: Pair, count: int) -> Suspects:
    return _on_inputs(pair, sample_of(pair.inputs, count), count)


def only_values(inputs: Sequence[Column], count: int, data_inputs: DataInputs) -> tuple[Sequence[Column], int]:
    """Without the basis states that are no values of their `data°` types, and how many are left."""
    for first, data in data_inputs:
        kept = is_value(data, inputs[first : first + data.width], count)
        inputs, count = [column[kept] for column in inputs], int(kept.sum())
    return inputs, count


def sample_of(inputs: int, count: int) -> list[Column]:
    """Inputs with few ones and with many are there, and with each comes a neighbour, to test their coherence."""
    chance, sample = random.Random(0), []
    for number in range(count // 2):
        density = (0.5, 1, 0, 0.9, 0.1)[number] if number < 5 else chance.betavariate(0.5, 0.5)
        basis, flipped = [chance.random() < density for _ in range(inputs)], chance.randrange(inputs or 1)
        sample += [basis, [value != (wire == flipped) for wire, value in enumerate(basis)]]
    return list(np.array(sample, bool).T)


def _on_inputs(pair: Pair, inputs: Sequence[Column], count: int) -> Suspects:
    inputs, count = only_values(inputs, count, pair.data_inputs)
    if not count:
        raise Inconclusive
    try:
        if count > 2:  # one input shows early whether all would fit
            room = min(pair.limits.paths, 2 * pair.limits.paths // count + 1)
            pair.answers(superposition([(1, tuple([column[0] for column in inputs]))], room))
        gap = pair.gap(pair.answers(entangled(inputs, count, pair.limits)))
    except TooManyPaths:
        raise Inconclusive from None
    if gap.where is None or gap.size < TOLERANCE:
        return []
    numbers = gap.where.number(references((count - 1).bit_length()))
    return [tuple([bool(column[number]) for column in inputs]) for number in numbers]


class Dense:
    """Two strict circuits that are narrow enough for whole state vectors."""

    def __init__(self, pair: Pair) -> None:
        self.pair = pair
        self.wirings = strict_wirings(pair)
        self.shapes = [pair.shape(circuit) for circuit in pair.circuits]
        self.work = sum([(len(wiring.ops) + 10) << wiring.width for wiring in self.wirings])
        is_narrow = all(1 << wiring.width <= 2 * pair.limits.paths for wiring in self.wirings)
        if not is_narrow or self.work > _DENSE_WORK:
            raise Inconclusive
        a, b = self.images(np.eye(1 << pair.inputs, 1, dtype=complex))
        self.turn = 1 if pair.with_phase else np.exp(1j * np.angle(np.vdot(b, a)))

    def images(self, states: Array) -> list[Array]:
        images = [wiring.image(states) for wiring in self.wirings]
        if any(abs(np.vdot(image, image) / np.vdot(states, states) - 1) > TOLERANCE for image in images):
            raise Inconclusive  # a circuit from a file leaves garbage
        return images

    def differences(self, states: Array) -> Array:
        a, b = self.images(states)
        sizes: Array = np.linalg.norm(a - self.turn * b, axis=0) / np.linalg.norm(states, axis=0)
        return sizes

    def suspects(self, number: int) -> Suspects:
        return [tuple([bool(digit) for digit in digits(np.array(n), self.pair.inputs)]) for n in (number, 0)]

    def by_columns(self) -> Suspects:
        size = 1 << self.pair.inputs
        if self.work * size > _DENSE_WORK:
            raise Inconclusive
        batch = min(wiring.batch_size() for wiring in self.wirings)
        for start in range(0, size, batch):
            for column in np.flatnonzero(self.differences(np.eye(size, batch, -start, dtype=complex)) > TOLERANCE):
                return self.suspects(start + int(column))
        return []

    def by_a_random_state(self) -> Suspects:
        """A column that differs is then guessed, or found by halving the state."""
        state = generic_vector(1 << self.pair.inputs)[:, None]
        numbers = np.arange(len(state))[:, None]

        def differs(start: int, end: int) -> bool:
            size = self.differences(state * ((start <= numbers) & (numbers < end)))[0]
            return bool(size > max(TOLERANCE / (end - start) ** 0.5, TOLERANCE / 1000))

        start, end = 0, len(state)
        if not differs(start, end):
            return []
        for guess in end - 1, end // 3:
            if differs(guess, guess + 1):
                return self.suspects(guess)
        while end - start > 1:
            middle = (start + end) // 2
            start, end = (start, middle) if differs(start, middle) else (middle, end)
        return self.suspects(start)

    def answers(self, given: Paths) -> list[Answer]:
        state = np.zeros((1 << self.pair.inputs, 1), complex)
        state[given.number(range(self.pair.inputs)), 0] = given.amplitudes
        found = []
        for shape, wiring, image in zip(self.shapes, self.wirings, self.images(state), strict=True):
            rows = np.flatnonzero(np.abs(image) > 1e-14)
            paths = Paths.start(len(image), dict(enumerate(digits(rows, len(wiring.rows)))), len(rows))
            found.append(Answer({self.pair.key(shape): (shape, paths.scaled(image[rows, 0]))}, True))
        return found


def strict_wirings(pair: Pair) -> list[Wiring]:
    """Of two strict circuits whose results can differ only in their qubits."""
    if not all(circuit.is_strict and not bits_in([circuit.result]) for circuit in pair.circuits):
        raise Inconclusive
    if pair.data_inputs or len({pair.key(pair.shape(circuit)) for circuit in pair.circuits}) > 1:
        raise Inconclusive
    return [_wiring(circuit) for circuit in pair.circuits]


def _wiring(circuit: Circuit) -> Wiring:
    """On few wires: one that a virtual circuit frees is used again."""
    width = circuit.width if isinstance(circuit, PlacedCircuit) else len(circuit.inputs)
    names: dict[int, int] = {}
    free: list[int] = []
    ops = []
    for op in circuit.ops:
        if op.blocks:
            raise Inconclusive
        if op.kind == Kind.ALLOC:
            names[op.targets[0]], width = (free.pop(), width) if free else (width, width + 1)
        elif op.kind == Kind.FREE:
            free.append(names.get(op.targets[0], op.targets[0]))
        elif op.kind in gates.GATES:
            if not op.is_numeric:
                raise Inconclusive
            ops += renamed([op], names)
    return Wiring(ops, width, len(circuit.inputs), [names.get(wire, wire) for wire in circuit.outputs])


def superposition(terms: Sequence[tuple[complex, Basis]], most: int) -> Paths:
    columns = np.array([basis for _, basis in terms], bool).T
    return Paths.start(most, dict(enumerate(columns)), len(terms)).scaled(np.array([factor for factor, _ in terms]))
