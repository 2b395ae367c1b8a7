"""Following all histories of a circuit together. Those that agree on all that still matters become one."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from qmlc_runtime.errors import LimitError
from qmlc_runtime.exact.states import State, require_room
from qmlc_runtime.exact.steps import Branch, Gate, Live, Measure, Reset, Step, pruned, without_last_measurements

_LOOP_REMAINDER = 1e-13
_IMPOSSIBLE = 1e-24  # what rounding leaves of an outcome that cannot happen


class Bounds(NamedTuple):
    """Each is named after the limit that sets it."""

    exact_rounds: int
    histories: int
    amplitudes: int
    outcomes: int


class _History(NamedTuple):
    probability: float
    word: int
    state: State


def distribution(steps: Sequence[Step], needed: int, bounds: Bounds) -> tuple[dict[int, float], float]:
    """The probability of each word of the `needed` bits, and the probability that a loop was cut off."""
    steps, last = without_last_measurements(steps)
    bit_of = {1 << wire: 1 << bit for wire, bit in last if needed >> bit & 1}
    live = Live(sum(bit_of), needed & ~sum(bit_of.values()))
    follower = _Follower(bounds)
    words: dict[int, float] = defaultdict(float)
    for history in follower.block([*pruned(steps, live)[0], live], [_History(1.0, 0, State())]):
        for word, probability in _read(history, bit_of, bounds.outcomes - len(words) // 2):
            words[word] += probability
    return {word: probability for word, probability in words.items() if probability > _IMPOSSIBLE}, follower.cut_off


def _read(history: _History, bit_of: Mapping[int, int], most: int) -> list[tuple[int, float]]:
    """The words that the last measurements make of a history. `bit_of` takes a wire's mask to its bit's."""

    def word_of(reading: int) -> int:
        word = 0
        while reading:
            word |= bit_of[reading & -reading]
            reading &= reading - 1
        return word

    wires = sum(bit_of)
    marginals = [list(factor.marginal(wires)) for factor in history.state.factors]
    if math.prod(map(len, marginals)) > most:
        raise LimitError("the exact distribution has too many outcomes", limit="outcomes")
    words = [(history.word | word_of(history.state.ones), history.probability)]
    for marginal in marginals:
        parts = [(word_of(reading), share) for reading, share in marginal]
        words = [(word | part, probability * share) for word, probability in words for part, share in parts]
    return words


class _Follower:
    def __init__(self, bounds: Bounds) -> None:
        self.bounds = bounds
        self.cut_off = 0.0

    def block(self, steps: Sequence[Step], histories: list[_History]) -> list[_History]:
        for step in steps:
            if not histories:
                break
            if isinstance(step, Gate):
                histories = self.gate(step, histories)
            elif isinstance(step, Measure | Reset):
                histories = [child for history in histories for child in _measured(step, history)]
            elif isinstance(step, Live):
                histories = self.merged(histories, step)
            elif step.otherwise is None:
                histories = self.loop(step, histories)
            else:
                taken, rest = _parted(step, histories)
                histories = self.block(step.then, taken) + self.block(step.otherwise, rest)
        return histories

    def gate(self, gate: Gate, histories: list[_History]) -> list[_History]:
        result, size = [], 0
        for probability, word, state in histories:
            result.append(_History(probability, word, state.after(gate, self.bounds.amplitudes)))
            size += result[-1].state.size
            require_room(size, self.bounds.amplitudes)
        return result

    def loop(self, loop: Branch, histories: list[_History]) -> list[_History]:
        going, ended = _parted(loop, histories)
        for _ in range(self.bounds.exact_rounds):
            if sum([history.probability for history in going]) < _LOOP_REMAINDER:
                break
            going, rest = _parted(loop, self.block(loop.then, going))
            ended += rest
            if len(ended) > self.bounds.histories:
                ended = self.merged(ended, Live(-1, -1))
        self.cut_off += sum([history.probability for history in going])
        return ended

    def merged(self, histories: list[_History], live: Live) -> list[_History]:
        found: dict[Hashable, _History] = {}
        for probability, word, state in histories:
            word, state = word & live.bits, state.restricted(live.wires)
            key = word, state.key if len(histories) > 1 else None
            found[key] = _History(probability + (found[key].probability if key in found else 0), word, state)
        if len(found) > self.bounds.histories:
            raise LimitError("the measurements have too many different histories", limit="histories")
        return list(found.values())


def _measured(step: Measure | Reset, history: _History) -> list[_History]:
    children = []
    for outcome, share, state in history.state.measured(step.wire):
        word = history.word
        if isinstance(step, Measure):
            word = word & ~(1 << step.bit) | outcome << step.bit
        else:
            state = state._replace(ones=state.ones & ~(1 << step.wire))
        if share > _IMPOSSIBLE:
            children.append(_History(history.probability * share, word, state))
    return children


def _parted(branch: Branch, histories: list[_History]) -> tuple[list[_History], list[_History]]:
    holds = {word: branch.test(word) for word in {history.word & branch.reads for history in histories}}
    taken = [history for history in histories if holds[history.word & branch.reads]]
    return taken, [history for history in histories if not holds[history.word & branch.reads]]
