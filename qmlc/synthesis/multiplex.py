"""Runs of gates under few controls become multiplexers, where those take fewer CX than the gates one by one."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from qmlc.ir.expr import Angle, Expr, added, scaled
from qmlc.ir.gates import GATES, Matrix, matrix
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, wire_of, wires
from qmlc.synthesis import gray
from qmlc.synthesis.controlled import literals_of
from qmlc.synthesis.elementary import (
    DIAGONAL,
    PHASES,
    ROTATIONS,
    OnZero,
    ToZero,
    cx,
    gate,
    is_multiple,
    is_numeric,
    phase_angle,
    spliced,
    stamped,
    undone,
)
from qmlc.synthesis.matrices import IDENTITY, aligned_angles, state_angles, times
from qmlc.synthesis.regroup import grouped
from qmlc.synthesis.sharing import estimate

_MOST_CONTROLS = 14
_MOST_GATES = 1 << 14
_MOST_SYMBOLIC = 5  # wires; each angle of a multiplexer mentions all the others
_PAULI = (Kind.X, Kind.Y, Kind.Z)


def multiplexed(ops: Sequence[Op]) -> Sequence[Op]:
    kinds = {(op.kind, len(op.controls)): op for op in ops if op.kind != Kind.RCCX}
    replacements: dict[int, Sequence[Op]] = {}
    for segment in _segments(ops) if any(map(_is_promising, kinds.values())) else ():
        gates = [ops[index] for index in segment]
        if len(gates) > 1 and any(map(_is_promising, gates)):
            groups = grouped(gates)
            choices = [_cheapest(target, group) for target, group in groups]
            rewritten = [op for choice in choices for op in choice]
            is_new = any([choice is not group for choice, (_, group) in zip(choices, groups, strict=True)])
            if is_new and estimate(rewritten) < estimate(gates):
                replacements.update(dict.fromkeys(segment, ()))
                replacements[segment[-1]] = rewritten
    return spliced(ops, replacements)


def _is_promising(op: Op) -> bool:
    """Clifford gates keep their names, and phases on two wires their readable form."""
    return len(op.controls) > 1 or (bool(op.controls) and op.kind not in PHASES and op.kind not in _PAULI)


def _segments(ops: Sequence[Op]) -> Iterator[list[int]]:
    """The indices of controlled gates with nothing between them but new wires, and gates on the same targets."""
    segment: list[int] = []
    controls: set[int] = set()
    for index, op in enumerate(ops):
        if op.kind == Kind.ALLOC:
            continue
        is_member = (op.kind in GATES and op.kind != Kind.SWAP) and bool(
            op.controls or type(op) is OnZero or (segment and op.targets and ops[segment[-1]].targets == op.targets)
        )
        if is_member:
            controls.update(map(wire_of, op.controls))
        if segment and (not is_member or len(controls) > _MOST_CONTROLS or len(segment) == _MOST_GATES):
            yield segment
            segment, controls = [], set(map(wire_of, op.controls if is_member else ()))
        if is_member:
            segment.append(index)
    yield segment


def _axis(op: Op) -> str:
    return "z" if op.kind in DIAGONAL else op.kind


def _cheapest(target: int | None, ops: list[Op]) -> list[Op]:
    """The list itself if nothing is cheaper."""
    if len(ops) < 2 or not any(map(_is_promising, ops)):
        return ops
    runs = [list(run) for _, run in groupby(ops, _axis)]
    cost = estimate(ops)
    choices = [[op for run in runs for op in _cheapest(target, run)]] if len(runs) > 1 else []
    controls = list(dict.fromkeys([wire for op in ops for wire in wires(op) if wire != target]))
    is_symbolic = not all(map(is_numeric, ops))
    if len(controls) <= (_MOST_SYMBOLIC if is_symbolic else _MOST_CONTROLS + 1) and 1 << len(controls) <= 2 * cost:
        kind = _axis(ops[0]) if len(runs) == 1 else "mixed"
        if target is None or kind == "z":
            choices.append(stamped(_diagonal(controls + ([] if target is None else [target]), ops), ops[0]))
        elif kind in ROTATIONS or kind == "x" or not is_symbolic:
            build = _rotations if kind in ROTATIONS else _flips if kind == "x" else _general
            choices.append(stamped(build(controls, target, ops), ops[0]))
    if len(runs) == 1 and ops[0].kind == Kind.X and type(ops[0]) is OnZero:
        dearest, *others = sorted(ops, key=lambda op: -len(op.controls))
        choices.append([OnZero(*dearest), *[Op(*op) for op in others]])
    if len(runs) == 1 and ops[0].kind == Kind.X:
        choices.append(_factored(ops))
    least, best = min([(estimate(choice), choice) for choice in choices], key=lambda pair: pair[0], default=(cost, ops))
    return best if least < cost else ops


def _factored(ops: list[Op]) -> list[Op]:
    """X gates with all but one control in common are one, under an XOR: `a ∧ b ⊕ a ∧ c` is `a ∧ (b ⊕ c)`."""
    common = set(ops[0].controls).intersection(*[op.controls for op in ops])
    own = [control for op in ops for control in op.controls if control not in common]
    if any([len(op.controls) != len(common) + 1 for op in ops]) or len(set(map(wire_of, own))) < len(own):
        return ops
    holder = wire_of(own[0])
    literal = ~holder if sum([control < 0 for control in own]) % 2 else holder
    parity = stamped([cx(wire_of(control), holder) for control in own[1:]], ops[0])
    joint = ops[0]._replace(controls=(*[control for control in ops[0].controls if control in common], literal))
    return [*parity, Op(*joint), *parity]


def _phases(op: Op) -> list[tuple[tuple[int, ...], Angle]]:
    """A diagonal gate as angles that apply where literals hold."""
    if op.kind != Kind.RZ:
        return [(literals_of(op), phase_angle(op))]
    target, angle = op.targets[0], op.parameters[0]
    return [((*op.controls, ~target), scaled(-0.5, angle)), ((*op.controls, target), scaled(0.5, angle))]


def _table(controls: Sequence[int], entries: Sequence[tuple[Sequence[int], Angle]]) -> list[Angle]:
    table: list[Angle] = [0.0] * (1 << len(controls))
    for literals, angle in entries:
        for index in gray.indices(controls, literals):
            table[index] = added(table[index], angle)
    return table


def _signs(table: list[Angle]) -> list[Angle]:
    """A table of multiples of π has the fewest terms with only 0 and π."""
    if all([is_multiple(angle, math.pi) for angle in table]):
        return [0.0 if is_multiple(angle, math.tau) else math.pi for angle in table]
    return table


def _diagonal(controls: list[int], ops: list[Op]) -> list[Op]:
    return gray.diagonal(controls, _signs(_table(controls, [entry for op in ops for entry in _phases(op)])))


def _rotations(controls: list[int], target: int, ops: list[Op]) -> list[Op]:
    name, table = ops[0].kind, _table(controls, [(op.controls, op.parameters[0]) for op in ops])
    if type(ops[0]) is OnZero:
        return gray.preparation(controls, target, table) + [gate(Kind.SDG, target)] * (name == Kind.RX)
    return gray.rotations(name, controls, target, table)


def _flips(controls: list[int], target: int, ops: list[Op]) -> list[Op]:
    """X by a Boolean function: a rotation by π if the target is 0 at one end, else a sign between Hadamard gates."""
    values = [False] * (1 << len(controls))
    for op in ops:
        for index in gray.indices(controls, op.controls):
            values[index] ^= True
    table: list[Angle] = [math.pi * value for value in values]
    if type(ops[0]) is OnZero:
        return gray.preparation(controls, target, table)
    if type(ops[-1]) is ToZero:
        return undone(gray.preparation(controls, target, table))
    return [gate(Kind.H, target), *gray.diagonal([*controls, target], [0.0] * len(table) + table), gate(Kind.H, target)]


def _general(controls: list[int], target: int, ops: list[Op]) -> list[Op]:
    """Any gates: multiplexers for their Euler angles, or on a target that is 0 for the state that they make."""
    table: list[Matrix] = [IDENTITY] * (1 << len(controls))
    for op in ops:
        for literals, rows in _matrices(op, target):
            for index in gray.indices(controls, literals):
                table[index] = times(rows, table[index])
    if type(ops[0]) is OnZero:
        phases, tilts, turns = zip(*[state_angles(rows[0][0], rows[1][0]) for rows in table], strict=True)
        angles = [*phases, *map(added, phases, turns)]
        return gray.preparation(controls, target, tilts) + gray.diagonal([*controls, target], angles)
    phases, befores, tilts, afters = zip(*aligned_angles(table), strict=True)
    steps = (Kind.RZ, befores), (Kind.RY, tilts), (Kind.RZ, afters)
    turned = [op for name, turns in steps for op in gray.rotations(name, controls, target, turns)]
    return turned + gray.diagonal(controls, phases)


def _matrices(op: Op, target: int) -> Iterator[tuple[Sequence[int], Matrix]]:
    """What a gate does to the target, where literals of other wires hold."""
    if op.kind not in DIAGONAL:
        yield op.controls, matrix(op.kind, op.parameters)
        return
    for literals, angle in _phases(op):
        assert not isinstance(angle, Expr)
        zero, one = [1 if excluded in literals else cmath.exp(1j * angle) for excluded in (target, ~target)]
        yield [literal for literal in literals if wire_of(literal) != target], ((zero, 0), (0, one))
