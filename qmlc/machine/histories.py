"""Following all the histories of a run. Each carries its shots, or its probability, and splits at a measurement.

Histories advance together, one collapse at a time, and those that reach the same state become one. A run that meets
a limit counts as unfinished, unless no run ends at all.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.machine import faults
from qmlc.machine.builtins import Builtins
from qmlc.machine.code import wires_in
from qmlc.machine.depth import CutOff
from qmlc.machine.peeking import Peeks
from qmlc.machine.processor import Overrun, Paused, Processor
from qmlc.machine.summaries import Summaries
from qmlc.machine.translate import Translator
from qmlc.semantics.calls import blamed
from qmlc.semantics.values import Value
from qmlc_runtime.simulator.budget import Budget
from qmlc_runtime.simulator.instructions import NoIsometry, TooLarge
from qmlc_runtime.simulator.store import Store

if TYPE_CHECKING:
    from numpy.random import Generator

_LEFT_UNFINISHED = 1e-9
_CALLS_PER_COLLAPSE, _SECONDS_PER_COLLAPSE = 20, 2e-5
_FEW = 32
_FIRST_SEARCH = 8  # generations
_FIRST_SCOUT = 100_000  # calls
_LEAST_PATIENCE = 20_000  # calls of one run, once others have overrun
_WORK_FOR_A_SUMMARY = 20_000  # calls, for one round of its iteration


class History(NamedTuple):
    weight: float
    run: Paused


class Ending(NamedTuple):
    """The store may still hold discarded qubits."""

    weight: float
    value: Value
    store: Store


class Histories:
    """With `random`, weights are numbers of shots. Without, they are probabilities. `report` hears of each `peek`."""

    def __init__(
        self,
        definition: core.Definition,
        limits: Limits,
        depth: int | None = None,
        random: Generator | None = None,
        report: Callable[[str], None] | None = None,
        budget: Budget | None = None,
    ) -> None:
        processor = Processor(limits, definition.span, depth, budget)
        self.start = processor.started(*Translator(Builtins(processor, Peeks(report)), definition).start())
        self.summaries = Summaries(processor, self._values)
        self.tree = _Tree(processor, self.summaries, random)

    @property
    def unfinished(self) -> float:
        return self.tree.unfinished

    def endings(self, weight: float = 1) -> Iterator[Ending]:
        """When they are exhausted, `unfinished` is what is left of the weight."""
        yield from self.tree.endings(History(weight, self.start), _LEFT_UNFINISHED)
        if self.tree.overrun and not self.tree.has_ended:
            raise self.tree.overrun

    def _values(self, start: Paused) -> Iterator[tuple[Value, float]]:
        tree = _Tree(self.tree.processor, self.summaries, None, is_inner=True)
        yield from ((ending.value, ending.weight) for ending in tree.endings(History(1, start), _LEFT_UNFINISHED**1.5))
        if tree.overrun:
            raise tree.overrun


class _Tree:
    """The histories that come from one start. An inner tree is one round of a summary."""

    def __init__(
        self, processor: Processor, summaries: Summaries, random: Generator | None, *, is_inner: bool = False
    ) -> None:
        self.processor, self.summaries, self.random, self.is_inner = processor, summaries, random, is_inner
        self.limits = limits = processor.limits
        self.most_work = min(limits.steps, _WORK_FOR_A_SUMMARY) if is_inner else limits.steps
        self.most_steps = self.most_work  # of one run; halved by each that overruns, so that all together take twice
        self.unfinished: float = 0
        self.overrun: ProgramError | None = None  # why the first run was given up
        self.has_ended = False
        self.calls = self.collapses = self.work_at_last_ending = self.generations = 0
        self.next_scout, self.next_search = _FIRST_SCOUT, _FIRST_SEARCH
        self.since_merging = self.patience = 0  # in generations

    def endings(self, start: History, negligible: float) -> Iterator[Ending]:
        pending = [([start], negligible)]
        while pending:
            generation, allowance = pending.pop()
            following, size = [], 0
            while generation:
                for weight, run in self._outcomes(generation.pop()):
                    if not self._advance(run):
                        self.unfinished += weight
                    elif run.step is None:
                        self.has_ended, self.work_at_last_ending = True, self.work()
                        yield Ending(weight, run.slots[0], run.store)
                    else:
                        following.append(History(weight, run))
                        size += run.store.size() if generation else 0
                if generation and size * faults.AMPLITUDE_COST > self.limits.amplitudes:
                    allowance /= 2
                    pending.append((generation, allowance))  # the rest wait, so that memory stays bounded
                    break
            following = self._merged(following)
            if following and self._goes_on(following, allowance):
                pending.append((following, allowance))
            else:
                self.unfinished += sum([history.weight for history in following])

    def work(self) -> int:
        """Of all histories together, in calls."""
        return self.calls + _CALLS_PER_COLLAPSE * self.collapses

    def _goes_on(self, generation: list[History], allowance: float) -> bool:
        self.generations += 1
        if self.generations >= self.next_search and not self.is_inner and self.processor.depth is None:
            self.next_search += self.generations // 4
            self.summaries.search(max([history.run for history in generation], key=lambda run: run.frame.depth))
        if self.random is not None:
            if self.overrun:  # so some run is endless, and the others are too if none has ended for long
                return self.work() - self.work_at_last_ending < max(self.work_at_last_ending, self.limits.steps // 8)
            if self.work() > self.next_scout:
                self.next_scout *= 8
                self._scout(generation[0].run.copy())
            return True
        if self.work() > self.most_work or len(generation) > self.limits.histories:
            limit = "steps" if self.work() > self.most_work else "histories"
            error = self.processor.exceeded(limit, "has too many histories to follow them all, and none has ended")
            self.overrun = self.overrun or error
            return False
        return sum([history.weight for history in generation]) >= allowance

    def _scout(self, run: Paused) -> None:
        """Follow one spare shot to its end, so that endless recursion meets a limit before all shots have paid."""
        before = self.calls, self.collapses, self.unfinished
        while run.step is not None and (outcomes := self._outcomes(History(1, run))):
            run = outcomes[0].run
            if not self._advance(run):
                break
        self.calls, self.collapses, self.unfinished = before

    def _outcomes(self, history: History) -> list[History]:
        weight, run = history
        if run.summary:
            return self._returns(history, self.summaries.of(run.summary))
        if not run.waiting:
            return [history]
        weights = self._split(weight, run.store.chances(run.waiting[-1][0]))
        runs = run.copy() if all(weights) else run, run
        self.collapses += 1
        run.store.budget.spend(_SECONDS_PER_COLLAPSE)
        return [History(weights[outcome], _collapse(runs[outcome], outcome)) for outcome in (0, 1) if weights[outcome]]

    def _returns(self, history: History, results: list[tuple[Value, float]]) -> list[History]:
        chances = [probability for _, probability in results]
        *weights, endless = self._split(history.weight, [*chances, max(0.0, 1 - sum(chances))])
        self.unfinished += endless
        if endless and not self.is_inner and not results:
            self.overrun = self.overrun or self.processor.exceeded("calls", "calls itself, and never ends")
        found = []
        for (value, _), weight in zip(results, weights, strict=True):
            if weight:
                found.append(History(weight, history.run.copy()))
                found[-1].run.slots, found[-1].run.summary = [value], None
        return found

    def _split(self, weight: float, chances: Sequence[float]) -> Sequence[float]:
        if self.random is None:
            return [weight * chance for chance in chances]
        if len(chances) == 2:
            ones = int(self.random.binomial(int(weight), chances[1]))
            return weight - ones, ones
        return list(self.random.multinomial(int(weight), [chance / sum(chances) for chance in chances]).tolist())

    def _advance(self, run: Paused) -> bool:
        """False if the run will not end."""
        processor, before = self.processor, run.steps
        processor.last_step = self.most_steps
        try:
            processor.advance(run)
        except CutOff:
            return False
        except Overrun as overrun:
            self.overrun = self.overrun or overrun.error
            if not overrun.is_proved:
                self.most_steps = max(self.most_steps // 2, min(self.most_steps, _LEAST_PATIENCE))
            return False
        except NoIsometry as fault:
            raise faults.no_isometry(fault) from None
        except TooLarge as large:
            raise faults.too_large(large, self.limits, processor.qubits.call.site) from None
        except ProgramError as error:
            raise blamed(error, processor.qubits.call) from None
        self.calls += run.steps - before
        return True

    def _merged(self, generation: list[History]) -> list[History]:
        """States are compared only where all that is classical is equal, and ever less often if shots stay apart."""
        self.since_merging += 1
        if len(generation) < 2 or self.since_merging <= self.patience:
            return generation
        alike = defaultdict(list)
        for history in generation:
            continuation = history.run.continuation()
            alike[self.processor.shapes.of(continuation)].append((history, continuation))
        merged: list[History] = []
        for group in alike.values():
            equal: dict[Hashable, History] = {}
            for history, continuation in group:
                key = _state_key(history.run, wires_in(continuation)) if len(group) > 1 else None
                first = equal.get(key)
                equal[key] = History(first.weight + history.weight, first.run) if first else history
            merged += equal.values()
        is_in_vain = len(merged) == len(generation) > _FEW and self.random is not None
        self.since_merging, self.patience = 0, 2 * self.patience + 1 if is_in_vain else 0
        return merged


def _collapse(run: Paused, outcome: int) -> Paused:
    wire, stays = run.waiting.pop()
    run.store.collapse(wire, outcome)
    if not stays:
        run.store.forget([wire])
    return run


def _state_key(run: Paused, wires: list[int]) -> Hashable:
    wires += [wire for wire, _ in run.waiting]
    names = {wire: name for name, wire in enumerate(dict.fromkeys(wires))}
    return tuple([names[wire] for wire in wires]), run.store.key(names)
