"""The last resort, for strict circuits whose states have too many amplitudes but little entanglement.

One circuit and then the inverse of the other run on a matrix product state. What is left on the input is the
inner product of their results.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence

import numpy as np

from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import wire_of
from qmlc.semantics.dense import Wiring
from qmlc.semantics.equivalence.columns import strict_wirings
from qmlc.semantics.equivalence.pair import Basis, Inconclusive, Pair
from qmlc.semantics.paths import Array

_DENSITIES = 1, 0, 0.5, 0.5, 0.9, 0.1  # of the ones in each sample
_WIDEST_BOND = 32
_MOST_STEPS = 100_000  # of the centre along the chain, for all samples together
_NEGLIGIBLE = 1e-12
_CLEARLY_NOT_ONE = 1e-8
_PROJECTORS = np.diag([1.0, 0]), np.diag([0, 1.0])


class Overlaps:
    """The inner products on a few basis inputs: as many as the effort allows, and at least two."""

    def __init__(self, pair: Pair) -> None:
        self.with_phase, self.found = pair.with_phase, dict[Basis, complex]()
        ours, theirs = strict_wirings(pair)
        for circuit, wiring in zip(pair.circuits, (ours, theirs), strict=True):
            if isinstance(circuit, PlacedCircuit) and wiring.width > len(wiring.rows):
                raise Inconclusive  # a circuit from a file may leave garbage
        chance, steps = random.Random(0), iter(range(_MOST_STEPS))
        for density in _DENSITIES:
            basis = tuple([chance.random() < density for _ in range(pair.inputs)])
            try:
                self.found[basis] = self.found.get(basis) or _overlap(ours, theirs, basis, steps)
            except Inconclusive:
                if len(self.found) < 2:
                    raise
                break
            if self.difference():
                break

    def difference(self) -> tuple[list[tuple[complex, Basis]], complex] | None:
        """An input state on which the results are not the same, and their inner product."""
        (first, phase), root = next(iter(self.found.items())), math.sqrt(0.5)
        for basis, overlap in self.found.items():
            if abs((overlap if self.with_phase else abs(overlap)) - 1) > _CLEARLY_NOT_ONE:
                return [(1, basis)], overlap
            if abs(overlap - phase) > _CLEARLY_NOT_ONE:
                return [(root, first), (root, basis)], (phase + overlap) / 2
        return None


def _overlap(ours: Wiring, theirs: Wiring, basis: Basis, steps: Iterator[int]) -> complex:
    width = max(ours.width, theirs.width)
    chain = _Chain([*basis, *[False] * (width - len(basis))], steps)
    sites = chain.run(ours, dict(enumerate(range(ours.width))), backwards=False)
    outputs = {wire: sites[row] for wire, row in zip(theirs.rows, ours.rows, strict=True)}
    clean = iter(sorted(set(range(width)) - set(outputs.values())))
    ends = {wire: outputs[wire] if wire in outputs else next(clean) for wire in range(theirs.width)}
    sites = chain.run(theirs, ends, backwards=True)
    return chain.amplitude({sites[wire] for wire, value in enumerate(basis) if value})


class _Chain:
    """Each tensor has the axes left, value, right. All but the centre are isometries towards it."""

    def __init__(self, basis: Sequence[bool], steps: Iterator[int]) -> None:
        self.tensors: list[Array] = [np.eye(2, dtype=complex)[int(value)].reshape(1, 2, 1) for value in basis]
        self.centre, self.steps, self.phase = 0, steps, 1 + 0j

    def run(self, wiring: Wiring, sites: dict[int, int], *, backwards: bool) -> dict[int, int]:
        """Takes and gives the site of each wire, since a swap only renames."""
        for op in reversed(wiring.ops) if backwards else wiring.ops:
            if op.kind is Kind.SWAP and not op.controls:
                a, b = op.targets
                sites[a], sites[b] = sites[b], sites[a]
                continue
            if len(op.targets) > 1:
                raise Inconclusive
            matrix = np.array(op.matrix, complex)
            controls = {sites[wire_of(control)]: _PROJECTORS[control >= 0] for control in op.controls}
            self.apply(matrix.conj().T if backwards else matrix, [sites[wire] for wire in op.targets], controls)
        return sites

    def apply(self, matrix: Array, targets: list[int], controls: dict[int, Array]) -> None:
        """Under controls, the state gains a second term: the projectors, and the gate less the identity."""
        if not controls and not targets:
            self.phase *= matrix[0, 0]
            return
        if not controls:
            self.tensors[targets[0]] = matrix @ self.tensors[targets[0]]
            return
        site = targets[0] if targets else next(iter(controls))
        factors = controls | {site: matrix - np.eye(2) if targets else (matrix[0, 0] - 1) * controls[site]}
        first, last = min(factors), max(factors)
        self.move(first)
        for site in range(first, last + 1):
            old = self.tensors[site]
            left, _, right = old.shape
            both = np.zeros((2 * left if site > first else left, 2, 2 * right if site < last else right), complex)
            both[:left, :, :right] = old
            both[-left:, :, -right:] += factors[site] @ old if site in factors else old
            self.tensors[site] = both
        self.move(last)
        self.move(first)

    def move(self, site: int) -> None:
        """On its way to the left the centre drops what is negligible."""
        tensors = self.tensors
        while (here := self.centre) != site:
            left, _, right = tensors[here].shape
            if site > here:
                isometry, rest = np.linalg.qr(tensors[here].reshape(-1, right))
                tensors[here] = isometry.reshape(left, 2, -1)
                tensors[here + 1] = np.tensordot(rest, tensors[here + 1], 1)
                self.centre, bond = here + 1, 0
            else:
                rest, values, isometry = np.linalg.svd(tensors[here].reshape(left, -1), full_matrices=False)
                self.centre, bond = here - 1, int((values > _NEGLIGIBLE).sum())
                tensors[here] = isometry[:bond].reshape(bond, 2, right)
                tensors[here - 1] = tensors[here - 1] @ (rest[:, :bond] * values[:bond])
            if bond > _WIDEST_BOND or next(self.steps, None) is None:
                raise Inconclusive

    def amplitude(self, ones: set[int]) -> complex:
        row = np.full(1, self.phase)
        for site, tensor in enumerate(self.tensors):
            row = row @ tensor[:, int(site in ones)]
        return complex(row[0])
