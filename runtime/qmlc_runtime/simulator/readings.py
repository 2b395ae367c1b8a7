"""Measuring many wires of a store at once. With `random`, a weight is a number of shots, and else a probability."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy
from numpy.random import Generator

from qmlc_runtime.errors import LimitError
from qmlc_runtime.simulator.factors import distinct, widened
from qmlc_runtime.simulator.store import Store

_FEW_OUTCOMES = 4096
_BATCH = 1 << 20  # shots
_FACTOR_SECONDS, _DRAW_SECONDS = 3e-5, 5e-8


def divided(weight: float, chances: Sequence[float], random: Generator | None) -> list[float]:
    """The weight of each outcome."""
    if random is None:
        return [weight * chance for chance in chances]
    return list(random.multinomial(int(weight), chances).tolist())


def readings(
    store: Store, places: Mapping[int, int], weight: float, random: Generator | None, most: int
) -> Mapping[int, float]:
    """The weight of each word, which has each wire of `places` at its place. An exact run may have `most` words."""
    width = max(places.values(), default=0) + 1
    marginals = []
    for factor in store.factors_of(places):
        words, positions = distinct(factor.words(places, width))
        squares = numpy.bincount(positions, abs(factor.amplitudes) ** 2)
        marginals.append((words, squares / squares.sum()))
    certain = sum([1 << place for wire, place in places.items() if wire in store.ones])
    words, chances = widened(numpy.array([certain], object), width), numpy.ones(1)
    outcomes = math.prod([len(own) for own, _ in marginals])
    store.budget.spend((1 + len(marginals)) * (_FACTOR_SECONDS + _DRAW_SECONDS * min(weight, outcomes)))
    if random is None and outcomes > most:
        raise LimitError(f"the result's {len(places):,} qubits have too many outcomes to list", limit="outcomes")
    if random is None or outcomes <= _FEW_OUTCOMES or len(marginals) == 1:
        for own, shares in marginals:
            words, chances = (words[:, None] | own).ravel(), (chances[:, None] * shares).ravel()
        weights = weight * chances if random is None else random.multinomial(int(weight), chances)
        return dict(zip(words[weights > 0].tolist(), weights[weights > 0].tolist(), strict=True))
    found: Counter[int] = Counter()
    for start in range(0, int(weight), _BATCH):
        drawn = words.repeat(min(_BATCH, int(weight) - start))
        for own, shares in marginals:
            drawn |= random.choice(own, len(drawn), p=shares)
        found.update(drawn.tolist())
    return found
