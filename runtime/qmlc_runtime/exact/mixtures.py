"""Fewer states for the same mixture. A few qubits that keep losing entangled partners have countless histories."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from functools import reduce

import numpy

from qmlc_runtime.exact.states import Factor, State, joined, word_type

_MOST_WIRES = 10
_ROUNDING = 1e-14


def diagonalised(mixture: Sequence[tuple[float, State]], live: int) -> list[tuple[float, State]] | None:
    """The eigenvalues and eigenvectors of the density matrix on the `live` wires, if they are far fewer."""
    first = mixture[0][1]
    shared = set.intersection(*[{factor.key for factor in state.factors} for _, state in mixture])
    owns = [[factor for factor in state.factors if factor.key not in shared] for _, state in mixture]
    wires = reduce(operator.or_, [state.ones ^ first.ones for _, state in mixture])
    wires = reduce(operator.or_, [factor.wires for own in owns for factor in own], wires)
    kept = wires & live
    if wires.bit_count() > _MOST_WIRES or len(mixture) < 2 << kept.bit_count():
        return None
    words = [0]
    for wire in range(kept.bit_length()):
        words += [word | 1 << wire for word in words] if kept >> wire & 1 else []
    basis = numpy.array(words, word_type(wires))
    density = numpy.zeros((len(basis), len(basis)), complex)
    for (weight, state), own in zip(mixture, owns, strict=True):
        whole = joined(own, wires, state.ones & wires, 1 << _MOST_WIRES)
        traced, columns = numpy.unique(whole.basis & (wires ^ kept), return_inverse=True)
        block = numpy.zeros((len(basis), len(traced)), complex)
        block[numpy.searchsorted(basis, whole.basis & kept), columns] = whole.amplitudes
        density += weight * block @ block.conj().T
    weights, vectors = numpy.linalg.eigh(density)
    rest = State(first.ones & ~wires, tuple([factor for factor in first.factors if factor.key in shared]))
    return [
        (
            float(weight),
            rest.joined_by(Factor(kept, basis[abs(vector) > _ROUNDING], vector[abs(vector) > _ROUNDING]), kept),
        )
        for weight, vector in zip(weights, vectors.T, strict=True)
        if weight > _ROUNDING * weights[-1]
    ]
