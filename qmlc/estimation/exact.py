"""Expectation values from the final state itself, which is a mixture of products of sparse factors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qmlc.estimation.observables import Observable, PauliString
from qmlc.ir.gates import Axis
from qmlc_runtime.simulator.factors import Amplitudes, Factor
from qmlc_runtime.simulator.store import Store

_WIDEST_DENSE = 24


class Ending(NamedTuple):
    """One way in which a program ends."""

    probability: float
    store: Store
    outputs: Sequence[int]  # the wires of the result's qubits


def exact_values(endings: Sequence[Ending], observables: Sequence[Observable]) -> list[float]:
    """Among the runs that finish."""
    means = dict.fromkeys([string for observable in observables for string in observable], 0.0)
    total = sum([ending.probability for ending in endings])
    for probability, store, outputs in endings:
        product = _ProductState(store, outputs)
        for string in means:
            means[string] += probability / total * product.mean(string)
    return [sum([weight * means[string] for string, weight in observable.items()]) for observable in observables]


class _ProductState:
    def __init__(self, store: Store, outputs: Sequence[int]) -> None:
        self.store, self.outputs = store, outputs
        self.overlaps: dict[tuple[Factor, int], Amplitudes] = {}

    def mean(self, string: PauliString) -> float:
        value, parts = 1.0, dict[Factor, list[tuple[int, Axis]]]()
        for position, axis in string:
            wire = self.outputs[position]
            if (known := self.store.definite(wire)) is None:
                parts.setdefault(self.store.factors[wire], []).append((wire, axis))
            else:
                value *= (-1) ** known if axis is Axis.Z else 0
        for factor, paulis in parts.items():
            value = value and value * self.mean_in(factor, paulis)
        return value

    def mean_in(self, factor: Factor, paulis: Sequence[tuple[int, Axis]]) -> float:
        """X and Y flip a bit, Z and Y give a sign by it, and each Y is i·X·Z."""
        flips = sum([factor.bit(wire) for wire, axis in paulis if axis is not Axis.Z])
        if (factor, flips) not in self.overlaps:
            self.overlaps = {(factor, flips): _flipped(factor, flips).conj() * factor.amplitudes / factor.norm() ** 2}
        terms, parity = self.overlaps[factor, flips], np.zeros(len(factor), bool)
        for wire, axis in paulis:
            if axis is not Axis.X:
                parity ^= factor.basis & factor.bit(wire) != 0
        turns = sum([axis is Axis.Y for _, axis in paulis])
        return float((1j**turns * np.dot(terms, 1.0 - 2.0 * parity)).real)


def _flipped(factor: Factor, flips: int) -> Amplitudes:
    """For each basis state, the amplitude of the one that differs from it in these bits."""
    if not flips:
        return factor.amplitudes
    if len(factor.wires) <= min(_WIDEST_DENSE, len(factor).bit_length() + 4):
        dense = np.zeros(1 << len(factor.wires), complex)
        dense[factor.basis] = factor.amplitudes
        return np.asarray(dense[factor.basis ^ flips])
    by_basis = dict(zip(factor.basis.tolist(), factor.amplitudes.tolist(), strict=True))
    return np.array([by_basis.get(basis ^ flips, 0) for basis in by_basis], complex)
