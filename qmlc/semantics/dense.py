"""Gates on batches of whole state vectors. Wire 0 is the most significant, and each column is one state."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from qmlc.ir import gates
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, wire_of
from qmlc.semantics.paths import Array, Column, digits

_BATCH_ENTRIES = 1 << 16  # what fits in a processor's cache


class Wiring(NamedTuple):
    """A list of gates as a matrix. Other wires than the first `inputs` start in 0, and those not in `rows` end in 0."""

    ops: Sequence[Op]
    width: int
    inputs: int
    rows: Sequence[int]

    def matrix(self) -> Array:
        matrix = np.empty((1 << len(self.rows), 1 << self.inputs), complex)
        batch = self.batch_size()
        for start in range(0, 1 << self.inputs, batch):
            matrix[:, start : start + batch] = self.image(np.eye(1 << self.inputs, batch, -start, dtype=complex))
        return matrix

    def batch_size(self) -> int:
        return min(1 << self.inputs, max(1, _BATCH_ENTRIES >> self.width))

    def image(self, states: Array) -> Array:
        count = states.shape[1]
        whole = np.zeros((len(states), 1 << self.width - self.inputs, count), complex)
        whole[:, 0] = states
        tensor: Array = whole.reshape([2] * self.width + [count])
        for op in self.ops:
            if op.kind == Kind.SWAP and not op.controls:
                tensor = tensor.swapaxes(*op.targets)
            elif op.kind in gates.GATES:
                _apply(op, tensor)
        clean = [wire for wire in range(self.width) if wire not in self.rows]
        ordered: Array = tensor.transpose([*clean, *self.rows, self.width])[(0,) * len(clean)]
        return ordered.reshape(-1, count)


def every_input(count: int) -> list[Column]:
    """The column of each of `count` wires, over all basis states in order."""
    return digits(np.arange(1 << count), count)


def _apply(op: Op, tensor: Array) -> None:
    place: list[slice | int] = [slice(None)] * tensor.ndim
    for control in op.controls:
        place[wire_of(control)] = slice(1, 2) if control >= 0 else slice(0, 1)
    matrix = op.matrix
    if len(op.targets) != 1:
        view = np.moveaxis(tensor[tuple(place)], op.targets, range(len(op.targets)))
        view[...] = (np.asarray(matrix) @ view.reshape(len(matrix), -1)).reshape(view.shape)
        return
    low, high = _halves(tensor, place, op.targets[0])
    (a, b), (c, d) = matrix
    if b == 0:
        _scale(low, a)
        _scale(high, d)
        return
    from_low = low * c
    if a == 0:
        np.multiply(high, b, out=low)
        high[...] = from_low
    else:
        low *= a
        low += high * b
        high *= d
        high += from_low


def _halves(tensor: Array, place: list[slice | int], wire: int) -> Iterable[Array]:
    for value in 0, 1:
        place[wire] = value
        yield tensor[tuple(place)]


def _scale(half: Array, factor: complex) -> None:
    if factor != 1:
        half *= factor
