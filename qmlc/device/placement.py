"""Qubits for wires, by a beam search over the whole chip."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from qmlc.device.target import Chip, Floats, Indices

Pairs = Mapping[tuple[int, int], float]  # how many gates join each two wires
_NEARBY = 14  # qubits that are tried around a partner, where wires need not be neighbours
_SWAP = 2.0  # gates for each step between two wires; less than 3, since one swap often serves several gates


class Placements(NamedTuple):
    """Best first."""

    qubits: Indices  # a row for each placement, with the qubit of each wire
    losses: Floats


def embeddings(chip: Chip, own: Floats, pairs: Pairs, beam: int) -> Placements:
    """Every pair gets a coupler. `own[wire, qubit]` is the loss of that wire there. There may be none."""
    return _search(own, pairs, chip.couplers, chip.neighbours, beam)


def layouts(chip: Chip, own: Floats, pairs: Pairs, beam: int) -> Placements:
    """Pairs are near each other."""
    prices = np.where(np.isfinite(chip.gates), chip.gates, chip.usual_gate + _SWAP * chip.distances / 2)
    is_pinned = np.isfinite(own).sum(axis=1) == 1
    nearby = np.argsort(chip.distances, axis=1, kind="stable")
    found = _search(own, pairs, prices, nearby[:, 1 : _NEARBY + 1], beam) if not is_pinned.any() else None
    return found if found is not None and len(found.losses) else _search(own, pairs, prices, nearby, beam)


def best_of(losses: Floats, count: int) -> Indices:
    """The indices of the least finite values, in order."""
    chosen = np.flatnonzero(losses < math.inf)
    if len(chosen) > count:
        chosen = chosen[losses[chosen] <= np.partition(losses[chosen], count - 1)[count - 1]]
    return chosen[np.argsort(losses[chosen], kind="stable")[:count]]


def _search(own: Floats, pairs: Pairs, prices: Floats, around: Indices, beam: int) -> Placements:
    count, size = own.shape
    partners: dict[int, dict[int, float]] = defaultdict(dict)
    for (a, b), weight in pairs.items():
        partners[a][b] = partners[b][a] = weight + partners[a].get(b, 0)
    qubits, losses = np.zeros((1, count), np.intp), np.zeros(1)
    is_taken = np.zeros((1, size), bool)
    placed: set[int] = set()
    for wire in _order(own, partners):
        near = {other: weight for other, weight in partners[wire].items() if other in placed}
        rows = np.arange(len(losses))[:, None]
        if near:
            choices = around[qubits[:, max(near, key=near.__getitem__)]]
        else:
            choices = np.broadcast_to(np.arange(size), is_taken.shape)
        totals = np.where(is_taken[rows, choices], math.inf, losses[:, None] + own[wire, choices])
        for other, weight in near.items():
            totals += weight * prices[qubits[:, other, None], choices]
        parents, columns = np.divmod(best_of(totals.ravel(), beam), choices.shape[1])
        qubits, is_taken, losses = qubits[parents], is_taken[parents], totals[parents, columns]
        qubits[:, wire] = choices[parents, columns]
        is_taken[np.arange(len(losses)), qubits[:, wire]] = True
        placed.add(wire)
        if not len(losses):
            break
    return Placements(qubits, losses)


def _order(own: Floats, partners: Mapping[int, Mapping[int, float]]) -> list[int]:
    """Pinned wires first. Then always the wire with most gates to those before it, or else the busiest."""
    is_pinned = (np.isfinite(own).sum(axis=1) == 1).tolist()
    ties = dict.fromkeys(range(len(own)), 0.0)
    busy = [sum(partners[wire].values()) for wire in ties]
    order = []
    while ties:
        order.append(max(ties, key=lambda wire: (is_pinned[wire], ties[wire], busy[wire])))
        del ties[order[-1]]
        for other, weight in partners[order[-1]].items():
            if other in ties:
                ties[other] += weight
    return order
