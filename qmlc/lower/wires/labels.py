"""What classical gates tell about the labels of wires.

Following a large adder takes far longer than emitting it, and few programs ever uncompute by its result. So such a
result gets new atoms, as does a label that has grown long. Their meaning is worked out only if it is needed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from qmlc.base.dag import missing
from qmlc.boolean.logic import FALSE, TRUE, Bool, Logic
from qmlc.ir.expansion import expand
from qmlc.ir.gates import GATES, Axis
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, walk, wire_of, wires

_FLIPS = frozenset([Kind.X, Kind.Y, Kind.SWAP])
_WIDEST_FOLLOWED = 16  # targets
_COPY = Op(Kind.X, (1,), (0,))


class _Postponed(NamedTuple):
    op: Op
    inputs: list[Bool]  # the labels of its wires
    atoms: list[int]  # for the targets that it changes


class Follower:
    def __init__(self, logic: Logic) -> None:
        self.logic = logic
        self.postponed: dict[int, _Postponed] = {}  # by each of the atoms
        self._meanings: dict[int, Bool] = {0: TRUE}

    def follow(self, ops: Iterable[Op], known: dict[int, Bool], *, may_postpone: bool = True) -> None:
        """Update the labels, by wire. They must include every wire that `wires_read` gives."""
        logic = self.logic
        for op in ops:
            if op.kind is Kind.ALLOC:
                known[op.targets[0]] = FALSE
            elif op.kind in _FLIPS:
                condition = TRUE
                for control in op.controls:
                    condition = logic.product(condition, known[control] if control >= 0 else known[~control] ^ TRUE)
                if op.kind is Kind.SWAP:
                    condition = logic.product(condition, known[op.targets[0]] ^ known[op.targets[1]])
                for wire in op.targets:
                    known[wire] ^= condition
            elif not _permutes(op):
                known |= {wire: logic.variable() for inner in walk([op]) for wire in _changed(inner)}
            elif may_postpone and len(op.targets) > _WIDEST_FOLLOWED:
                atoms = self._postpone(op, [known[wire] for wire in wires(op)])
                known |= {wire: frozenset([atom]) for wire, atom in zip(_changed(op), atoms, strict=True)}
            else:
                work = count(max(known) + 1)
                self.follow(expand([op], work.__next__), known)

    def abbreviated(self, label: Bool) -> Bool:
        return frozenset(self._postpone(_COPY, [label, FALSE]))

    def _postpone(self, op: Op, inputs: list[Bool]) -> list[int]:
        entry = _Postponed(op, inputs, [self.logic.new_term() for _ in _changed(op)])
        self.postponed |= dict.fromkeys(entry.atoms, entry)
        return entry.atoms

    def in_full(self, label: Bool) -> Bool:
        """With no atom that stands for a postponed result."""

        def results(op: Op, inputs: list[Bool]) -> list[Bool]:
            known = dict(zip(wires(op), inputs, strict=True))
            self.follow([op], known, may_postpone=False)
            return [known[wire] for wire in _changed(op)]

        return self._mapped(label, self._meanings, lambda atom: frozenset([atom]), results) if self.postponed else label

    def copied(self, label: Bool, terms: dict[int, Bool]) -> Bool:
        """For a copy of a memoised call. `terms` says what its terms become, and any other atom becomes a new one."""
        logic = self.logic

        def atom(term: int) -> Bool:
            return frozenset([term]) if term in logic.classical else logic.variable()

        return self._mapped(label, terms, atom, lambda *entry: [frozenset([new]) for new in self._postpone(*entry)])

    def _mapped(
        self,
        label: Bool,
        done: dict[int, Bool],
        atom: Callable[[int], Bool],
        results: Callable[[Op, list[Bool]], list[Bool]],
    ) -> Bool:
        def needs(term: int) -> Bool:
            return FALSE.union(*self.postponed[term].inputs) if term in self.postponed else self.logic.operands(term)

        for term in () if done.keys() >= label else missing(label, needs, done):
            if operands := self.logic.ands.get(term):
                done[term] = self.logic.product(*[_sum(operand, done) for operand in operands])
            elif entry := self.postponed.get(term):
                done |= zip(entry.atoms, results(entry.op, [_sum(part, done) for part in entry.inputs]), strict=True)
            else:
                done[term] = atom(term)
        return _sum(label, done)


def wires_read(ops: Sequence[Op]) -> set[int]:
    """The older wires whose labels `follow` reads."""
    followed = [op for op in ops if op.kind in _FLIPS or _permutes(op)]
    read = {wire for op in followed for wire in (*map(wire_of, op.controls), *op.targets)}
    return read - {op.targets[0] for op in ops if op.kind is Kind.ALLOC}


def _sum(function: Bool, values: Mapping[int, Bool]) -> Bool:
    result = FALSE
    for term in function:
        result ^= values[term]
    return result


def _permutes(op: Op) -> bool:
    """Whether it is a logical operation whose definition tells labels."""
    return op.kind is Kind.LOGICAL and op.meaning.permutes and bool(_changed(op))


def _changed(op: Op) -> tuple[int, ...]:
    if op.kind is Kind.LOGICAL:
        return op.targets[op.meaning.reads :]
    return op.targets if op.kind in GATES and GATES[op.kind].axis != Axis.Z else ()
