"""A circuit on qmlc's own simulator. Work wires cost nothing there, so a virtual circuit will do."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qmlc.base.limits import Limits
from qmlc.core.arithmetic import Number, real_angle
from qmlc.ir.circuit import Circuit
from qmlc.ir.expr import Expr, Operator, evaluate, leaves
from qmlc.ir.gates import GATES, matrix
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, users_place
from qmlc_runtime.simulator.budget import Budget
from qmlc_runtime.simulator.histories import Bounds, Follower
from qmlc_runtime.simulator.instructions import Gate
from qmlc_runtime.simulator.steps import Again, If, Live, Mark, Measure, Reset, Step
from qmlc_runtime.simulator.store import Store

Point = Mapping[str, float]  # a value for each parameter
_SAMPLED_AMPLITUDE_COST = 8  # against the limit, since a denser state is better left to Aer


class FinalStates(NamedTuple):
    """The mixed state that a circuit leaves on its outputs."""

    stores: list[tuple[float, Store]]  # each with its probability
    outputs: list[int]  # the wires in the stores
    unfinished: float


def _exact_bounds(limits: Limits) -> Bounds:
    return Bounds(limits.exact_rounds, limits.histories, limits.amplitudes, limits.outcomes)


def final_states(circuit: Circuit, point: Point, limits: Limits) -> FinalStates:
    """Of a closed circuit that has no logical operation."""
    translation, follower = _Translation(point), Follower(_exact_bounds(limits))
    steps = translation.steps(circuit.ops)
    outputs = [translation.slot(wire) for wire in circuit.outputs]
    cut_off = _Test.of(circuit.unfinished)
    endings = follower.endings(steps, Live(sum([1 << wire for wire in outputs]), cut_off.reads))
    stores = [(weight, store) for weight, word, store in endings if not cut_off.holds(word)]
    return FinalStates(
        stores, outputs, follower.cut_off + sum([end.weight for end in endings if cut_off.holds(end.word)])
    )


def distribution(circuit: Circuit, point: Point, needed: int, limits: Limits) -> tuple[dict[int, float], float]:
    """The probability of each word of the `needed` bits, and the probability that a loop was cut off."""
    follower = Follower(_exact_bounds(limits))
    return follower.words(_Translation(point).steps(circuit.ops), needed), follower.cut_off


def counts(
    circuit: Circuit, point: Point, needed: int, limits: Limits, shots: int, seed: int, budget: Budget
) -> dict[int, int]:
    """The count of each word of the `needed` bits, without the shots in which a loop was cut off."""
    bounds = Bounds(limits.loop_rounds, limits.histories, limits.amplitudes // _SAMPLED_AMPLITUDE_COST, limits.outcomes)
    words = Follower(bounds, seed, budget).words(_Translation(point).steps(circuit.ops), needed, shots)
    return {word: int(count) for word, count in words.items()}


def angles_at(op: Op, point: Point) -> tuple[Number, ...]:
    return tuple(
        [
            real_angle(evaluate(angle, {}, point), users_place(op.span, op.call)) if isinstance(angle, Expr) else angle
            for angle in op.angles
        ]
    )


class _Test(NamedTuple):
    condition: Expr | bool
    bits: Sequence[int]

    @staticmethod
    def of(condition: Expr | bool | None) -> _Test:
        assert condition is not None
        return _Test(condition, leaves([condition], Operator.BIT))

    @property
    def reads(self) -> int:
        return sum([1 << bit for bit in self.bits])

    def holds(self, word: int) -> bool:
        return bool(evaluate(self.condition, {bit: bool(word >> bit & 1) for bit in self.bits}, {}))


class _Translation:
    """A wire that has gone leaves its slot to a later one, so that the simulator's masks stay short."""

    def __init__(self, point: Point) -> None:
        self.point = point
        self.slots: dict[int, int] = {}
        self.free: list[int] = []

    def slot(self, wire: int) -> int:
        if wire < 0:
            return ~self.slot(~wire)
        if wire not in self.slots:
            self.slots[wire] = self.free.pop() if self.free else len(self.slots)
        return self.slots[wire]

    def steps(self, ops: Sequence[Op]) -> list[Step]:
        steps: list[Step] = []
        pending: list[Op | Step] = list(reversed(ops))
        while pending:
            op = pending.pop()
            if not isinstance(op, Op):
                steps.append(op)
            elif op.blocks:
                pending += reversed(_flattened(op))
            elif op.kind in GATES:
                rows = matrix(op.kind, angles_at(op, self.point))
                steps.append(Gate(rows, tuple(map(self.slot, op.targets)), tuple(map(self.slot, op.controls))))
            elif op.kind is Kind.MEASURE:
                steps.append(Measure(self.slot(op.targets[0]), op.bit))
            elif op.kind is Kind.ALLOC:
                self.slot(op.targets[0])
            elif op.kind not in (Kind.BARRIER, Kind.DELAY):
                self.release(op, steps)
        return steps

    def release(self, op: Op, steps: list[Step]) -> None:
        assert op.kind in (Kind.RESET, Kind.DISCARD, Kind.FREE), op.kind
        if op.kind is not Kind.FREE:
            steps.append(Reset(self.slot(op.targets[0])))
        if op.kind is not Kind.RESET:
            self.free.append(self.slots.pop(op.targets[0]))


def _flattened(op: Op) -> list[Op | Step]:
    test = _Test.of(op.condition)
    branch = If(test.holds, test.reads)
    if op.kind is Kind.IF:
        return [branch, *op.blocks[0], Mark.ELSE, *op.blocks[1], Mark.END]
    loop: list[Op | Step] = [Mark.LOOP, *op.blocks[0], Again(*branch)]
    return loop if op.kind is Kind.LOOP else [branch, *loop, Mark.ELSE, Mark.END]
