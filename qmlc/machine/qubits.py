"""Who holds which wire, and the instructions that go to the store.

Uses that share a qubit share its wire until one of them changes it. Strict code cannot see the state, so under
quantum control and `adjoint` its instructions are put on a tape, which the store then runs as a whole.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import count

from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.ir.gates import matrix
from qmlc.ir.kinds import Kind
from qmlc.machine.code import wires_in, with_wires
from qmlc.machine.faults import AMPLITUDE_COST, Site
from qmlc.semantics.calls import Call
from qmlc.semantics.primitives import not_strict
from qmlc.semantics.values import Value
from qmlc_runtime.simulator.budget import Budget
from qmlc_runtime.simulator.instructions import Allocate, Erase, Gate, Instruction
from qmlc_runtime.simulator.store import Store

_FLIP = matrix(Kind.X, ())


class Qubits:
    def __init__(self, limits: Limits, site: Span, budget: Budget | None) -> None:
        self.store = Store(limits.amplitudes // AMPLITUDE_COST, budget)
        self.extra_holders: dict[int, int] = {}
        self.waiting: list[tuple[int, bool]] = []  # wires to collapse before the run goes on, and whether each stays
        self.operations = 0
        self.measurements = 0  # of all histories together
        self.call = Call("", site)
        self.has_control = False  # whether there is quantum control around the term, even with no tape
        self.strict: Span | None = None  # the construct that forbids measuring here
        self.tape: list[Instruction] | None = None
        self.trail: list[tuple[int, int]] = []  # changes of `extra_holders` while there is a tape
        self.known: dict[int, int] = {}  # the open controls, and the new wires on the tape that nothing has changed
        self.fresh = count().__next__

    def emit(self, instruction: Instruction) -> None:
        self.operations += 1
        if self.tape is None:
            self.store.apply(instruction)
        else:
            self.tape.append(instruction)

    def turn(self, phase: complex) -> None:
        self.emit(Gate(((phase,),), ()))

    def definite(self, wire: int) -> int | None:
        return self.store.definite(wire) if self.tape is None else self.known.get(wire)

    def allocate(self, value: int) -> int:
        wire = self.fresh()
        self.emit(Allocate(wire, value))
        if self.tape is not None:
            self.known[wire] = value
        return wire

    def flip(self, wire: int, *controls: int) -> None:
        """The wire has no other holder."""
        self.emit(Gate(_FLIP, (wire,), controls))
        self.known.pop(wire, None)

    def hold(self, wire: int, change: int) -> None:
        if holders := self.extra_holders.pop(wire, 0) + change:
            self.extra_holders[wire] = holders
        if self.tape is not None:
            self.trail.append((wire, change))

    def undo_holding(self, length: int) -> None:
        """Go back to when the trail had this length."""
        for wire, change in reversed(self.trail[length:]):
            self.hold(wire, -change)
        del self.trail[length:]

    def share(self, wires: Iterable[int]) -> None:
        for wire in wires:
            self.hold(wire, 1)

    def was_last(self, wire: int) -> bool:
        """Let go of a wire. The last holder must then get rid of it."""
        if wire not in self.extra_holders:
            return True
        self.hold(wire, -1)
        return False

    def owned(self, wire: int) -> int:
        """A wire with the same value and no other holder, in exchange for this one."""
        if self.was_last(wire):
            return wire
        copy = self.allocate(0)
        self.flip(copy, wire)
        return copy

    def written(self, wire: int) -> int:
        wire = self.owned(wire)
        self.known.pop(wire, None)
        return wire

    def writable(self, value: Value) -> Value:
        return with_wires(value, [self.written(wire) for wire in wires_in(value)])

    def release(self, wires: Iterable[int], span: Span) -> None:
        for wire in wires:
            if self.was_last(wire):
                self.emit(Erase(wire, Site(span, self.call)))

    def discard(self, wires: Iterable[int], span: Span) -> None:
        for wire in wires:
            self._refuse_if_strict("discards", span)
            self.waiting.append((self.owned(wire), False))

    def measure(self, wire: int, span: Span) -> int | None:
        """Consumes the qubit and gives the outcome. If there is none yet, ask again after the wait."""
        self._refuse_if_strict("measures", span)
        self.measurements += 1
        outcome = self.store.definite(wire)
        if outcome is None:
            self.waiting.append((wire, True))
        elif self.was_last(wire):
            self.operations += 1
            self.store.forget([wire])
        return outcome

    def _refuse_if_strict(self, action: str, span: Span) -> None:
        if self.strict:
            raise not_strict(action, span, self.strict)
