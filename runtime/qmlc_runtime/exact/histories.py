"""Following all histories of a circuit together. Those that agree on all that still matters become one."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from qmlc_runtime.errors import LimitError
from qmlc_runtime.exact.mixtures import diagonalised
from qmlc_runtime.exact.states import State, require_room
from qmlc_runtime.exact.steps import Bounds, Branch, Gate, Live, Measure, Reset, Step, pruned, without_last_measurements

Marginal = Sequence[tuple[int, float]]
_MANY = 16  # histories
_LOOP_REMAINDER = 1e-13
_IMPOSSIBLE = 1e-24  # what rounding leaves of an outcome that cannot happen


class History(NamedTuple):
    weight: float  # its probability, or its number of shots
    word: int
    state: State


def distribution(steps: Sequence[Step], needed: int, bounds: Bounds) -> tuple[dict[int, float], float]:
    """The probability of each word of the `needed` bits, and the probability that a loop was cut off."""
    follower = Follower(bounds)
    return follower.words(steps, needed, 1.0), follower.cut_off


class Follower:
    def __init__(self, bounds: Bounds) -> None:
        self.bounds = bounds
        self.cut_off = 0.0

    def words(self, steps: Sequence[Step], needed: int, weight: float) -> dict[int, float]:
        """How the weight divides among the words of the `needed` bits."""
        steps, last = without_last_measurements(steps)
        bit_of = {1 << wire: 1 << bit for wire, bit in last if needed >> bit & 1}
        live = Live(sum(bit_of), needed & ~sum(bit_of.values()))
        words: dict[int, float] = defaultdict(float)
        for history in self.block([*pruned(steps, live)[0], live], [History(weight, 0, State())]):
            marginals = [
                [(_word_of(reading, bit_of), share) for reading, share in factor.marginal(live.wires)]
                for factor in history.state.factors
            ]
            for word, part in self.combined(history.weight, marginals):
                words[history.word | _word_of(history.state.ones, bit_of) | word] += part
            self.require_few(len(words))
        return {word: part for word, part in words.items() if part > _IMPOSSIBLE}

    def divided(self, weight: float, shares: Sequence[float]) -> Sequence[float]:
        """The weight of each outcome of a measurement."""
        return [weight * share if share > _IMPOSSIBLE else 0 for share in shares]

    def combined(self, weight: float, marginals: Sequence[Marginal]) -> Iterable[tuple[int, float]]:
        """The weight of each union of one word from each of these independent distributions."""
        self.require_few(math.prod(map(len, marginals)))
        words = [(0, weight)]
        for marginal in marginals:
            words = [(word | more, part * share) for word, part in words for more, share in marginal]
        return words

    def require_few(self, outcomes: int) -> None:
        if outcomes > self.bounds.outcomes:
            raise LimitError("the exact distribution has too many outcomes", limit="outcomes")

    def block(self, steps: Sequence[Step], histories: list[History]) -> list[History]:
        for step in steps:
            if not histories:
                break
            if isinstance(step, Gate):
                histories = self.gate(step, histories)
            elif isinstance(step, Measure | Reset):
                histories = [child for history in histories for child in self.measured(step, history)]
            elif isinstance(step, Live):
                histories = self.merged(histories, step)
            elif step.otherwise is None:
                histories = self.loop(step, histories)
            else:
                taken, rest = _parted(step, histories)
                histories = self.block(step.then, taken) + self.block(step.otherwise, rest)
        return histories

    def gate(self, gate: Gate, histories: list[History]) -> list[History]:
        result, size = [], 0
        for weight, word, state in histories:
            result.append(History(weight, word, state.after(gate, self.bounds.amplitudes)))
            size += result[-1].state.size
            require_room(size, self.bounds.amplitudes)
        return result

    def loop(self, loop: Branch, histories: list[History]) -> list[History]:
        going, ended = _parted(loop, histories)
        for _ in range(self.bounds.exact_rounds):
            if sum([history.weight for history in going]) < _LOOP_REMAINDER:
                break
            going, rest = _parted(loop, self.block(loop.then, going))
            ended += rest
            if len(ended) > self.bounds.histories:
                ended = self.merged(ended, Live(-1, -1))
        self.cut_off += sum([history.weight for history in going])
        return ended

    def merged(self, histories: list[History], live: Live) -> list[History]:
        found: dict[Hashable, History] = {}
        for weight, word, state in histories:
            word, state = word & live.bits, state.restricted(live.wires)
            key = word, state.key if len(histories) > 1 else None
            found[key] = History(weight + (found[key].weight if key in found else 0), word, state)
        histories = list(found.values())
        if len(histories) > _MANY:
            by_word = defaultdict(list)
            for history in histories:
                by_word[history.word].append(history)
            histories = [history for group in by_word.values() for history in self.condensed(group, live)]
        if len(histories) > self.bounds.histories:
            raise LimitError("the measurements have too many different histories", limit="histories")
        return histories

    def condensed(self, group: list[History], live: Live) -> list[History]:
        """Histories with the same bits, as few as give the same mixed state."""
        fewer = diagonalised([(weight, state) for weight, _, state in group], live.wires) if group[_MANY:] else None
        return group if fewer is None else [History(weight, group[0].word, state) for weight, state in fewer]

    def measured(self, step: Measure | Reset, history: History) -> Iterator[History]:
        outcomes = history.state.measured(step.wire)
        weights = self.divided(history.weight, [share for _, share, _ in outcomes])
        for weight, (outcome, _, state) in zip(weights, outcomes, strict=True):
            if weight and isinstance(step, Measure):
                yield History(weight, history.word & ~(1 << step.bit) | outcome << step.bit, state)
            elif weight:
                yield History(weight, history.word, state._replace(ones=state.ones & ~(1 << step.wire)))


def _word_of(reading: int, bit_of: Mapping[int, int]) -> int:
    """`bit_of` takes the mask of a wire to the mask of the bit that it is measured into."""
    word = 0
    while reading:
        word |= bit_of[reading & -reading]
        reading &= reading - 1
    return word


def _parted(branch: Branch, histories: list[History]) -> tuple[list[History], list[History]]:
    holds = {word: branch.test(word) for word in {history.word & branch.reads for history in histories}}
    taken = [history for history in histories if holds[history.word & branch.reads]]
    return taken, [history for history in histories if not holds[history.word & branch.reads]]
