"""A circuit without loops as one straight line, in which only gates depend on measured bits."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from qmlc.base.errors import Note, ProgramError
from qmlc.boolean.diagrams import FALSE, TRUE, Diagrams
from qmlc.ir.circuit import LogicalCircuit
from qmlc.ir.expr import Expr
from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, users_place, walk, wires
from qmlc.target.flow.conditions import Spares, Substitution, both, is_global_phase, negation, step


class LoopError(ProgramError):
    """The circuit has a loop, and the target has none."""


def _refusal(loop: Op, target: str) -> LoopError:
    """Points into the function that loops, at what leads to its last measurement, and notes the call."""
    start = users_place(loop.span, loop.call)
    last = [loop, *[op for op in walk(loop.blocks[0]) if op.kind == Kind.MEASURE]][-1]
    span, call = last.span, last.call
    while call is not None and call != loop.call:
        span, call = call.span, call.caller
    place = users_place(span, call) if call else start
    message = f"this repeats until a measurement ends it, and {target} has no loops"
    hint = "unroll it with `--depth N`; runs that need more than N rounds count as `unfinished`"
    return LoopError(
        "target", message, place, notes=[Note(start, "the loop starts here")] * (place != start), hint=hint
    )


class Run(NamedTuple):
    """Gates that act where the guard holds; or with no guard, any operations but blocks."""

    guard: Expr | None
    ops: list[Op]


class Line:
    """`runs` is the circuit. `shortens` stores the shared parts of huge conditions in bits of their own."""

    def __init__(self, circuit: LogicalCircuit, target: str, *, shortens: bool) -> None:
        self.spares, self.diagrams = Spares(circuit), Diagrams()
        self.runs: list[Run] = []
        self._target, self._shortens = target, shortens
        self._readings = Substitution()
        self._homes: dict[int, Expr | None] = {}  # the guard of each wire's `alloc`: elsewhere the wire is 0
        self._block(circuit.ops, None)

    def circuit(self, ops: Iterable[Op]) -> LogicalCircuit:
        circuit = self.spares.circuit(ops)
        return replace(circuit, result=self._readings(circuit.result), unfinished=self._readings(circuit.unfinished))

    def _add(self, guard: Expr | None, *ops: Op) -> None:
        if not self.runs or self.runs[-1].guard is not guard:
            self.runs.append(Run(guard, []))
        self.runs[-1].ops.extend(ops)

    def _block(self, ops: Sequence[Op], guard: Expr | None) -> None:
        for op in self._with_endings_outside(ops):
            if op.kind in GATES:
                if guard is None or not is_global_phase(op):
                    self._add(guard, op)
            elif op.kind == Kind.IF:
                self._choice(op, guard)
            elif op.blocks:
                raise _refusal(op, self._target)
            elif op.kind in (Kind.MEASURE, Kind.RESET) and self._homes.get(op.targets[0]) is not guard:
                self._through_a_spare(op, guard)
            else:
                if op.kind == Kind.ALLOC:
                    self._homes[op.targets[0]] = guard
                self._add(None, op)

    def _choice(self, op: Op, guard: Expr | None) -> None:
        assert op.condition is not None
        condition = self.spares.by_cases(op.condition, self.diagrams)
        if self._shortens and self.spares.is_too_long(condition):
            storing, condition = self.spares.shortened(condition, op)
            self._block(storing, None)
        condition = self._readings(condition)
        for block, holds in zip(op.blocks, (condition, negation(condition)), strict=True):
            inner = both(guard, holds)
            if block and (diagram := self.diagrams.of(inner)) != FALSE:
                self._block(block, guard if diagram == TRUE else inner)

    def _through_a_spare(self, op: Op, guard: Expr | None) -> None:
        """Where the guard holds the wire is copied, or for a reset moved, to a wire that always ends."""
        (wire,), spare = op.targets, self.spares.wire()
        self._add(None, step(op, Kind.ALLOC, spare))
        self._add(guard, step(op, Kind.X, spare, wire))
        if op.kind == Kind.RESET:
            self._add(guard, step(op, Kind.X, wire, spare))
        else:
            self._add(None, op._replace(targets=(spare,)))
        self._add(None, step(op, Kind.DISCARD, spare))

    def _with_endings_outside(self, ops: Sequence[Op]) -> list[Op]:
        """A wire that is thrown away after an `if` may as well be measured on every path, and needs no reset."""
        backwards: list[Op] = []
        ends: dict[int, int] = {}  # for each wire whose state nothing needs, the position of what ends it
        for op in reversed(ops):
            if op.kind in ("discard", "free", "reset"):
                ends[op.targets[0]] = len(backwards)
            elif ends:
                touched = wires(op)
                if op.kind == "if" and (dead := ends.keys() & touched):
                    found: dict[int, list[tuple[Expr, Op]]] = {}
                    op = self._without_endings(op, dead, None, found)
                    for wire, endings in found.items():
                        if backwards[ends[wire]].kind == Kind.FREE:
                            backwards[ends[wire]] = backwards[ends[wire]]._replace(kind=Kind.DISCARD)
                        backwards += self._one_measurement(endings)
                for wire in touched:
                    ends.pop(wire, None)
            backwards.append(op)
        return backwards[::-1]

    def _without_endings(
        self, op: Op, dead: set[int], guard: Expr | None, found: dict[int, list[tuple[Expr, Op]]]
    ) -> Op:
        """Moves to `found` the measurements and resets with which the branches end on the dead wires."""
        assert op.condition is not None
        blocks = []
        for block, holds in zip(op.blocks, (op.condition, negation(op.condition)), strict=True):
            path, untouched, rest = both(guard, holds), set(dead), list(block)
            kept: list[Op] = []
            while rest and untouched and not rest[-1].blocks:
                last = rest.pop()
                if last.kind in (Kind.MEASURE, Kind.RESET) and last.targets[0] in untouched:
                    found.setdefault(last.targets[0], []).append((path, last))
                else:
                    kept.append(last)
                if last.kind != Kind.RESET:
                    untouched.difference_update(wires(last))
            if rest and untouched and rest[-1].kind == Kind.IF:
                rest[-1] = self._without_endings(rest[-1], untouched, path, found)
            blocks.append((*rest, *reversed(kept)))
        return op._replace(blocks=tuple(blocks))

    def _one_measurement(self, endings: list[tuple[Expr, Op]]) -> list[Op]:
        """The first of the measurements stands for all: each bit is its outcome on that bit's own path."""
        measurements = [(path, op) for path, op in endings if op.kind == Kind.MEASURE]
        for path, op in measurements:
            outcome = self._readings.final(measurements[0][1].parameters[0])
            self._readings.bits[op.parameters[0]] = both(path, outcome)
        return [op for _, op in measurements[:1]]
