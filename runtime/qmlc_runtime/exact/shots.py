"""Sampling by following histories: shots that have had the same outcomes so far are simulated once.

Aer simulates each shot of a dynamic circuit by itself, on a full state. This is far quicker where the state is sparse.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy

from qmlc_runtime.errors import LimitError
from qmlc_runtime.exact.histories import Follower, History, Marginal
from qmlc_runtime.exact.steps import Bounds, Gate, Live, Step

# Work is counted and not timed, so that a seed gives the same counts on a busy machine.
_GATE_SECONDS, _AMPLITUDE_SECONDS = 3e-5, 3e-8
_BATCH = 1_000_000  # shots


def counts(
    steps: Sequence[Step], needed: int, bounds: Bounds, shots: int, seed: int, seconds: float
) -> dict[int, int] | None:
    """The count of each word, without the shots that were cut off. None if that takes more than about `seconds`."""
    try:
        words = _Sampler(bounds, seed, seconds).words(steps, needed, shots)
    except LimitError:
        return None
    return {word: int(count) for word, count in words.items()}


class _Sampler(Follower):
    def __init__(self, bounds: Bounds, seed: int, seconds: float) -> None:
        super().__init__(bounds)
        self.random, self.seconds = numpy.random.default_rng(seed), seconds

    def gate(self, gate: Gate, histories: list[History]) -> list[History]:
        self.seconds -= sum([_GATE_SECONDS + _AMPLITUDE_SECONDS * history.state.size for history in histories])
        if self.seconds < 0:
            raise LimitError("the state is not sparse enough")
        return super().gate(gate, histories)

    def condensed(self, group: list[History], live: Live) -> list[History]:
        return group  # whole shots cannot be shared out as eigenvalues

    def divided(self, weight: float, shares: Sequence[float]) -> Sequence[float]:
        drawn: list[float] = self.random.multinomial(int(weight), numpy.divide(shares, sum(shares))).tolist()
        return drawn

    def combined(self, weight: float, marginals: Sequence[Marginal]) -> Iterable[tuple[int, float]]:
        found: Counter[int] = Counter()
        for start in range(0, int(weight), _BATCH):
            words = numpy.zeros(min(_BATCH, int(weight) - start), object)
            for marginal in marginals:
                parts, shares = zip(*marginal, strict=True)
                words |= self.random.choice(numpy.array(parts, object), len(words), p=numpy.divide(shares, sum(shares)))
            found.update(words.tolist())
        return found.items()
