"""Following all histories of a circuit together. Those that agree on all that is live become one.

Shots that have had the same outcomes so far are one history, where Aer would simulate each by itself.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from numpy.random import default_rng

from qmlc_runtime import memory
from qmlc_runtime.errors import LimitError
from qmlc_runtime.simulator.budget import Budget
from qmlc_runtime.simulator.factors import BYTES_PER_AMPLITUDE, FLIP
from qmlc_runtime.simulator.instructions import Gate, TooLarge
from qmlc_runtime.simulator.mixtures import diagonalised
from qmlc_runtime.simulator.readings import divided, readings
from qmlc_runtime.simulator.steps import Again, If, Live, Mark, Measure, Reset, Step, pruned, without_last_measurements
from qmlc_runtime.simulator.store import Store

_MANY = 16  # histories
_LOOP_REMAINDER = 1e-13
_IMPOSSIBLE = 1e-24  # what rounding leaves of an outcome that cannot happen
_HISTORY_SECONDS = 5e-6


class Bounds(NamedTuple):
    """All but the first are named after the limits that set them."""

    rounds: int
    histories: int
    amplitudes: int
    outcomes: int


class History(NamedTuple):
    weight: float  # its probability, or its number of shots
    word: int
    store: Store


class Follower:
    """With a `seed`, weights are numbers of shots, and else probabilities. `cut_off` is what loops left unfinished."""

    def __init__(self, bounds: Bounds, seed: int | None = None, budget: Budget | None = None) -> None:
        self.bounds, self.budget = bounds, budget or Budget()
        self.random = None if seed is None else default_rng(seed)
        self.cut_off = 0.0

    def words(self, steps: Sequence[Step], needed: int, weight: float = 1) -> dict[int, float]:
        """How the weight divides among the words of the `needed` bits."""
        steps, last = without_last_measurements(steps)
        places = {wire: bit for wire, bit in last if needed >> bit & 1}
        live = Live(sum([1 << wire for wire in places]), needed & ~sum([1 << bit for bit in places.values()]))
        words: dict[int, float] = defaultdict(float)
        for own, word, store in self.endings(steps, live, weight):
            for reading, part in readings(store, places, own, self.random, self.bounds.outcomes).items():
                words[word | reading] += part
            if self.random is None and len(words) > self.bounds.outcomes:
                raise LimitError("the exact distribution has too many outcomes", limit="outcomes")
        return {word: part for word, part in words.items() if part > _IMPOSSIBLE}

    def endings(self, steps: Sequence[Step], live: Live, weight: float = 1) -> list[History]:
        """Their stores and words are right on what is `live`."""
        try:
            return self._follow(pruned(steps, live), [History(weight, 0, Store(self.bounds.amplitudes, self.budget))])
        except TooLarge as large:
            size = memory.shown(large.amplitudes * BYTES_PER_AMPLITUDE)
            message = f"the state needs at least {large.amplitudes:,} amplitudes ({size})"
            raise LimitError(message, limit="amplitudes") from None

    def _follow(self, steps: Sequence[Step], histories: list[History]) -> list[History]:
        aside: list[list[History]] = []  # for each open block, the histories that are not in it
        loops: list[tuple[int, int]] = []  # the start of each open loop, and how often it has been repeated
        position = 0
        while position < len(steps):
            match step := steps[position]:
                case Gate():
                    self._apply(step, histories)
                case Measure() | Reset():
                    histories = [child for history in histories for child in self._measured(step, history)]
                case Live():
                    histories = self._merged(histories, step)
                case If():
                    histories, rest = _parted(step, histories)
                    aside.append(rest)
                case Mark.ELSE:
                    histories, aside[-1] = aside[-1], histories
                case Mark.END:
                    histories += aside.pop()
                case Mark.LOOP:
                    aside.append([])
                    loops.append((position, 0))
                case Again():
                    histories, ended = _parted(step, histories)
                    aside[-1] += ended
                    if len(aside[-1]) > self.bounds.histories:
                        aside[-1] = self._merged(aside[-1], Live(-1, -1))
                    start, rounds = loops.pop()
                    going = sum([history.weight for history in histories])
                    if going > _LOOP_REMAINDER and rounds < self.bounds.rounds:
                        loops.append((start, rounds + 1))
                        position = start
                    else:
                        self.cut_off += going
                        histories = aside.pop()
            position += 1
        return histories

    def _apply(self, gate: Gate, histories: list[History]) -> None:
        held = 0
        for history in histories:
            history.store.apply(gate)
            held += history.store.held
            if held > self.bounds.amplitudes:
                raise TooLarge(held, len(history.store.factors))

    def _measured(self, step: Measure | Reset, history: History) -> Iterator[History]:
        self.budget.spend(_HISTORY_SECONDS)
        chances = [chance if chance > _IMPOSSIBLE else 0 for chance in history.store.chances(step.wire)]
        weights = divided(history.weight, chances, self.random)
        for outcome, weight in enumerate(weights):
            if not weight:
                continue
            store = history.store.copy() if outcome == 0 and weights[1] else history.store
            store.collapse(step.wire, outcome)
            if isinstance(step, Measure):
                yield History(weight, history.word & ~(1 << step.bit) | outcome << step.bit, store)
                continue
            if outcome:
                store.apply(Gate(FLIP, (step.wire,)))
            yield History(weight, history.word, store)

    def _merged(self, histories: list[History], live: Live) -> list[History]:
        self.budget.spend(_HISTORY_SECONDS * len(histories))
        by_word = defaultdict(list)
        for weight, word, store in histories:
            store.forget([wire for wire in (*store.ones, *store.factors) if not live.wires >> wire & 1])
            by_word[word & live.bits].append((weight, store))
        merged = []
        for word, group in by_word.items():
            equal: dict[Hashable, tuple[float, Store]] = {}
            for weight, store in group:
                key = store.key() if len(group) > 1 else None
                equal[key] = weight + equal.get(key, (0,))[0], store
            group = list(equal.values())
            if len(group) > _MANY and self.random is None:  # whole shots cannot be shared out as eigenvalues
                group = diagonalised(group, live.wires) or group
            merged += [History(weight, word, store) for weight, store in group]
        if len(merged) > self.bounds.histories:
            raise LimitError("the measurements have too many different histories", limit="histories")
        return merged


def _parted(branch: If | Again, histories: list[History]) -> tuple[list[History], list[History]]:
    holds = {word: branch.test(word) for word in {history.word & branch.reads for history in histories}}
    taken = [history for history in histories if holds[history.word & branch.reads]]
    return taken, [history for history in histories if not holds[history.word & branch.reads]]
