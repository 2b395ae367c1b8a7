"""Following all the histories of a run. Each carries its shots, or its probability, and splits at a measurement.

Histories advance together, one collapse at a time, and those that reach the same state become one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from qmlc import core
from qmlc.base.errors import Note, ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.machine.control import Alternatives
from qmlc.machine.depth import CutOff
from qmlc.machine.processor import Paused, Processor
from qmlc.machine.qubits import AMPLITUDE_COST
from qmlc.machine.translate import Translator
from qmlc.machine.values import Value, wires_in
from qmlc_runtime.store.instructions import Adjoint, Erase, NoIsometry, TooLarge
from qmlc_runtime.store.state import Store

if TYPE_CHECKING:
    from numpy.random import Generator

_LEFT_UNFINISHED = 1e-9
_CALLS_PER_COLLAPSE = 20
_FEW = 32
_FIRST_SCOUT = 100_000
_BYTES_PER_AMPLITUDE = 100


class History(NamedTuple):
    weight: float
    run: Paused


class Ending(NamedTuple):
    """The store may still hold discarded qubits."""

    weight: float
    value: Value
    store: Store


class Histories:
    """With `random`, weights are numbers of shots. Without, they are probabilities."""

    def __init__(
        self, definition: core.Definition, limits: Limits, depth: int | None = None, random: Generator | None = None
    ) -> None:
        self.processor, self.limits, self.random = Processor(limits, definition.span, depth), limits, random
        self.start = self.processor.started(*Translator(self.processor).entry(definition))
        self.unfinished: float = 0
        self.calls = self.collapses = 0
        self.next_scout = _FIRST_SCOUT
        self.has_ended = False
        self.since_merging = self.patience = 0  # in generations

    def endings(self, weight: float = 1) -> Iterator[Ending]:
        """When they are exhausted, `unfinished` is what is left of the weight."""
        pending = [([History(weight, self.start)], _LEFT_UNFINISHED)]
        while pending:
            generation, allowance = pending.pop()
            following, size = [], 0
            while generation:
                history = generation.pop()
                for weight, run in self._outcomes(history):
                    advanced = self._advanced(run)
                    if advanced is None:
                        self.unfinished += weight
                    elif advanced.step is None:
                        self.has_ended = True
                        yield Ending(weight, advanced.slots[0], advanced.store)
                    else:
                        following.append(History(weight, advanced))
                        size += advanced.store.size() if generation else 0
                if (
                    size * AMPLITUDE_COST > self.limits.amplitudes and generation
                ):  # the rest wait, so that memory stays bounded
                    allowance /= 2
                    pending.append((generation, allowance))
                    break
            following = self._merged(following)
            if following and self._goes_on(following, allowance):
                pending.append((following, allowance))

    def work(self) -> int:
        """Of all histories together, in calls."""
        return self.calls + _CALLS_PER_COLLAPSE * self.collapses

    def _goes_on(self, generation: list[History], allowance: float) -> bool:
        if self.random is not None:
            if self.work() > self.next_scout:
                self.next_scout *= 8
                self._scout(generation[0].run.copy(), self.random)
            return True
        left, limits = sum([history.weight for history in generation]), self.limits
        limit = "steps" if self.work() > limits.steps else "histories"
        is_over = self.work() > limits.steps or len(generation) > limits.histories
        if is_over and not self.has_ended:
            raise self.processor.exceeded(limit, "has too many histories to follow them all, and none has ended")
        if is_over or left < allowance:
            self.unfinished += left
            return False
        return True

    def _scout(self, start: Paused, random: Generator) -> None:
        """Follow one spare shot to its end, so that endless recursion meets a limit before all shots have paid."""
        run: Paused | None = start
        calls = self.calls
        while run is not None and run.step is not None:
            _collapse(run, int(random.random() < run.store.chances(run.waiting[-1][0])[1]))
            run = self._advanced(run)
        self.calls = calls

    def _outcomes(self, history: History) -> list[History]:
        weight, run = history
        if not run.waiting:
            return [history]
        chances = run.store.chances(run.waiting[-1][0])
        if self.random is None:
            weights = weight * chances[0], weight * chances[1]
        else:
            ones = int(self.random.binomial(int(weight), chances[1]))
            weights = weight - ones, ones
        runs = run.copy() if all(weights) else run, run
        self.collapses += 1
        return [History(weights[outcome], _collapse(runs[outcome], outcome)) for outcome in (0, 1) if weights[outcome]]

    def _advanced(self, run: Paused) -> Paused | None:
        processor = self.processor
        try:
            return processor.advance(run)
        except CutOff:
            return None
        except NoIsometry as fault:
            raise _no_isometry(fault) from None
        except TooLarge as large:
            raise _too_large(large, self.limits, processor.qubits.site) from None
        except ProgramError as error:
            if error.span and error.span.source.library:
                error.notes.append(Note(None, f"inside the library, at {error.span}"))
                error.span = processor.qubits.site
            raise
        finally:
            self.calls += processor.steps - run.steps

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


def _too_large(large: TooLarge, limits: Limits, span: Span) -> ProgramError:
    count = f"{large.amplitudes:,}" if large.amplitudes < 1 << 50 else f"2^{large.amplitudes.bit_length() - 1}"
    megabytes = min(large.amplitudes, 1 << 50) * (_BYTES_PER_AMPLITUDE + large.qubits // 8) // 10**6
    what = (
        f"{large.qubits:,} entangled qubits need {count} amplitudes ({max(megabytes, 1):,} MB or more), "
        f"and the interactive machine counts each as {AMPLITUDE_COST}"
    )
    return limits.exceeded("amplitudes", what, span)


def _no_isometry(fault: NoIsometry) -> ProgramError:
    site = fault.instruction.site
    if isinstance(site, Alternatives):
        message = f"the {site.noun} are not orthogonal: in this run their overlap is {fault.amount:.3g}"
        notes = [Note(site.spans[path], "these overlap") for path in fault.paths]
        hint = "keep the control in the result, or make" if site.noun == "branches" else "make"
        return ProgramError(
            "not-orthogonal", message, site.span, notes=notes, hint=f"{hint} the {site.noun} differ in some qubit"
        )
    assert isinstance(site, Span)
    if isinstance(fault.instruction, Adjoint):
        hint = "the function must give back all that it is given"
        return ProgramError("not-unitary", "`adjoint` needs a unitary function, but this is none", site, hint=hint)
    if isinstance(fault.instruction, Erase):
        message = "a qubit is let go here, but what is left does not determine its value"
        return ProgramError("lost", message, site, hint="keep it in the result, or `discard` it")
    message = f"this call should leave a work qubit in 0, but it is 1 with probability {fault.amount:.3g}"
    return ProgramError("lost", message, site, hint="check the arguments against what the function requires")
