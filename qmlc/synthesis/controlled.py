"""One gate under any controls, as elementary gates, at the least cost that the spare wires allow."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from qmlc.ir.expr import Angle, added, negated, scaled
from qmlc.ir.gates import matrix
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, wire_of
from qmlc.synthesis import gray, ladders
from qmlc.synthesis.budget import Workspace
from qmlc.synthesis.elementary import (
    PHASES,
    REFLECTIONS,
    ROTATIONS,
    ROUNDING,
    OnZero,
    ToZero,
    and_gate,
    cx,
    gate,
    global_phase,
    is_multiple,
    is_numeric,
    phase_angle,
    phase_gate,
    undone,
    with_positive,
)
from qmlc.synthesis.idioms import toffoli_core
from qmlc.synthesis.matrices import axis_and_angle, state_angles
from qmlc.synthesis.phase_gradient import phase_alone

# The CX gates under one, two and three controls. Each further control takes 6 more.
Price = tuple[int, int, int]
_FLIP, _PHASE, _ROTATION, _ON_ZERO, _SWAP = (1, 6, 12), (0, 2, 6), (2, 4, 8), (1, 3, 7), (7, 13, 19)
_SIGN, _GENERAL = (0, 1, 6), (2, 6, 12)
_MOST_GRAY = 5  # controls up to which a Gray code beats what else can be done without work wires
_MOST_GRADIENT = 32  # and up to which the quadratic construction beats the linear one
Literals = Sequence[int]


def literals_of(op: Op) -> tuple[int, ...]:
    """What must hold for a gate to act. A phase is symmetric, so its target counts."""
    return op.controls + op.targets if op.kind in PHASES else op.controls


def price(op: Op) -> Price:
    """What `Synthesis.gate` costs with a spare wire, by the number of literals."""
    if op.kind in PHASES:
        return _SIGN if is_multiple(phase_angle(op), math.tau, math.pi) else _PHASE
    if type(op) is not Op:
        return _ON_ZERO
    if op.kind in REFLECTIONS:
        return _FLIP
    return _ROTATION if op.kind in ROTATIONS else _SWAP if op.kind == Kind.SWAP else _GENERAL


class Synthesis:
    """A gate takes one work wire, or with `is_wide` one for each AND, which is shallower and costs the same."""

    def __init__(self, space: Workspace, *, is_wide: bool) -> None:
        self.space, self.is_wide = space, is_wide

    def gate(self, op: Op, literals: Literals) -> list[Op]:
        """The gate with these in place of its own `literals_of`."""
        name = op.kind
        if name in PHASES:
            return self.phase(literals, phase_angle(op))
        if not literals:
            return [Op(name, op.targets, (), op.parameters)]
        if name == Kind.SWAP:
            return self.swap(literals, *op.targets)
        target = op.targets[0]
        if name == Kind.X:
            if type(op) is Op:
                return self.flip(literals, target)
            ops = self.conjunction(literals, target)
            return undone(ops) if type(op) is ToZero else ops
        if name in REFLECTIONS and len(literals) == 1:
            return with_positive(literals, lambda wires: [Op(name, op.targets, wires)])
        if type(op) is OnZero and name in (Kind.RX, Kind.RY):
            turn = [gate(Kind.SDG, target)] if name == Kind.RX else []
            return self.preparation(literals, target, op.parameters[0]) + turn
        if type(op) is OnZero and is_numeric(op):
            (zero, _), (one, _) = matrix(name, op.parameters)
            phase, tilt, azimuth = state_angles(zero, one)
            prepared = self.preparation(literals, target, tilt)
            return prepared + phase_gate(target, (), azimuth) + self.phase(literals, phase)
        if name in ROTATIONS:
            return self.rotation(name, literals, target, op.parameters[0])
        if name in REFLECTIONS:
            basis = [gate(Kind.RY, target, math.pi / 4) if name == Kind.H else gate(Kind.SDG, target)]
            return basis + self.flip(literals, target) + undone(basis)
        build = self.general if is_numeric(op) else self.symbolic
        return self.reduced(literals, 2, lambda few: build(op, few)) or build(op, literals)

    def reduced(self, literals: Literals, keep: int, build: Callable[[Literals], list[Op]]) -> list[Op] | None:
        """What `build` makes of `keep` literals with the same AND. None if there are no more, or no wire is spare."""
        count = len(literals) - keep
        if count <= 0 or self.space.spare < 1:
            return None
        if self.is_wide and self.space.spare >= count:
            wires = [self.space.take() for _ in range(count)]
            ladder, few = ladders.on_clean_wires(literals, wires)
        else:
            wires = [self.space.take()]
            ladder, few = ladders.on_one_wire(literals, wires[0], keep)
        ladder = [*[Op(Kind.ALLOC, (wire,)) for wire in wires], *ladder]
        ops = ladder + build(few) + undone(ladder)
        self.space.give_back(len(wires))
        return ops

    def flip(self, literals: Literals, target: int) -> list[Op]:
        if len(literals) == 1:
            return [cx(wire_of(literals[0]), target), *[gate(Kind.X, target)] * (literals[0] < 0)]
        if len(literals) == 2:
            return with_positive(literals, lambda wires: [Op(Kind.X, (target,), wires)])
        return (
            self.reduced(literals, 2, lambda few: self.flip(few, target))
            or self.flip_with_borrowed(literals, target)
            or [gate(Kind.H, target), *self.phase([*literals, target], math.pi), gate(Kind.H, target)]
        )

    def flip_with_borrowed(self, literals: Literals, target: int) -> list[Op] | None:
        """None where there is nothing to borrow, or to gain by it."""
        count = len(literals)
        borrowed = self.space.borrowed([*map(wire_of, literals), target], count)
        if count < 4 or not borrowed:
            return None
        if 2 * len(borrowed) >= count - 2:
            from qmlc.synthesis import qiskit_synthesis

            ops = qiskit_synthesis.flip_with_borrowed([*map(wire_of, literals)], target, borrowed)
            if ops is not None:
                return with_positive(literals, lambda _: ops)
        # Twice, with the borrowed wire toggled by the first two literals: whatever it held cancels.
        (toggle, *ladder), few = ladders.on_one_wire(literals, borrowed[0], 2)
        return [toggle, *ladder, *self.flip(few, target), *undone(ladder)] * 2

    def conjunction(self, literals: Literals, target: int) -> list[Op]:
        """X on a target that is 0."""
        if len(literals) == 2:
            return [and_gate(literals[0], literals[1], target)]
        if len(literals) == 1 or (self.space.spare < 1 and len(literals) > _MOST_GRAY):
            return self.flip(literals, target)
        return self.preparation(literals, target, math.pi)

    def preparation(self, literals: Literals, target: int, angle: Angle) -> list[Op]:
        """`ry` on a target that is 0."""
        ops = self.reduced(literals, 3, lambda few: self.preparation(few, target, angle))
        if ops or len(literals) > _MOST_GRAY:
            return ops or self.rotation(Kind.RY, literals, target, angle)
        wires, table = gray.one_entry(literals, angle)
        return gray.preparation(wires, target, table)

    def phase(self, literals: Literals, angle: Angle) -> list[Op]:
        if not literals or is_multiple(angle, math.tau):
            return global_phase(angle)
        if len(literals) <= 2:
            low, *others = sorted(literals)
            if low >= 0:
                return phase_gate(literals[-1], tuple(literals[:-1]), angle)
            return self.phase(others, angle) + self.phase([*others, ~low], negated(angle))
        ops = self.reduced(literals, 3, lambda few: self.phase(few, angle))
        if ops is None and is_multiple(angle, math.tau, math.pi):
            ops = self.sign(literals)
        if ops is None and len(literals) > _MOST_GRAY + 1:
            ops = with_positive(literals, lambda wires: phase_alone(wires, angle))
        return ops or gray.diagonal(*gray.one_entry(literals, angle))

    def sign(self, literals: Literals) -> list[Op] | None:
        """The phase π as an X between Hadamard gates, where that is the best way."""
        *controls, last = literals
        target = wire_of(last)
        ops = self.flip(controls, target) if len(controls) == 2 else self.flip_with_borrowed(controls, target)
        if ops is None and len(controls) > _MOST_GRADIENT:
            from qmlc.synthesis.qiskit_synthesis import flip_alone

            ops = with_positive(controls, lambda wires: flip_alone(wires, target))
        if ops is None:
            return None
        basis = [*[gate(Kind.X, target)] * (last < 0), gate(Kind.H, target)]
        return basis + ops + undone(basis)

    def rotation(self, name: Kind, literals: Literals, target: int, angle: Angle) -> list[Op]:
        if len(literals) == 1:
            if is_multiple(angle, math.tau, math.pi):
                reflection = with_positive(literals, lambda wires: [Op(Kind(name[1]), (target,), wires)])
                return reflection + self.phase(literals, scaled(-0.5, angle))
            return with_positive(literals, lambda wires: [Op(name, (target,), wires, (angle,))])
        ops = self.reduced(literals, 3, lambda few: self.rotation(name, few, target, angle))
        if ops is not None:
            return ops
        if len(literals) <= _MOST_GRAY:
            wires, table = gray.one_entry(literals, angle)
            return gray.rotations(name, wires, target, table)
        if name == "rx":
            return [gate(Kind.H, target), *self.rotation(Kind.RZ, literals, target, angle), gate(Kind.H, target)]
        # Each half of the controls borrows the other (Vale and others, arXiv:2302.06377).
        half, quarter = len(literals) // 2, scaled(0.25, angle)
        first, second = self.flip(literals[:half], target), self.flip(literals[half:], target)
        return [*first, gate(name, target, negated(quarter)), *second, gate(name, target, quarter)] * 2

    def general(self, op: Op, literals: Literals) -> list[Op]:
        """In the basis of its eigenvectors any gate is two phases."""
        target = op.targets[0]
        phase, angle, polar, azimuth = axis_and_angle(matrix(op.kind, op.parameters))
        low, high = phase - angle / 2, phase + angle / 2
        if abs(math.remainder(high, math.tau)) < ROUNDING:
            ops = self.phase([*literals, ~target], low)
        elif abs(math.remainder(low, math.tau)) < ROUNDING:
            ops = self.phase([*literals, target], high)
        else:
            ops = self.rotation(Kind.RZ, literals, target, angle) + self.phase(literals, phase)
        basis = [gate(Kind.U, target, polar, azimuth, 0.0)]
        return undone(basis) + ops + basis

    def symbolic(self, op: Op, literals: Literals) -> list[Op]:
        """`u` whose angles have parameters."""
        tilt, after, before = op.parameters
        steps = (Kind.RZ, before), (Kind.RY, tilt), (Kind.RZ, after)
        ops = [part for name, angle in steps for part in self.rotation(name, literals, op.targets[0], angle)]
        return ops + self.phase(literals, scaled(0.5, added(before, after)))

    def swap(self, literals: Literals, a: int, b: int) -> list[Op]:
        if len(literals) == 1:
            return with_positive(literals, lambda wires: _fredkin(wires[0], a, b))
        if self.space.spare < 1:
            return [cx(b, a), *self.flip([*literals, a], b), cx(b, a)]
        wire = self.space.take()
        ladder = [Op(Kind.ALLOC, (wire,)), *self.conjunction(literals, wire)]
        ops = ladder + _fredkin(wire, a, b) + [*undone(self.conjunction(literals, wire)), Op(Kind.FREE, (wire,))]
        self.space.give_back(1)
        return ops


def _fredkin(control: int, a: int, b: int) -> list[Op]:
    """A Toffoli gate between two CX, with the first of those merged into it: 7 in all."""
    return [
        Op(Kind.Y, (a,), (b,)),
        gate(Kind.S, b),
        gate(Kind.H, b),
        *toffoli_core(control, a, b),
        cx(control, a),
        cx(b, a),
    ]
