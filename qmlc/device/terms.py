"""A circuit as ZZ rotations between one-qubit gates, in which it is plain what commutes.

Every controlled gate is such a rotation in some basis. One-qubit gates that keep the Z axis are carried past the
rotations, so on each wire the rotations between two other operations, a segment, commute with each other.
"""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from qmlc.emit.respelling import respell
from qmlc.ir.angles import collected, summed
from qmlc.ir.expr import Angle, Expr, added, negated, scaled
from qmlc.ir.gates import FIXED_PHASES, GATES, matrix
from qmlc.ir.graph import Graph
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, renamed, walk, wires

TOLERANCE = 1e-13
_Matrix = tuple[complex, complex, complex, complex]
_IDENTITY: _Matrix = (1, 0, 0, 1)
_FIXED = {kind: matrix(kind, ()) for kind in (Kind.H, Kind.SX, Kind.SXDG)}
_TO_Z_AXIS = {Kind.X: Kind.H, Kind.RX: Kind.H, Kind.Y: Kind.SX, Kind.RY: Kind.SX}
_ROTATIONS = (Kind.RX, Kind.RY, Kind.RZ)


class Term(NamedTuple):
    """exp(-i angle Z Z / 2). A numeric angle is at most a quarter turn, which is one CZ gate; any other takes two."""

    a: int
    b: int
    angle: Angle

    @property
    def gates(self) -> int:
        return 2 if isinstance(self.angle, Expr) or abs(self.angle) < math.pi / 2 - TOLERANCE else 1


Step = Term | Op


def wires_of(step: Step) -> tuple[int, ...]:
    return (step.a, step.b) if isinstance(step, Term) else wires(step)


def renamed_step(step: Step, names: Mapping[int, int]) -> Step:
    return Term(names[step.a], names[step.b], step.angle) if isinstance(step, Term) else renamed([step], names)[0]


def cx(control: int, target: int) -> Op:
    return Op(Kind.X, (target,), (control,))


def rotation(kind: Kind, wire: int, angle: Angle) -> Op:
    return Op(kind, (wire,), (), (angle,))


def is_local(op: Op) -> bool:
    """Whether it is a gate on at most one wire."""
    return op.kind in GATES and len(op.targets) < 2 and not op.controls


class Runs:
    """Multiplies the one-qubit gates on each wire, until `flush` emits them as one."""

    def __init__(self) -> None:
        self.steps: list[Step | None] = []
        self.phases: list[Angle] = []
        self._matrices: dict[int, _Matrix] = {}
        self._turns: dict[int, Angle] = {}  # an RZ by a parameter, which comes before the wire's matrix

    def sign(self, wire: int) -> int:
        """1 if the pending gates keep Z, -1 if they negate it, and else 0."""
        a, b, _, _ = self._matrices.get(wire, _IDENTITY)
        if abs(b) < TOLERANCE:
            return 1
        return -1 if abs(a) < TOLERANCE else 0

    def commuted(self, wire: int, angle: Angle) -> Angle:
        """The angle of a Z rotation that is to be emitted before what is pending on the wire."""
        if not (sign := self.sign(wire)):
            self.flush(wire)
        return negated(angle) if sign < 0 else angle

    def multiply(self, wire: int, rows: Sequence[Sequence[complex]]) -> None:
        (p, q), (r, s) = rows
        a, b, c, d = self._matrices.get(wire, _IDENTITY)
        self._matrices[wire] = p * a + q * c, p * b + q * d, r * a + s * c, r * b + s * d

    def hadamard(self, wire: int) -> None:
        self.multiply(wire, _FIXED[Kind.H])

    def rz(self, wire: int, angle: Angle) -> None:
        if isinstance(angle, Expr):
            angle = self.commuted(wire, angle)
            self._turns[wire] = summed(self._turns.get(wire, 0.0), angle)
        else:
            half = cmath.exp(0.5j * angle)
            self.multiply(wire, ((half.conjugate(), 0), (0, half)))

    def local(self, op: Op) -> None:
        if op.kind is Kind.GPHASE:
            self.phases.append(op.angle)
        elif op.is_numeric:
            self.multiply(op.targets[0], op.matrix)
        elif op.kind is Kind.U:
            tilt, after, before = op.angles
            for kind, angle in (Kind.RZ, before), (Kind.RY, tilt), (Kind.RZ, after):
                self.local(rotation(kind, op.targets[0], angle))
            self.phases.append(scaled(0.5, added(before, after)))
        else:
            self.turn_axis(op, is_back=False)
            self.rz(op.targets[0], op.angle)
            self.turn_axis(op, is_back=True)
            if op.kind is Kind.P:
                self.phases.append(scaled(0.5, op.angle))

    def turn_axis(self, op: Op, *, is_back: bool) -> None:
        """Takes the gate's axis to Z, or back."""
        if change := _TO_Z_AXIS.get(op.kind):
            self.multiply(op.targets[0], _FIXED[GATES[change].inverse if is_back else change])

    def flush(self, wire: int) -> None:
        if turn := self._turns.pop(wire, 0.0):
            self.steps.append(rotation(Kind.RZ, wire, turn))
        a, b, c, d = self._matrices.pop(wire, _IDENTITY)
        if abs(b) < TOLERANCE and abs(a - d) < TOLERANCE:
            self.phases.append(cmath.phase(a))
            return
        root = cmath.sqrt(a * d - b * c)
        upper, lower = cmath.phase(a / root), cmath.phase(c / root)
        angles = 2 * math.atan2(abs(c), abs(a)), lower - upper, -lower - upper
        self.steps.append(Op(Kind.U, (wire,), (), angles))
        self.phases.append(cmath.phase(root) + upper)

    def fence(self, op: Op) -> None:
        """Emits an operation that nothing moves across."""
        for wire in wires(op):
            self.flush(wire)
        self.steps.append(op)

    def finish(self) -> list[Step]:
        for wire in sorted({*self._matrices, *self._turns}):
            self.flush(wire)
        numbers = math.fsum([phase for phase in self.phases if not isinstance(phase, Expr)])
        symbolic, rest = collected([phase for phase in self.phases if isinstance(phase, Expr)])
        phase = Op(Kind.GPHASE, (), (), (added(symbolic, math.remainder(numbers + rest, math.tau)),))
        return [*[step for step in self.steps if step is not None], phase]


class _Segments(Runs):
    def __init__(self) -> None:
        super().__init__()
        self._partners: dict[int, dict[int, int]] = defaultdict(dict)  # the terms of each wire's open segment

    def flush(self, wire: int) -> None:
        super().flush(wire)
        self._partners.pop(wire, None)

    def add(self, step: Step) -> None:
        if isinstance(step, Term):
            self.term(*step)
        elif step.kind not in GATES:
            self.fence(step)
        elif is_local(step):
            self.local(step)
        else:
            for part in self.parts(step):
                self.add(part)

    def parts(self, op: Op) -> Iterable[Step]:
        """Emits a gate on several wires, or gives it in simpler steps."""
        if op.kind is Kind.SWAP and not op.controls:
            return cx(*op.targets), cx(*op.targets[::-1]), cx(*op.targets)
        if min(op.controls, default=-1) < 0:
            return respell(op)
        if op.kind is Kind.X and len(op.controls) == 2:
            return _toffoli(op.controls[0], op.controls[1], op.targets[0])
        if len(op.controls) > 1 or op.kind not in (*_TO_Z_AXIS, *FIXED_PHASES, Kind.P, Kind.RZ):
            return respell(op)
        (control,), (target,) = op.controls, op.targets
        half = scaled(0.5, op.angle if op.parameters else FIXED_PHASES.get(op.kind, math.pi))
        self.turn_axis(op, is_back=False)
        self.term(control, target, negated(half))
        self.rz(target, half)
        self.turn_axis(op, is_back=True)
        return () if op.kind in _ROTATIONS else (rotation(Kind.P, control, half),)

    def term(self, a: int, b: int, angle: Angle) -> None:
        angle = self.commuted(b, self.commuted(a, angle))
        earlier = self._partners[a].pop(b, None)
        if earlier is not None and earlier == self._partners[b].pop(a, None):
            merged, self.steps[earlier] = self.steps[earlier], None
            assert isinstance(merged, Term)
            angle = summed(merged.angle, angle)
        if not isinstance(angle, Expr) and abs(angle) > math.pi / 2 + TOLERANCE:
            # Half a turn is a Z on each wire.
            angle = 2 * math.atan2(math.sin(angle / 2), math.cos(angle / 2))
            halves = round(angle / math.pi)
            angle -= halves * math.pi
            self.rz(a, halves * math.pi * self.sign(a))
            self.rz(b, halves * math.pi * self.sign(b))
            self.phases.append(halves * math.pi / 2)
        if isinstance(angle, Expr) or abs(angle) > TOLERANCE:
            self._partners[a][b] = self._partners[b][a] = len(self.steps)
            self.steps.append(Term(a, b, angle))


def normalised(steps: Iterable[Step]) -> list[Step]:
    """Terms, `u`, `rz` by a parameter, what is no gate, and last the global phase."""
    segments = _Segments()
    for step in steps:
        segments.add(step)
    return segments.finish()


def steps_of(ops: Sequence[Op]) -> list[Step] | None:
    """None if a gate has more than two controls, or a block holds anything but one-qubit gates."""
    for op in ops:
        if len(op.controls) > 2 or not all([is_local(inner) for block in op.blocks for inner in walk(block)]):
            return None
    return normalised(_with_parities(ops))


def _with_parities(ops: Sequence[Op]) -> Iterator[Step]:
    """A phase between two equal CX gates is a term."""
    graph, taken = Graph(ops), set[int]()
    for index, op in enumerate(ops):
        if index in taken:
            continue
        if op.kind is Kind.X and len(op.controls) == 1 and op.controls[0] >= 0:
            (control,), (target,) = op.controls, op.targets
            middle, end = graph.after(index, target), graph.after(index, control)
            if middle and end and ops[end][:3] == op[:3] and graph.after(middle, target) == end:
                phase = ops[middle]
                if not phase.controls and phase.kind in (*FIXED_PHASES, Kind.P, Kind.RZ):
                    angle = phase.angle if phase.parameters else FIXED_PHASES[phase.kind]
                    taken.update((middle, end))
                    yield Term(control, target, angle)
                    if phase.kind is not Kind.RZ:
                        yield Op(Kind.GPHASE, (), (), (scaled(0.5, angle),))
                    continue
        yield op


def _toffoli(a: int, b: int, target: int) -> list[Step]:
    """The target meets both controls, so on a line it belongs in the middle."""
    eighth, hadamard = math.pi / 4, Op(Kind.H, (target,))
    steps: list[Step] = [hadamard]
    for control, kind in (b, Kind.TDG), (a, Kind.T), (b, Kind.TDG), (a, Kind.T):
        steps += [cx(control, target), Op(kind, (target,))]
    phases = [Op(Kind.T, (a,)), Op(Kind.T, (b,)), Op(Kind.GPHASE, (), (), (-eighth / 2,))]
    return [*steps, hadamard, Term(a, b, -eighth), *phases]
