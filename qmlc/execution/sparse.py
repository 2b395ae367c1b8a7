"""A circuit on qmlc's own simulator. Work wires cost nothing there, so a virtual circuit will do."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

from qmlc.base.limits import Limits
from qmlc.core.arithmetic import Number, real_angle
from qmlc.execution.backends import Point
from qmlc.ir.circuit import Circuit
from qmlc.ir.expr import Expr, bits_in, evaluate
from qmlc.ir.gates import GATES, matrix
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, users_place
from qmlc_runtime.samplers import Shots
from qmlc_runtime.simulator.budget import Budget
from qmlc_runtime.simulator.histories import Bounds, Follower
from qmlc_runtime.simulator.instructions import Gate
from qmlc_runtime.simulator.steps import Again, If, Live, Mark, Measure, Reset, Step, without_last_measurements
from qmlc_runtime.simulator.store import Store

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


def distribution(circuit: Circuit, needed: int, limits: Limits, point: Point) -> tuple[dict[int, float], float]:
    """The probability of each word of the `needed` bits, and the probability that a loop was cut off."""
    follower = Follower(_exact_bounds(limits))
    return follower.words(_Translation(point).steps(circuit.ops), needed), follower.cut_off


def sample(
    circuit: Circuit, needed: int, limits: Limits, shots: int, point: Point, seed: int, budget: Budget | None = None
) -> Shots:
    """Their words have only the `needed` bits."""
    bounds = Bounds(limits.loop_rounds, limits.histories, limits.amplitudes // _SAMPLED_AMPLITUDE_COST, limits.outcomes)
    follower = Follower(bounds, seed, budget)
    words = follower.words(_Translation(point).steps(circuit.ops), needed, shots)
    return Shots({word: int(count) for word, count in words.items()}, None, int(follower.cut_off))


def outcomes_kept(circuit: Circuit) -> int:
    """The most outcomes from mid-circuit that the result or one condition reads. Each doubles the histories."""
    steps, _ = without_last_measurements(_Translation({}).steps(circuit.ops))
    early = sum({1 << step.bit for step in steps if isinstance(step, Measure)})
    reads = [step.reads for step in steps if isinstance(step, If | Again)]
    in_result = sum([1 << bit for bit in bits_in([circuit.result, *[own.condition for own in circuit.failures]])])
    return max([(mask & early).bit_count() for mask in (in_result, *reads)])


def _angles_at(op: Op, point: Point) -> tuple[Number, ...]:
    return tuple(
        [
            real_angle(evaluate(angle, {}, cast("Mapping[str, float]", point)), users_place(op.span, op.call))
            if isinstance(angle, Expr)
            else angle
            for angle in op.angles
        ]
    )


class _Test(NamedTuple):
    condition: Expr | bool
    bits: Sequence[int]

    @staticmethod
    def of(condition: Expr | bool | None) -> _Test:
        assert condition is not None
        return _Test(condition, bits_in([condition]))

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
                rows = matrix(op.kind, _angles_at(op, self.point))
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
