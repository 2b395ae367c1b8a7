"""A circuit without loops as one straight line, in which only gates depend on measured bits."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qmlc.base.errors import Note, ProgramError
from qmlc.base.trampoline import Steps, recursive, run
from qmlc.boolean.diagrams import FALSE, TRUE, Diagrams
from qmlc.ir.circuit import LogicalCircuit
from qmlc.ir.expr import Expr
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, users_place, walk, wires
from qmlc.target.flow.conditions import (
    Spares,
    Substitution,
    both,
    is_gate,
    is_global_phase,
    literal,
    negation,
    step,
)

ENDINGS = (Kind.DISCARD, Kind.FREE, Kind.RESET)  # nothing needs the state that they find
_DEEPEST_GUARD = 32  # nested conditions in one guard; without a bound the text would grow quadratically


class LoopError(ProgramError):
    """The circuit has a loop, and the target has none."""


def _refusal(loop: Op, target: str) -> LoopError:
    """The error points at the loop's last measurement, or at the call in the loop's function that leads to it."""
    start = users_place(loop.span, loop.call)
    last = [loop, *[op for op in walk(loop.blocks[0]) if op.kind == Kind.MEASURE]][-1]
    span, call = last.span, last.call
    while call is not None and call != loop.call:
        span, call = call.span, call.caller
    place = users_place(span, call) if call else start
    message = f"this repeats until a measurement ends it, and {target} has no loops"
    hint = "unroll it with `--depth N`; runs that need more than N rounds count as `unfinished`"
    notes = [] if place == start else [Note(start, "the loop starts here")]
    return LoopError("target", message, place, notes=notes, hint=hint)


class Run(NamedTuple):
    """Gates that act where the guard holds; or with no guard, any operations but blocks."""

    guard: Expr | None
    ops: list[Op]


class _Postponed(NamedTuple):
    """Guarded measurements and resets of one wire that are not in the line yet."""

    ops: list[tuple[Expr, Op]]  # each with its guard
    elsewhere: Expr  # holds where none of the guards does


class Line:
    """`runs` is the circuit. `shortens` stores shared parts of huge conditions in bits, and `may_store` deep guards.

    A measurement or reset in a branch takes a spare wire. So it is postponed until its wire or bit is needed: if the
    wire is thrown away first, one unconditional measurement serves all branches.
    """

    def __init__(self, circuit: LogicalCircuit, target: str, *, shortens: bool, may_store: bool) -> None:
        self.spares, self.diagrams = Spares(circuit), Diagrams()
        self.runs: list[Run] = []
        self._target, self._shortens, self._may_store = target, shortens, may_store
        self._readings = Substitution(self._reading)
        self._merged: dict[int, Expr] = {}  # what stands for each bit whose measurement another one serves
        self._homes: dict[int, Expr | None] = {}  # the guard of each wire's `alloc`: elsewhere the wire is 0
        self._postponed: dict[int, _Postponed] = {}
        self._sources: dict[int, int] = {}  # the wire of each bit whose measurement is postponed
        run(self._block(circuit.ops, None, 0))
        for wire in list(self._postponed):
            self._emit_postponed(wire)

    def circuit(self, ops: Iterable[Op]) -> LogicalCircuit:
        return self._readings.in_results(self.spares.circuit(ops))

    def _add(self, guard: Expr | None, *ops: Op) -> None:
        if not self.runs or self.runs[-1].guard is not guard:
            self.runs.append(Run(guard, []))
        self.runs[-1].ops.extend(ops)

    @recursive
    def _block(self, ops: Sequence[Op], guard: Expr | None, depth: int) -> Steps[None]:
        for op in ops:
            if op.kind is Kind.IF:
                yield from self._choice(op, guard, depth)
            elif op.blocks:
                raise _refusal(op, self._target)
            elif guard is None or not is_global_phase(op):
                self._operation(op, guard)

    def _choice(self, op: Op, guard: Expr | None, depth: int) -> Steps[None]:
        assert op.condition is not None
        condition = self.spares.by_cases(op.condition, self.diagrams)
        if self._shortens and self.spares.is_too_long(condition):
            storing, condition = self.spares.shortened(condition, op)
            yield from self._block(storing, None, 0)
        condition = self._readings(condition)
        if guard is not None and self._may_store and depth >= _DEEPEST_GUARD:
            bit = self.spares.bit()
            allocate, flip, *ending = self.spares.stored(guard, bit, op)
            self._add(None, allocate)
            self._add(guard, *flip.blocks[0])
            self._add(None, *ending)
            guard, depth = literal(bit), 0
        for block, holds in zip(op.blocks, (condition, negation(condition)), strict=True):
            inner = both(guard, holds)
            if block and (diagram := self.diagrams.of(inner)) != FALSE:
                yield from self._block(block, guard if diagram == TRUE else inner, depth + 1)

    def _operation(self, op: Op, guard: Expr | None) -> None:
        is_lossy = op.kind in (Kind.MEASURE, Kind.RESET)
        is_foreign = is_lossy and self._homes.get(op.targets[0]) is not guard
        if op.kind in ENDINGS and not is_foreign and op.targets[0] in self._postponed:
            self._measure_once(op.targets[0])
            op = op._replace(kind=Kind.DISCARD) if op.kind is Kind.FREE else op
        for wire in wires(op) if self._postponed and op.kind is not Kind.RESET else ():
            if wire in self._postponed and not self._implies(guard, self._postponed[wire].elsewhere):
                self._emit_postponed(wire)
        if is_foreign and guard is not None:
            self._postpone(op, guard)
        else:
            self._add(guard if is_gate(op) else None, op)
        if op.kind is Kind.ALLOC:
            self._homes[op.targets[0]] = guard

    def _reading(self, bit: Expr) -> Expr:
        if bit.index in self._sources:
            self._emit_postponed(self._sources[bit.index])
        return self._merged.get(bit.index, bit)

    def _implies(self, guard: Expr | None, condition: Expr) -> bool:
        return guard is not None and self.diagrams.of(both(guard, negation(condition))) == FALSE

    def _postpone(self, op: Op, guard: Expr) -> None:
        (wire,) = op.targets
        ops, elsewhere = self._postponed.get(wire) or ([], None)
        ops.append((guard, op))
        self._postponed[wire] = _Postponed(ops, both(elsewhere, negation(guard)))
        if op.kind is Kind.MEASURE:
            self._sources[op.bit] = wire

    def _emit_postponed(self, wire: int) -> None:
        """Where the guard holds, the wire is copied to a spare that is measured, or for a reset moved to one."""
        for guard, op in self._postponed.pop(wire).ops:
            spare = self.spares.wire()
            self._add(None, step(op, Kind.ALLOC, spare))
            self._add(guard, step(op, Kind.X, spare, wire))
            if op.kind is Kind.RESET:
                self._add(guard, step(op, Kind.X, wire, spare))
            else:
                self._add(None, op._replace(targets=(spare,)))
                del self._sources[op.bit]
            self._add(None, step(op, Kind.DISCARD, spare))

    def _measure_once(self, wire: int) -> None:
        """Emits the first postponed measurement. Each bit then reads as that outcome, under its own guard."""
        measurements = [(guard, op) for guard, op in self._postponed.pop(wire).ops if op.kind is Kind.MEASURE]
        for guard, op in measurements:
            self._merged[op.bit] = both(guard, literal(measurements[0][1].bit))
            del self._sources[op.bit]
        self._add(None, *[op for _, op in measurements[:1]])
