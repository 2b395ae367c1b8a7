"""Gates cancel and rotations merge, through whatever commutes with them, in one sweep.

Each wire has a stack of *stretches*: runs of gates that share an axis on that wire. Two gates commute with all
that lies between them if they are in the same stretch on every wire, so those stretches are the key.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from qmlc.ir.angles import ROUNDING, collected, is_multiple, summed
from qmlc.ir.expr import Angle, added, negated, scaled
from qmlc.ir.gates import GATES, ROTATION_ABOUT, Axis
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, inverse, is_nested, wires
from qmlc.synthesis.elementary import PHASES, ROTATIONS, global_phase, phase_angle, phase_gate

_AXES: dict[Kind, object] = {kind: gate.axis for kind, gate in GATES.items() if gate.axis} | {Kind.H: Kind.H}
_FIXED_TURNS = {Kind.X: math.pi, Kind.Y: math.pi, Kind.SX: math.pi / 2, Kind.SXDG: -math.pi / 2}


class _Stretch:
    """An operation that commutes with nothing has a stretch of its own, with no axis."""

    __slots__ = ("axis", "below", "size", "start")

    def __init__(self, axis: object, start: int, below: _Stretch | None) -> None:
        self.axis, self.start, self.below, self.size = axis, start, below, 1


def cancel(ops: Sequence[Op]) -> Sequence[Op]:
    """Also gives each phase its plainest name, and gathers the global phase into one gate at the start."""
    while True:
        sweep = _Sweep()
        sweep.add_all(ops)
        ops = sweep.finish()
        if not sweep.is_unfinished:
            return ops


class _Sweep:
    def __init__(self) -> None:
        self.result: list[Op | None] = []
        self.top: dict[int, _Stretch | None] = {}
        self.partners: dict[object, int] = {}  # by its key, the index of the latest gate
        self.phases: list[Op] = []
        self.sums: set[int] = set()  # the indices of merged gates
        self.is_unfinished = False

    def add_all(self, ops: Sequence[Op]) -> None:
        result, join, partners, z_axis = self.result, self.join, self.partners, Axis.Z
        flip = Kind.X
        known_plain: set[object] = set()
        for op in ops:
            kind, targets, controls, parameters, _, _, _, _ = op
            if parameters or not targets or (controls and kind is not flip):
                form = kind, parameters, not controls
                if kind in _AXES and form not in known_plain:
                    plain = _plainest(op, self.phases)
                    if plain is None:
                        continue
                    if plain is op and targets:
                        known_plain.add(form)
                    op = plain
                    kind, targets, controls = op[:3]
            axis = _AXES.get(kind) or _own_axis(op)
            if axis is None:
                self.add_obstacle(op)
                continue
            key: object
            if kind is flip and len(controls) == 1 and controls[0] >= 0:  # the commonest, with a quicker key
                key = join(targets[0], axis), join(controls[0], z_axis)
            elif controls or len(targets) > 1:
                met: list[object] = [join(wire, axis) for wire in targets]
                met += [join(c, z_axis) if c >= 0 else (join(~c, z_axis),) for c in controls]
                # A phase is symmetric in its wires. Other gates merge only with their own kind.
                key = frozenset(met) if kind in PHASES else (kind, *sorted(targets), frozenset(met))
            else:
                key = join(targets[0], axis)
            if key not in partners or not self.merge(key, op):
                partners[key] = len(result)
                result.append(op)

    def join(self, wire: int, axis: object) -> _Stretch:
        stretch = self.top.get(wire)
        if stretch is not None and stretch.axis == axis:
            stretch.size += 1
        else:
            stretch = self.top[wire] = _Stretch(axis, len(self.result), stretch)
        return stretch

    def add_obstacle(self, op: Op) -> None:
        if op.kind is Kind.IF and not any(op.blocks):
            return
        if op.kind in (Kind.FREE, Kind.DISCARD) and (last := self.top.get(op.targets[0])) and last.axis is None:
            previous = self.result[last.start]
            if previous is not None and previous.kind is Kind.ALLOC:  # the wire was never used
                self.result[last.start] = None
                return
        if op.blocks and is_nested(op):
            self.top.clear()
        else:
            for wire in wires(op):
                self.top[wire] = _Stretch(None, len(self.result), self.top.get(wire))
        self.result.append(op)

    def merge(self, key: object, op: Op) -> bool:
        """Merges the gate into its partner, if the two are at most one gate."""
        index = self.partners[key]
        partner = self.result[index]
        merged = None if partner is None else _merged(partner, op, self.phases)
        if merged is None:
            return False
        self.result[index] = merged[0] if merged else None
        self.is_unfinished |= any(map(_is_full_turn, merged))
        self.sums.add(index)
        if not merged:
            del self.partners[key]
        for wire in wires(op):
            stretch = self.top[wire]
            assert stretch is not None
            stretch.size -= 2 - len(merged)
            if not stretch.size:
                self.top[wire] = stretch.below
        return True

    def finish(self) -> list[Op]:
        for index in self.sums:
            total = self.result[index]
            if total is not None and not total.is_numeric:
                self.result[index] = total = total._replace(parameters=(added(*collected(total.angles)),))
                self.is_unfinished |= total.is_numeric
        return [*_total(self.phases), *filter(None, self.result)]


def _own_axis(op: Op) -> object:
    """What a gate without an axis has in common with itself and its inverse. None for what is no gate."""
    if op.kind is Kind.U:
        theta, phi, lam = op.angles
        return frozenset((op.parameters, (negated(theta), negated(lam), negated(phi))))
    if op.kind is Kind.SWAP:
        return frozenset(op.targets)
    return op.controls if op.kind is Kind.RCCX else None


def _plainest(op: Op, phases: list[Op]) -> Op | None:
    """None if nothing is left but what this adds to the global `phases`."""
    if op.kind in ROTATIONS:
        if is_multiple(op.angle, 2 * math.tau):
            return None
        if _is_full_turn(op):
            return _plainest(Op(Kind.GPHASE, (), op.controls, (math.pi,), op.span, op.call), phases)
    if op.kind not in PHASES:
        return op
    literals, angle = op.controls + op.targets, phase_angle(op)
    if not literals:
        phases.append(op)
        return None
    if literals[-1] < 0:
        return None if is_multiple(angle, math.tau) else op
    for plain in phase_gate(literals[-1], literals[:-1], angle):
        return op if plain.kind == op.kind else Op(*plain[:4], op.span, op.call)
    return None


def _merged(first: Op, second: Op, phases: list[Op]) -> list[Op] | None:
    """At most one gate for two that have the same axis and controls, or None if there is none."""
    kind = first.kind
    if kind in PHASES and second.kind in PHASES:
        angle = summed(phase_angle(first), phase_angle(second))
        both = Op(Kind.GPHASE, (), first.controls + first.targets, (angle,), first.span, first.call)
    elif kind is second.kind and kind in ROTATIONS:
        both = first._replace(parameters=(summed(first.angle, second.angle),))
        if _is_full_turn(both):
            return [both]  # as a sign it would leave its target's stretch, so that waits for another sweep
    elif kind is Kind.RCCX or (inverse(first).kind, inverse(first).parameters) == (second.kind, second.parameters):
        return []
    elif first.controls or kind is Kind.U:
        return None
    else:
        both = _one_turn(first, second, phases)
    plain = _plainest(both, phases)
    return [] if plain is None else [plain]


def _is_full_turn(op: Op) -> bool:
    return op.kind in ROTATIONS and is_multiple(op.angle, 2 * math.tau, math.tau)


def _one_turn(first: Op, second: Op, phases: list[Op]) -> Op:
    """Each of the two is a rotation about one axis, or that with the phase of half its angle."""
    angle: Angle = 0.0
    phase: Angle = 0.0
    for op in first, second:
        turn = op.angle if op.kind in ROTATIONS else _FIXED_TURNS.get(op.kind) or phase_angle(op)
        angle = summed(angle, turn)
        phase = phase if op.kind in ROTATIONS else added(phase, scaled(0.5, turn))
    axis = GATES[first.kind].axis
    assert axis is not None
    both = first._replace(kind=ROTATION_ABOUT[axis], parameters=(angle,))
    for name, turn in _FIXED_TURNS.items():
        if GATES[name].axis is axis and is_multiple(angle, math.tau, turn):
            both, phase = first._replace(kind=name, parameters=()), added(phase, scaled(-0.5, angle))
    phases.append(Op(Kind.GPHASE, (), (), (phase,), first.span, first.call))
    return both


def _total(phases: list[Op]) -> list[Op]:
    symbolic, number = collected([op.angle for op in phases])
    number = math.remainder(number, math.tau)
    angle = symbolic if len(phases) > 1 and abs(number) < ROUNDING else added(symbolic, number)
    return [op._replace(span=phases[0].span, call=phases[0].call) for op in global_phase(angle)]
