"""The gates that the passes write, and what they cost.

A *literal* is a control: a wire `w`, which holds where it is 1, or `~w`. Between the passes there is one gate that
is not in the table, `rccx`: see `margolus`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter

from qmlc.ir.expr import Angle, Expr
from qmlc.ir.gates import FIXED_PHASES, GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, inverse, walk, wire_of

ROUNDING = 1e-14
PHASES = frozenset((*FIXED_PHASES, Kind.P, Kind.GPHASE))
DIAGONAL = PHASES | {Kind.RZ}
ROTATIONS = frozenset((Kind.RX, Kind.RY, Kind.RZ))
REFLECTIONS = frozenset((Kind.X, Kind.Y, Kind.Z, Kind.H))  # one CX under a control
SPREADING = frozenset(GATES) - DIAGONAL - {Kind.X, Kind.Y, Kind.SWAP}  # these make superpositions
_BLOCKS = attrgetter("blocks")
_EIGHTH_TURNS = {1: Kind.T, 2: Kind.S, 4: Kind.Z, 6: Kind.SDG, 7: Kind.TDG}


class OnZero(Op):
    """A gate whose target is known to be 0 before it."""

    __slots__ = ()


class ToZero(Op):
    """An X whose target is known to be 0 after it."""

    __slots__ = ()


def gate(name: Kind, target: int, *angles: Angle) -> Op:
    return Op(name, (target,), (), angles)


def cx(control: int, target: int) -> Op:
    return Op(Kind.X, (target,), (control,))


def rccx(first: int, second: int, target: int) -> Op:
    return Op(Kind.RCCX, (target,), (first, second))


def and_gate(a: int, b: int, target: int) -> Op:
    """`rccx` where its sign doesn't matter. A lone negative control is cheaper second."""
    return rccx(a, b, target) if (a < 0, wire_of(a)) < (b < 0, wire_of(b)) else rccx(b, a, target)


def global_phase(angle: Angle) -> list[Op]:
    return [] if is_multiple(angle, math.tau) else [Op(Kind.GPHASE, (), (), (angle,))]


def is_multiple(angle: Angle, period: float, offset: float = 0.0) -> bool:
    """Whether the angle is `offset` and whole periods. Only an exact 0 counts as no angle."""
    if isinstance(angle, Expr):
        return False
    if abs(angle) < ROUNDING:
        return angle == offset
    return abs(math.remainder(angle - offset, period)) < ROUNDING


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
    angle: Angle = op.parameters[0] if op.parameters else FIXED_PHASES[op.kind]
    return angle


def with_positive(literals: Sequence[int], build: Callable[[tuple[int, ...]], list[Op]]) -> list[Op]:
    """What `build` makes of the literals' wires, between X gates on the negative ones."""
    flips = [gate(Kind.X, ~literal) for literal in literals if literal < 0]
    return [*flips, *build(tuple([literal if literal >= 0 else ~literal for literal in literals])), *flips]


def undone(ops: Sequence[Op]) -> list[Op]:
    return [op if op.kind == "rccx" else inverse(op) for op in reversed(ops)]


def stamped(ops: Iterable[Op], origin: Op) -> list[Op]:
    """The operations, with the place in the source of the one that they stand for."""
    span, call = origin.span, origin.call
    return [Op(op.kind, op.targets, op.controls, op.parameters, span, call) for op in ops]


def is_numeric(op: Op) -> bool:
    return Expr not in map(type, op.parameters)


def is_nested(op: Op) -> bool:
    """Whether a block holds blocks. Passes take that to touch every wire, to stay linear in deep recursion."""
    return any([inner.blocks for block in op.blocks for inner in block])


def everywhere(rewrite: Callable[[Sequence[Op]], Sequence[Op]], ops: Sequence[Op]) -> Sequence[Op]:
    """Rewrite each block, innermost first. A rewrite that changes nothing returns its argument, and so does this."""
    if not any(map(_BLOCKS, ops)):
        return rewrite(ops)
    changed: dict[int, Op] = {}
    for index in [index for index, op in enumerate(ops) if op.blocks]:
        op = ops[index]
        blocks = [everywhere(rewrite, block) for block in op.blocks]
        if any([new is not old for new, old in zip(blocks, op.blocks, strict=True)]):
            changed[index] = op._replace(blocks=tuple(map(tuple, blocks)))
    return rewrite([changed.get(index, op) for index, op in enumerate(ops)] if changed else ops)


def spliced(ops: Sequence[Op], replacements: dict[int, Sequence[Op]]) -> Sequence[Op]:
    """Each operation whose index is a key gives way to those of the value."""
    if not replacements:
        return ops
    result: list[Op] = []
    start = 0
    for index in sorted(replacements):
        result += ops[start:index]
        result += replacements[index]
        start = index + 1
    result += ops[start:]
    return result


def cx_count(ops: Iterable[Op]) -> int:
    """The CX gates that gates of at most two wires, Toffoli gates and `rccx` unroll to."""
    count = 0
    for op in walk(ops):
        if len(op.controls) == 2:
            count += 3 if op.kind == Kind.RCCX else 6
        elif op.controls:
            count += 1 if op.kind in REFLECTIONS else 2
        elif op.kind == Kind.SWAP:
            count += 3
    return count
