"""Who holds which wire, and the instructions that go to the store.

Uses that share a qubit share its wire until one of them changes it. Strict code cannot see the state, so under
quantum control and `adjoint` its instructions are put on a tape, which the store then runs as a whole.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import count

from qmlc.base.errors import Note, ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.ir.gates import matrix
from qmlc.ir.kinds import Kind
from qmlc_runtime.store.instructions import Allocate, Erase, Gate, Instruction
from qmlc_runtime.store.state import Store

AMPLITUDE_COST = 8  # against the limit, as a sparse amplitude takes that much more memory than one in an array
_FLIP = matrix(Kind.X, ())


class Qubits:
    def __init__(self, limits: Limits, site: Span) -> None:
        self.store = Store(limits.amplitudes // AMPLITUDE_COST)
        self.extra_holders: dict[int, int] = {}
        self.waiting: list[tuple[int, bool]] = []  # wires to collapse before the run goes on, and whether each stays
        self.operations = 0
        self.site = site  # the user's call that is being made
        self.strict: Span | None = None  # the construct that forbids measuring here
        self.tape: list[Instruction] | None = None
        self.trail: list[tuple[int, int]] = []  # changes of `extra_holders` while there is a tape
        self.known: dict[int, int] = {}  # the open controls, and the new wires on the tape that nothing has changed
        self.fresh = count().__next__

    def blamed(self, span: Span) -> Span:
        return self.site if span.source.library else span

    def emit(self, instruction: Instruction) -> None:
        self.operations += 1
        if self.tape is None:
            self.store.apply(instruction)
        else:
            self.tape.append(instruction)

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

    def release(self, wires: Iterable[int], span: Span) -> None:
        for wire in wires:
            if self.was_last(wire):
                self.emit(Erase(wire, self.blamed(span)))

    def discard(self, wires: Iterable[int], span: Span) -> None:
        for wire in wires:
            self._refuse_if_strict("discards a qubit", span)
            self.waiting.append((self.owned(wire), False))

    def measure(self, wire: int, span: Span) -> int | None:
        """Consumes the qubit and gives the outcome. If there is none yet, ask again after the wait."""
        self._refuse_if_strict("measures a qubit", span)
        outcome = self.store.definite(wire)
        if outcome is None:
            self.waiting.append((wire, True))
        elif self.was_last(wire):
            self.operations += 1
            del self.store.factors[wire]
        return outcome

    def _refuse_if_strict(self, action: str, span: Span) -> None:
        if self.strict:
            note = Note(self.strict, "the strict term")
            hint = "do that before or after, or keep the qubit in the result"
            raise ProgramError("not-strict", f"this {action} under quantum control", span, notes=[note], hint=hint)
