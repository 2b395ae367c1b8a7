"""The gates that constructions write. A *literal* is a control: a wire `w`, which holds where it is 1, or `~w`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from qmlc.ir.angles import is_multiple
from qmlc.ir.expr import Angle, Expr
from qmlc.ir.gates import FIXED_PHASES, GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, wire_of

PHASES = frozenset((*FIXED_PHASES, Kind.P, Kind.GPHASE))
DIAGONAL = PHASES | {Kind.RZ}
ROTATIONS = frozenset((Kind.RX, Kind.RY, Kind.RZ))
REFLECTIONS = frozenset((Kind.X, Kind.Y, Kind.Z, Kind.H))  # one CX under a control
SPREADING = frozenset(GATES) - DIAGONAL - {Kind.X, Kind.Y, Kind.SWAP}  # these make superpositions
_EIGHTH_TURNS = {1: Kind.T, 2: Kind.S, 4: Kind.Z, 6: Kind.SDG, 7: Kind.TDG}


def gate(kind: Kind, target: int, *angles: Angle) -> Op:
    return Op(kind, (target,), (), angles)


def cx(control: int, target: int) -> Op:
    return Op(Kind.X, (target,), (control,))


def flip(literals: Sequence[int], target: int) -> Op:
    return Op(Kind.X, (target,), tuple(literals))


def rccx(first: int, second: int, target: int) -> Op:
    """A Toffoli gate up to a sign: see `margolus`."""
    return Op(Kind.RCCX, (target,), (first, second))


def and_gate(a: int, b: int, target: int) -> Op:
    """`rccx` where its sign doesn't matter. A lone negative control is cheaper second."""
    return rccx(a, b, target) if (a < 0, wire_of(a)) < (b < 0, wire_of(b)) else rccx(b, a, target)


def global_phase(angle: Angle) -> list[Op]:
    return [] if is_multiple(angle, math.tau) else [Op(Kind.GPHASE, (), (), (angle,))]


def phase_gate(target: int, controls: tuple[int, ...], angle: Angle) -> list[Op]:
    """`p` by its plainest name. Under controls only `z` has a name of its own."""
    if not isinstance(angle, Expr) and is_multiple(angle, math.pi / 4):
        eighths = round(angle / (math.pi / 4)) % 8
        if eighths == 0:
            return []
        if eighths == 4 or (eighths in _EIGHTH_TURNS and not controls):
            return [Op(_EIGHTH_TURNS[eighths], (target,), controls)]
    return [Op(Kind.P, (target,), controls, (angle,))]


def phase_angle(op: Op) -> Angle:
    """The angle of one of the `PHASES`, which it applies where its controls hold and its target is 1."""
    return op.angle if op.parameters else FIXED_PHASES[op.kind]


def literals_of(op: Op) -> tuple[int, ...]:
    """What must hold for a gate to act. A phase is symmetric, so its target counts."""
    return op.controls + op.targets if op.kind in PHASES else op.controls


def phase_where(literals: Sequence[int], angle: Angle) -> Op:
    return Op(Kind.GPHASE, (), tuple(literals), (angle,))


def with_positive(literals: Sequence[int], build: Callable[[tuple[int, ...]], list[Op]]) -> list[Op]:
    """What `build` makes of the literals' wires, between X gates on the negative ones."""
    flips = [gate(Kind.X, ~literal) for literal in literals if literal < 0]
    return [*flips, *build(tuple([literal if literal >= 0 else ~literal for literal in literals])), *flips]


def toffoli_core(a: int, b: int, target: int) -> list[Op]:
    """The textbook Toffoli gate, less its start (`h`, then CX from `b`) and its end (CX from `a` to `b`)."""
    t, tdg = gate(Kind.T, target), gate(Kind.TDG, target)
    on_target = [tdg, cx(a, target), t, cx(b, target), tdg, cx(a, target), t, gate(Kind.H, target)]
    return [*on_target, gate(Kind.T, b), cx(a, b), gate(Kind.T, a), gate(Kind.TDG, b)]
