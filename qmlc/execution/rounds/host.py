"""The host's part: it gathers the shots that are at the same point, and asks for all their circuits at once."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence

from qmlc import core
from qmlc.base.limits import Limits
from qmlc.base.options import Options
from qmlc.check.group import Checked
from qmlc.execution.rounds.segments import Segment, Segments
from qmlc.execution.rounds.terms import bound_to, injection, key_of
from qmlc.ir.circuit import LogicalCircuit
from qmlc.lower.context import Settings
from qmlc.machine.readout import outcome_of
from qmlc_runtime import Result
from qmlc_runtime.outcomes import Outcome

Counts = Mapping[tuple[int, ...], int]
Execute = Callable[[list[tuple[LogicalCircuit, int]]], Sequence[Counts]]
_CALLS_PER_SEGMENT = 2000  # what a stretch that the host runs alone counts against `steps`


def run_in_rounds(
    checked: Checked, limits: Limits, execute: Execute, *, shots: int, options: Options | None = None
) -> Result:
    """`execute` runs closed virtual circuits that have no loop, and counts the values of each one's bits.

    It is called once for each round. Shots that are left after `loop_rounds` of them are unfinished.
    """
    host = _Host(checked, Settings(limits, plain=options is not None and options.optimization_level == 0))
    host.start(shots)
    for _ in range(limits.loop_rounds):
        if not (groups := host.groups()):
            break
        counts = execute([(group[0][0].circuit, sum([shots for _, shots in group])) for group in groups])
        host.receive(groups, counts)
    return Result(host.finished.items(), sum(host.waiting.values()))


class _Host:
    def __init__(self, checked: Checked, settings: Settings) -> None:
        from numpy.random import default_rng

        self.checked, self.limits = checked, settings.limits
        self.lowering = Segments(checked.definition, settings)
        self.segments: dict[Hashable, Segment] = {}  # by what is left to do
        self.waiting: Counter[Hashable] = Counter()
        self.finished: Counter[Outcome] = Counter()
        self.random = default_rng(0)  # it only deals out the shots of one circuit, which are alike

    def start(self, shots: int) -> None:
        definition = self.checked.definition
        span, result = definition.span, core.Variable("result", definition.span)
        ending = injection(core.Form.INL, core.Local(span, result, last=True))
        self._go_on(bound_to(result, core.Global(span, definition), ending), shots)

    def groups(self) -> list[list[tuple[Segment, int]]]:
        """The segments that wait, with their shots, gathered by their circuits."""
        groups = defaultdict(list)
        for key, shots in self.waiting.items():
            groups[self.segments[key].key()].append((self.segments[key], shots))
        return list(groups.values())

    def receive(self, groups: list[list[tuple[Segment, int]]], answers: Sequence[Counts]) -> None:
        self.segments, self.waiting = {key: self.segments[key] for key in self.waiting}, Counter()
        for group, counts in zip(groups, answers, strict=True):
            words = sorted(counts)
            left = [counts[word] for word in words]
            for segment, shots in group:
                dealt = self.random.multivariate_hypergeometric(left, shots).tolist() if len(group) > 1 else left
                for word, count in zip(words, dealt, strict=True):
                    if count and (term := self._read(segment, word, count)):
                        self._go_on(term, count)
                left = [before - taken for before, taken in zip(left, dealt, strict=True)]

    def _read(self, segment: Segment, word: Sequence[int], shots: int) -> core.Term | None:
        """What is left to do for these shots, if they have not ended."""
        if isinstance(result := segment.outcome(word), core.Term):
            return result
        self.finished[outcome_of(result, self.checked.scheme.type, {}, self.checked.definition.span)] += shots
        return None

    def _go_on(self, term: core.Term, shots: int) -> None:
        """Up to the end, or to a segment that measures."""
        for _ in range(1 + self.limits.steps // _CALLS_PER_SEGMENT):
            key = key_of(term)
            if key not in self.segments:
                self.segments[key] = self.lowering.of(term)
            if self.segments[key].circuit.bits:
                self.waiting[key] += shots
                return
            if (following := self._read(self.segments[key], (), shots)) is None:
                return
            term = following
        raise self.limits.exceeded("steps", "this recurs for too long between two rounds, and may never end", term.span)
