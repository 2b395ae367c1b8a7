"""Dense networks of terms on a line, as parity twine (Klaver et al., arXiv:2408.10907).

Each wire in turn passes all later ones, two CX gates a step, and leaves its parity with each behind. So n wires take
n² - 1 gates, and end in reverse. Just before its turn a wire can take a rotation about X, as the QFT needs.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from qmlc.device.forms import Form
from qmlc.device.order import predecessors
from qmlc.device.terms import TOLERANCE, Step, Term, cx, normalised, renamed_step, rotation, wires_of
from qmlc.ir.expr import added, scaled
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op

_CROWDED = 3  # terms in a segment, from which on they may belong to a network


class _Turn(NamedTuple):
    wire: int
    gate: int | None  # the index of the `u` before its terms
    terms: list[int]


def twined(form: Form) -> Form | None:
    """None if it has no dense network."""
    twining = _Twining(form.steps, form.placed.width, len(form.placed.inputs))
    twining.run()
    return (
        replace(form, name="parity twine", steps=normalised(twining.done), ends=twining.places)
        if twining.line
        else None
    )


class _Twining:
    def __init__(self, steps: Sequence[Step], width: int, inputs: int) -> None:
        self.steps, self.done, self.places = steps, list[Step](), list(range(width))
        self.line: dict[int, int] = {}  # the position of each wire after the latest network
        self.blanks, self.pluses = set(range(inputs, width)), set[int]()
        before = predecessors(steps)
        self.awaited = list(map(len, before))
        self.after: list[list[int]] = [[] for _ in steps]
        for index, earlier in enumerate(before):
            for other in earlier:
                self.after[other].append(index)
        self.crowded = _crowded(steps)
        self.ready_terms: dict[int, set[int]] = defaultdict(set)  # the crowded ones, by each of their wires
        self.ready_rest: list[int] = []
        for index in [index for index, count in enumerate(self.awaited) if not count]:
            self.release(index)

    def run(self) -> None:
        while True:
            while self.ready_rest:
                index = heapq.heappop(self.ready_rest)
                self.take(index)
                self.emit(self.steps[index])
            if not any(self.ready_terms.values()):
                return
            turns = self.network()
            count, terms = len(turns), sum([len(turn.terms) for turn in turns])
            if terms >= max(count**2 / 5, 1.4 * count):
                self.emit_twine(turns)
            else:
                for index in [index for turn in turns for index in (turn.gate, *turn.terms) if index is not None]:
                    self.emit(self.steps[index])

    def release(self, index: int) -> None:
        if index in self.crowded:
            for wire in wires_of(self.steps[index]):
                self.ready_terms[wire].add(index)
        else:
            heapq.heappush(self.ready_rest, index)

    def take(self, index: int) -> None:
        for wire in wires_of(self.steps[index]):
            self.ready_terms[wire].discard(index)
        for later in self.after[index]:
            self.awaited[later] -= 1
            if not self.awaited[later]:
                self.release(later)

    def emit(self, step: Step) -> None:
        touched = wires_of(step)
        self.pluses.difference_update(touched)
        if isinstance(step, Op) and step.kind is Kind.U and touched[0] in self.blanks:
            (zero, _), (one, _) = step.matrix
            self.pluses.update(touched if abs(zero - one) < TOLERANCE else ())
        self.blanks.difference_update(touched)
        self.done.append(renamed_step(step, {wire: self.places[wire] for wire in touched}))

    def network(self) -> list[_Turn]:
        """Takes the steps of a network, always by the turn that has most terms."""
        turns: list[_Turn] = []
        waiting, finished = {max(self.ready_terms, key=lambda wire: len(self.ready_terms[wire]))}, set[int]()
        while waiting:
            turn = max(self.possible_turns(waiting, finished), key=lambda turn: len(turn.terms))
            if turn.gate is not None:
                self.ready_rest.remove(turn.gate)
                heapq.heapify(self.ready_rest)
                self.take(turn.gate)
            for index in turn.terms:
                self.take(index)
                waiting.update(wires_of(self.steps[index]))
            waiting.remove(turn.wire)
            finished.add(turn.wire)
            turns.append(turn)
        return turns

    def possible_turns(self, waiting: set[int], finished: set[int]) -> Iterator[_Turn]:
        def usable(indices: set[int]) -> list[int]:
            return [index for index in sorted(indices) if finished.isdisjoint(wires_of(self.steps[index]))]

        for wire in sorted(waiting):
            yield _Turn(wire, None, usable(self.ready_terms[wire]))
        for index in self.ready_rest:
            gate = self.steps[index]
            if isinstance(gate, Op) and gate.kind is Kind.U and gate.targets[0] in waiting:
                terms = {later for later in self.after[index] if later in self.crowded and self.awaited[later] == 1}
                yield _Turn(gate.targets[0], index, usable(terms))

    def emit_twine(self, turns: list[_Turn]) -> None:
        terms = [step for turn in turns for index in turn.terms if isinstance(step := self.steps[index], Term)]
        angles = {frozenset((a, b)): angle for a, b, angle in terms}
        gates = {
            turn.wire: op for turn in turns if turn.gate is not None and isinstance(op := self.steps[turn.gate], Op)
        }
        order = [turn.wire for turn in turns]
        if not gates:  # then any order will do, and that of the last network needs no swaps
            order.sort(key=lambda wire: self.line.get(wire, wire))
        line = [self.places[wire] for wire in order]
        is_uniform = not gates and self.pluses.issuperset(order)  # CX gates leave that state as it is
        self.pluses.difference_update(order)
        self.blanks.difference_update(order)
        for wire, gate in gates.items():
            self.done.append(rotation(Kind.RZ, self.places[wire], added(gate.angles[2], -math.pi / 2)))
        for number, wire in enumerate(order):
            if wire in gates:
                self.done.append(rotation(Kind.RX, line[0], gates[wire].angle))
            for here, ahead, other in zip(line, line[1:], order[number + 1 :], strict=False):
                if number or not is_uniform:
                    self.done += [cx(ahead, here), cx(here, ahead)]
                self.done.append(rotation(Kind.RZ, here, angles.get(frozenset((wire, other)), 0.0)))
        self.done += [cx(line[position], line[position - 1]) for position in range(len(line) - 1, 0, -1)]
        for position, wire in enumerate(reversed(order)):
            self.places[wire], self.line[wire] = line[position], position
        for wire, gate in gates.items():
            _, after, before = gate.angles
            self.done.append(rotation(Kind.RZ, self.places[wire], added(after, math.pi / 2)))
            self.done.append(Op(Kind.GPHASE, (), (), (scaled(0.5, added(after, before)),)))


def _crowded(steps: Sequence[Step]) -> set[int]:
    """The indices of the terms that share a segment with several others."""
    opened: dict[int, int] = {}
    segments = {}
    for index, step in enumerate(steps):
        if isinstance(step, Term):
            segments[index] = [(wire, opened.get(wire)) for wire in (step.a, step.b)]
        else:
            opened.update(dict.fromkeys(wires_of(step), index))
    sizes = Counter([segment for pair in segments.values() for segment in pair])
    return {index for index, (first, second) in segments.items() if max(sizes[first], sizes[second]) >= _CROWDED}
