"""Fewer states for the same mixture. A few qubits that keep losing entangled partners have countless histories."""

from __future__ import annotations

from collections.abc import Sequence

import numpy

from qmlc_runtime.simulator.factors import NEGLIGIBLE, Factor
from qmlc_runtime.simulator.store import Store

_MOST_WIRES = 10
_NULL_EIGENVALUE = 1e-14


def diagonalised(mixture: Sequence[tuple[float, Store]], live: int) -> list[tuple[float, Store]] | None:
    """The eigenvalues and eigenvectors of the density matrix on the `live` wires, a mask, if they are far fewer."""
    first = mixture[0][1]
    factors = [{factor.key(): factor for factor in store.factors.values()} for _, store in mixture]
    shared = set(factors[0]).intersection(*factors)
    wires = {wire for own in factors for key in own.keys() - shared for wire in own[key].wires}
    wires.update(*[store.ones ^ first.ones for _, store in mixture])
    kept = tuple([wire for wire in sorted(wires) if live >> wire & 1])
    size = 1 << len(kept)
    if len(wires) > _MOST_WIRES or len(mixture) < 2 * size:
        return None
    density = numpy.zeros((size, size), complex)
    for weight, store in mixture:
        state = store.state_of([*kept, *wires.difference(kept)])
        vector = numpy.zeros(1 << len(wires), complex)
        vector[state.basis] = state.amplitudes
        rows = vector.reshape(-1, size)  # one for each value of the wires that are traced out
        density += weight * rows.T @ rows.conj()
    first.forget(wires)
    weights, vectors = numpy.linalg.eigh(density)
    fewer = []
    for weight, vector in zip(weights.tolist(), vectors.T, strict=True):
        if weight > _NULL_EIGENVALUE * weights[-1]:
            store, basis = first.copy(), numpy.flatnonzero(abs(vector) > NEGLIGIBLE)
            store.replace(Factor(kept, basis, vector[basis]), kept)
            fewer.append((weight, store))
    return fewer
