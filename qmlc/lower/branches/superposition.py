"""A superposition is a tree of `if°`s, each on a control that is prepared for it."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from types import GeneratorType
from typing import NamedTuple, cast

from qmlc import core
from qmlc.base.source import Span
from qmlc.core.amplitudes import Summand, multiplied_out
from qmlc.ir.angles import ROUNDING
from qmlc.ir.kinds import Kind
from qmlc.lower.branches.derivation import Arm, Site
from qmlc.lower.branches.quantum import join_under_control
from qmlc.lower.context import Context
from qmlc.lower.values import Thunk, Value, Work

Constants = Mapping[tuple[int, int], bool]  # the `qtrue`s and `qfalse`s of a term as written, by their places in it
Sum = Sequence[Summand]


def written_constants(summands: list[core.Term]) -> list[Constants]:
    places: dict[tuple[int, int], int] = {}  # a place is a numbered place and a side of it
    found: list[dict[tuple[int, int], bool]] = [{} for _ in summands]
    for constants, summand in zip(found, summands, strict=True):
        pending = [(summand, (-1, 0))]
        while pending:
            term, place = pending.pop()
            if isinstance(term, core.BasisState):
                constants[place] = term.value
            elif isinstance(term, core.Drop):
                pending.append((term.body, place))
            elif isinstance(term, core.Primitive) and term.operator in _BUILDERS:
                parts: list[tuple[core.Term, tuple[int, int]]] = []
                for operand in term.operands:
                    is_rest = bool(parts) and term.operator != core.Operator.LIST
                    number = places.setdefault(place, len(places))
                    parts.append((operand, place if is_rest else (number, 0)))
                    place = number, 1
                pending += reversed(parts)
    return list(found)


_BUILDERS = (core.Operator.PAIR, core.Operator.CONS, core.Operator.LIST)


class Superposition(NamedTuple):
    context: Context
    term: core.Superpose
    constants: list[Constants]
    summand: Callable[[int], Thunk]
    variables: Callable[[], list[tuple[str, Value]]]

    def lower(self, whole: Sum) -> Work:
        store = self.context.store
        if self.context.derivations:
            self.context.derivations.note_amplitudes(self.term, whole)
        flat = [Summand(amplitude, index) for index, amplitude in multiplied_out(whole)]
        outer, store.strict = store.strict, self.term.span
        value = yield self.tree(flat if len(flat) > len(whole) and self.differ_as_written(flat) else whole, 0.0)
        store.strict = outer
        return value

    def differ_as_written(self, summands: Sum) -> bool:
        """Then they are all orthogonal, and their brackets do not matter."""
        pending = [summands]
        for part in pending:
            if len(part) > 1:
                if not (halves := self.split_at_a_constant(part)):
                    return False
                pending += halves
        return True

    def split_at_a_constant(self, summands: Sum) -> tuple[Sum, Sum] | None:
        """Where the summands are written to differ, the control can become that position."""
        written = [self.constants[part.state] if isinstance(part.state, int) else {} for part in summands]
        for place in written[0]:
            values = [constants.get(place) for constants in written]
            if None not in values and len(set(values)) == 2:
                zeros, ones = ([s for s, v in zip(summands, values, strict=True) if v == bit] for bit in (False, True))
                return zeros, ones
        return None

    def tree(self, summands: Sum, applied: float) -> Work:
        """`applied` is the phase of the first summand, if the caller has emitted it."""
        context, store, span = self.context, self.context.store, self.term.span
        amplitude, state = summands[0]
        store.span = span
        if angle := _reduced(cmath.phase(amplitude) - applied):
            store.emit(Kind.GPHASE, (), (), angle)
        if len(summands) == 1:
            value = self.summand(state)() if isinstance(state, int) else self.tree(state, 0.0)
            return (yield value) if isinstance(value, GeneratorType) else cast(Value, value)
        middle = (len(summands) + 1) // 2
        halves = self.split_at_a_constant(summands) or (summands[:middle], summands[middle:])
        phases, sides = [cmath.phase(half[0].amplitude) for half in halves], []
        for half, phase in zip(halves, phases, strict=True):
            sides.append(context.new_side())
            yield from context.within(sides[-1], partial(self.tree, half, phase))
        # The side with more gates takes 1: a gate under a control that is still 0 needs no outer control.
        one = int(len(sides[1].ops) >= len(sides[0].ops))
        norms = [math.sqrt(sum([abs(summand.amplitude) ** 2 for summand in half])) for half in halves]
        store.span = span
        wire = store.allocate()
        if abs(norms[0] - norms[1]) < ROUNDING:
            store.emit(Kind.H, (wire,))
        else:
            store.emit(Kind.RY, (wire,), (), 2 * math.atan2(norms[one], norms[1 - one]))
        if angle := _reduced(phases[1 - one] - cmath.phase(amplitude)):
            store.emit(Kind.GPHASE, (), (), angle)
        if angle := _reduced(phases[one] - phases[1 - one]):
            store.emit(Kind.P, (wire,), (), angle)
        site = Site(self.term, self.arm(halves[one]), self.arm(halves[1 - one]), self.variables)
        return join_under_control(context, store.new_cell(wire), sides[one], sides[1 - one], site)

    def arm(self, summands: Sum) -> Arm:
        return Arm(self.end(summands, 0).to(self.end(summands, -1)), summands)

    def end(self, summands: Sum, which: int) -> Span:
        state = summands[which].state
        while not isinstance(state, int):
            state = state[which].state
        return self.term.summands[state].span


def _reduced(angle: float) -> float:
    angle = math.remainder(angle, math.tau)
    if angle == -math.pi:
        return math.pi
    return angle if abs(angle) > ROUNDING else 0.0
