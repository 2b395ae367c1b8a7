"""Gates cancel and rotations merge, through whatever commutes with them, in one sweep.

Each wire has a stack of *stretches*: runs of gates that share an axis on that wire. Two gates commute with all
that lies between them if they are in the same stretch on every wire, so the stretches' numbers make a key.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from qmlc.ir.expr import Angle, Expr, Operator, added, scaled
from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, inverse, wires
from qmlc.optimize.sums import collected
from qmlc.synthesis.elementary import (
    PHASES,
    ROTATIONS,
    ROUNDING,
    global_phase,
    is_multiple,
    is_nested,
    phase_angle,
    phase_gate,
)

_AXES = {name: gate.axis for name, gate in GATES.items() if gate.axis} | {"h": "h"}
_FIXED_TURNS = {Kind.X: math.pi, Kind.Y: math.pi, Kind.SX: math.pi / 2, Kind.SXDG: -math.pi / 2}
_AXIS, _SIZE, _BELOW, _NUMBER = range(4)  # a stretch is a list, for speed
_Stretch = list[Any]


def cancelled(ops: Sequence[Op]) -> Sequence[Op]:
    """Also gives each phase its plainest name, and gathers the global phase into one gate at the start."""
    result: list[Op | None] = []
    top: dict[int, _Stretch] = {}
    partners: dict[object, int] = {}
    phases: list[Op] = []
    number, is_unfinished = 0, False
    sums: set[int] = set()
    known_plain: set[object] = set()
    for op in ops:
        name, targets, controls, parameters, _, _, _, _ = op
        if name == Kind.ALLOC:
            top[targets[0]] = [name, len(result), None, 0]
            result.append(op)
            continue
        if parameters or not targets or (controls and name != Kind.X):
            kind = name, parameters, not controls
            if kind not in known_plain and name in _AXES:
                plain = _plainest(op, phases)
                if plain is None:
                    continue
                if plain is op and targets:
                    known_plain.add(kind)
                op = plain
                name, targets, controls, parameters = op[:4]
        axis: object = _AXES.get(name) or _own_axis(op)
        if axis is None:
            if op.blocks and is_nested(op):
                top.clear()
                result.append(op)
            elif not _is_needless(op, result, top):
                for wire in wires(op):
                    top[wire] = [name, len(result), top.get(wire), 0]
                result.append(op)
            continue
        key = []
        for control in controls:
            wire = control if control >= 0 else ~control
            stretch = top.get(wire)
            if stretch is not None and stretch[_AXIS] == "z":
                stretch[_SIZE] += 1
            else:
                number += 1
                stretch = top[wire] = ["z", 1, stretch, number]
            key.append(stretch[_NUMBER] if control >= 0 else -stretch[_NUMBER])
        for wire in targets:
            stretch = top.get(wire)
            if stretch is not None and stretch[_AXIS] == axis:
                stretch[_SIZE] += 1
            else:
                number += 1
                stretch = top[wire] = [axis, 1, stretch, number]
            key.append(stretch[_NUMBER])
        key.sort()
        # A phase is symmetric in its wires. Under controls, other gates merge only with their own kind.
        place = (name, targets if name == Kind.RZ else (), *key) if controls and name not in PHASES else tuple(key)
        index = partners.get(place)
        if index is None:
            partners[place] = len(result)
            result.append(op)
            continue
        partner = result[index]
        merged = None if partner is None else _merged(partner, op, phases)
        if merged is None:
            partners[place] = len(result)
            result.append(op)
        else:
            result[index] = merged[0] if merged else None
            is_unfinished = is_unfinished or any(map(_is_full_turn, merged))
            _leave(op, 2 - len(merged), top)
            sums.add(index)
            if not merged:
                del partners[place]
    for index in sums:
        total = result[index]
        if total is not None and total.parameters and isinstance(total.parameters[0], Expr):
            result[index] = total = total._replace(parameters=(added(*collected(total.parameters)),))
            is_unfinished = is_unfinished or not isinstance(total.parameters[0], Expr)
    swept = [*_total(phases), *filter(None, result)]
    return cancelled(swept) if is_unfinished else swept


def _leave(op: Op, count: int, top: dict[int, _Stretch]) -> None:
    for wire in wires(op):
        stretch = top[wire]
        stretch[_SIZE] -= count
        if not stretch[_SIZE]:
            top[wire] = stretch[_BELOW]


def _own_axis(op: Op) -> object:
    """What a gate without an axis has in common with itself and its inverse. None for what is no gate."""
    if op.kind == Kind.U:
        return frozenset((op.parameters, inverse(op).parameters))
    if op.kind == Kind.SWAP:
        return frozenset(op.targets)
    return op.controls if op.kind == Kind.RCCX else None


def _is_needless(op: Op, result: list[Op | None], top: dict[int, _Stretch]) -> bool:
    """An empty branch; or the end of a wire that was never used, whose start then goes too."""
    if op.kind not in (Kind.FREE, Kind.DISCARD):
        return op.kind == Kind.IF and not any(op.blocks)
    last = top.get(op.targets[0])
    if last is None or last[_AXIS] != "alloc":
        return False
    result[last[_SIZE]] = None  # the stretch of what is no gate holds its index instead of a size
    return True


def _plainest(op: Op, phases: list[Op]) -> Op | None:
    """None if nothing is left but what this adds to the global `phases`."""
    if op.kind in ROTATIONS:
        if is_multiple(op.parameters[0], 2 * math.tau):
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
    name = first.kind
    if name in PHASES and second.kind in PHASES:
        angle = _sum(phase_angle(first), phase_angle(second))
        both = Op(Kind.GPHASE, (), first.controls + first.targets, (angle,), first.span, first.call)
    elif name == second.kind and name in ROTATIONS:
        both = first._replace(parameters=(_sum(first.parameters[0], second.parameters[0]),))
        if _is_full_turn(both):
            return [both]  # as a sign it would leave its target's stretch, so that waits for another sweep
    elif name == Kind.RCCX or (inverse(first).kind, inverse(first).parameters) == (second.kind, second.parameters):
        return []
    elif first.controls or name == Kind.U:
        return None
    else:
        both = _one_turn(first, second, phases)
    plain = _plainest(both, phases)
    return [] if plain is None else [plain]


def _is_full_turn(op: Op) -> bool:
    return op.kind in ROTATIONS and is_multiple(op.parameters[0], 2 * math.tau, math.tau)


def _one_turn(first: Op, second: Op, phases: list[Op]) -> Op:
    """Each of the two is a rotation about one axis, or that with the phase of half its angle."""
    angle: Angle = 0.0
    phase: Angle = 0.0
    for op in first, second:
        turn = op.parameters[0] if op.kind in ROTATIONS else _FIXED_TURNS.get(op.kind) or phase_angle(op)
        angle = _sum(angle, turn)
        phase = phase if op.kind in ROTATIONS else added(phase, scaled(0.5, turn))
    axis = _AXES[first.kind]
    both = first._replace(kind=Kind("r" + axis), parameters=(angle,))
    for name, turn in _FIXED_TURNS.items():
        if _AXES[name] == axis and is_multiple(angle, math.tau, turn):
            both, phase = first._replace(kind=name, parameters=()), added(phase, scaled(-0.5, angle))
    phases.append(Op(Kind.GPHASE, (), (), (phase,), first.span, first.call))
    return both


def _sum(a: Angle, b: Angle) -> Angle:
    """What is left when two angles cancel is rounding. Tiny angles still add up."""
    if isinstance(a, Expr) or isinstance(b, Expr):
        return 0.0 if _is_negation(a, b) or _is_negation(b, a) else added(a, b)
    return 0.0 if abs(a + b) < ROUNDING * min(1, abs(a)) else a + b


def _is_negation(a: Angle, b: Angle) -> bool:
    return isinstance(a, Expr) and a.operator == Operator.NEGATE and a.operands[0] is b


def _total(phases: list[Op]) -> list[Op]:
    symbolic, number = collected([op.parameters[0] for op in phases])
    number = math.remainder(number, math.tau)
    angle = symbolic if len(phases) > 1 and abs(number) < ROUNDING else added(symbolic, number)
    return [op._replace(span=phases[0].span, call=phases[0].call) for op in global_phase(angle)]
