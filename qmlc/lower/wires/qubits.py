"""What can be done to a qubit value: let it go, give it a wire, change it, measure it.

Every method consumes the values that it is given, unless it says otherwise.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from typing import Any

from qmlc.base.errors import Note, ProgramError
from qmlc.base.source import Span
from qmlc.boolean.factoring import factored
from qmlc.boolean.logic import FALSE, TRUE, Bool
from qmlc.boolean.recover import recover
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Call, Op, users_place
from qmlc.lower.wires.compute import Computer
from qmlc.lower.wires.laziness import Laziness
from qmlc.lower.wires.store import Store

_REVIVAL_WINDOW = 1000
_REMEMBERED_CHANGES = 1000


class Qubits:
    def __init__(
        self, store: Store, computer: Computer, laziness: Laziness, *, tolerates_loss: bool, wires_for_constants: bool
    ) -> None:
        self.store, self.computer, self.logic, self.laziness = store, computer, store.logic, laziness
        self.tolerates_loss = tolerates_loss  # for `check`, which leaves `lost` to the callers
        self.wires_for_constants = wires_for_constants  # whether `qfalse xor a` is a copy, or `a` shared
        self.folded_a_constant = False
        self.cancelled: set[Bool] = set()  # XORs in which every wire cancelled out
        self.predicted_a_parity = False
        self.made_from: dict[int, Bool] = {}  # what a cell equalled when it was made, to erase it quickly
        self.changes: deque[tuple[Bool, Span, Call | None]] = deque(maxlen=_REMEMBERED_CHANGES)  # for messages
        self.spent: dict[Bool, Op] = {}  # the `discard` of the wire that a bit was measured from

    # Letting go

    def release(self, qubits: Iterable[Bool]) -> None:
        """Measure nothing: erase the wires that nothing holds any more."""
        orphans: list[int] = []
        for qubit in qubits:
            self.store.unshare(qubit, orphans)
        if orphans:
            self.erase_all(orphans)

    def erase_all(self, orphans: list[int]) -> None:
        """Newest first, since each may be computed from those before it."""
        orphans.sort()
        while orphans:
            self.erase(orphans.pop(), orphans)

    def recovered(self, cell: int, others: Iterable[int] = ()) -> Bool | None:
        """The cell as a function of the other live cells, and of `others`."""
        store = self.store
        if store.labels[cell] <= TRUE:
            return store.labels[cell]
        if (source := self.made_from.get(cell)) is not None and self.is_readable(source):
            return source
        cells = {other: store.labels[other] for other in (*store.live_cells(), *others) if other != cell}
        facts = [store.label_of(side.assumption) for side in store.open_sides() if side.assumption != TRUE]
        store.symbols.times_assumptions_helped += any(fact <= self.logic.classical for fact in facts)
        facts += [label ^ outcome ^ TRUE for label, outcome in store.measured.items()]
        return recover(self.logic, store.labels[cell], cells, facts)

    def is_readable(self, function: Bool) -> bool:
        """Whether every cell in it is held."""
        pending, seen = list(function), set(function)
        while pending:
            term = pending.pop()
            if term not in self.store.counts and term not in self.logic.classical:
                if term not in self.logic.ands:
                    return False
                inner = (self.logic.ands[term][0] | self.logic.ands[term][1]) - seen
                seen |= inner
                pending += inner
        return True

    def erase(self, cell: int, orphans: list[int]) -> None:
        store = self.store
        if store.labels[cell] in store.measured and not store.strict:
            store.emit(Kind.DISCARD, (self.take(cell),))  # it has collapsed already
            return
        function = self.recovered(cell, orphans)
        if function is None and not self.tolerates_loss and not self.laziness.too_lazy:
            raise self.loss(cell)
        wire = self.take(cell)
        self.computer.flip(wire, function or FALSE)
        store.emit(Kind.FREE, (wire,))

    def loss(self, cell: int) -> ProgramError:
        store = self.store
        born = users_place(store.births[cell], store.call) or store.span
        name = f"`{born.text}`" if len(born.text) < 40 and "\n" not in born.text else "a qubit"
        notes = [Note(born, "this is the qubit")]
        atoms = set(self.logic.support(store.labels[cell]))
        for label, span, call in reversed(self.changes):
            if atoms.intersection(self.logic.support(label)):
                place = users_place(span, call)
                notes.append(Note(place, "this has since changed a qubit that it could be computed from"))
                break
        message = f"{name} is let go here, but it cannot be recovered from the qubits that are still held"
        hint = "keep it in the result, let it go before what it depends on changes, or `discard` it, which measures"
        return ProgramError("lost", message, store.span, notes=notes, hint=hint)

    def free_zero(self, qubit: Bool) -> None:
        """Let go of a qubit that is certainly 0."""
        qubit = self.store.resolved(qubit)
        if self.pivot(qubit) is None:
            self.release([qubit])
        else:
            self.store.emit(Kind.FREE, (self.take(min(self.settled(qubit))),))

    def discard(self, qubit: Bool) -> None:
        """Trace out one use, which dephases the others."""
        self.store.require_lenient("discards a qubit")
        qubit = self.store.resolved(qubit)
        if self.is_shared_cell(qubit):
            self.measure(qubit)
        elif not qubit <= self.logic.classical:
            self.store.emit(Kind.DISCARD, (self.changed(qubit),))

    def measure(self, qubit: Bool) -> Bool:
        store = self.store
        store.require_lenient("measures")
        self.predicted_a_parity |= bool(self.cancelled) and qubit - TRUE in self.cancelled
        if qubit <= self.logic.classical and not qubit <= TRUE:
            return qubit  # it only stands for the outcome of an earlier measurement
        outcome, index = store.symbols.measured_bit()
        if self.is_shared_cell(qubit):
            store.emit(Kind.MEASURE, (store.wires[max(qubit)],), (), index)
            store.note_measured(store.labels[max(qubit)], outcome)
            store.unshare(qubit, [])
            return outcome ^ (qubit & TRUE)
        wire = self.changed(qubit)
        store.emit(Kind.MEASURE, (wire,), (), index)
        store.emit(Kind.DISCARD, (wire,))
        self.spent[outcome] = store.ops[-1]
        return outcome

    def is_shared_cell(self, qubit: Bool) -> bool:
        return self.is_literal(qubit) and self.store.counts[max(qubit)] > 1

    def is_literal(self, qubit: Bool) -> bool:
        """Whether it is one cell, or the negation of one."""
        return len(qubit) == 1 + (0 in qubit) and max(qubit) in self.store.wires

    def is_plain(self, qubit: Bool) -> bool:
        return qubit <= TRUE or self.is_literal(qubit)

    # Giving a value a wire

    def pivot(self, qubit: Bool) -> int | None:
        """A cell that only this value holds, and only once, so that the value can take its wire."""
        counts, wires, found = self.store.counts, self.store.wires, None
        for term in qubit:
            if term in wires and counts[term] == 1 and (found is None or term > found):
                found = term
        return found

    def take(self, cell: int) -> int:
        """The wire of a cell that is about to change or go."""
        if cell in self.computer.readers:
            self.computer.flush(cell)
        if self.made_from and not self.store.side:
            self.made_from.pop(cell, None)
        return self.store.remove_cell(cell)

    def flipped(self, cell: int, function: Bool) -> Bool:
        """XOR a function, which is only read, into a cell that nothing else holds."""
        store = self.store
        label, source = store.labels[cell] ^ store.label_of(function), self.made_from.get(cell)
        wire = self.take(cell)
        self.computer.flip(wire, function)
        result = store.new_cell(wire, label)
        if source is not None and len(source) < 64:
            self.made_from[min(result)] = source ^ function
        return result

    def flipped_by_cells(self, qubit: Bool, a: Bool, b: Bool | None = None) -> Bool | None:
        """The quick way for the usual case: one cell that nothing else holds, and one or two cells as controls."""
        store = self.store
        wires, labels = store.wires, store.labels
        try:
            (cell,), (first,) = qubit, a
            controls: tuple[int, ...] = (wires[first],)
            change = labels[first]
            if b is not None:
                (second,) = b
                controls, change = (*controls, wires[second]), self.logic.product(change, labels[second])
        except (ValueError, KeyError):
            return None
        if cell not in wires or store.counts[cell] != 1 or a == b or cell in self.made_from:
            return None
        label = labels[cell] ^ change
        if cell in self.computer.readers:
            self.computer.flush(cell)
        wire = store.remove_cell(cell)
        store.emit(Kind.X, (wire,), controls)
        return store.new_cell(wire, label)

    def copied(self, qubit: Bool) -> Bool:
        """A new wire with the value, which is only read."""
        store = self.store
        wire = self.revived(qubit - TRUE) if self.spent else None
        if wire is None:
            wire = store.allocate()
            self.computer.flip(wire, qubit)
        else:
            self.computer.flip(wire, qubit & TRUE)
        result = store.new_cell(wire, store.label_of(qubit))
        self.made_from[min(result)] = qubit
        return result

    def revived(self, outcome: Bool) -> int | None:
        """The wire that this bit was measured from, if it has just been discarded."""
        discard, ops = self.spent.pop(outcome, None), self.store.ops
        for index in range(len(ops) - 1, max(-1, len(ops) - _REVIVAL_WINDOW), -1) if discard else ():
            if ops[index] is discard:
                return ops.pop(index).targets[0]
        return None

    def settled(self, qubit: Bool) -> Bool:
        """The value as one cell that nothing else holds."""
        qubit = self.store.resolved(qubit)
        pivot = self.pivot(qubit)
        if pivot is None:
            result, rest = self.copied(qubit), qubit
        elif len(qubit) == 1:
            return qubit
        else:
            rest = qubit - {pivot}
            result = self.flipped(pivot, rest)
        self.release([rest])
        return result

    def absorbed(self, qubit: Bool) -> Bool:
        """After logic: an operand that is used up becomes the result at once."""
        is_wanted_now = self.laziness.is_eager()
        if len(qubit) > 1 and not self.logic.ands.keys().isdisjoint(qubit):
            simpler = factored(self.logic, qubit, self.store.counts)
            if simpler is not qubit:
                self.store.share(simpler)
                self.release([qubit])
                qubit = simpler
        is_formula = len(qubit) > 1 + (0 in qubit)
        if (is_wanted_now and not self.is_plain(qubit)) or (is_formula and self.pivot(qubit) is not None):
            return self.settled(qubit - TRUE) | qubit & TRUE
        self.laziness.note(qubit)
        return qubit

    # Changing a value

    def changed(self, qubit: Bool) -> int:
        """The wire of a value whose label is about to be destroyed."""
        store = self.store
        if self.laziness.values:
            self.note_used_up([qubit := store.resolved(qubit)])
        cell = min(self.settled(qubit))
        self.changes.append((store.labels[cell], store.span, store.call))
        return self.take(cell)

    def note_used_up(self, qubits: list[Bool]) -> None:
        for qubit in qubits:
            if self.is_shared_cell(qubit):
                self.laziness.note_last_use(max(qubit))

    def gate(self, name: Kind, qubit: Bool, *parameters: Any) -> Bool:
        """A gate on one qubit that is neither diagonal nor classical."""
        wire = self.changed(qubit)
        self.store.emit(name, (wire,), (), *parameters)
        return self.store.new_cell(wire)

    def combined(self, function: Bool, *operands: Bool) -> Bool:
        """A function of the operands, in their place."""
        store = self.store
        store.share(function)
        self.release(operands)
        return self.absorbed(function)

    def exclusive_or(self, a: Bool, b: Bool) -> Bool:
        store = self.store
        if store.symbols.assumed:
            a, b = store.resolved(a), store.resolved(b)
        result = self.flipped_by_cells(a, b)
        if result is None and len(a) == 1 and (pivot := self.pivot(a)) is not None:
            result = (a if b <= TRUE else self.flipped(pivot, b - TRUE)) | b & TRUE
        if result is not None:
            self.laziness.clock += 1
            self.release((b,))
            return result
        result = self.combined(a ^ b, a, b)
        if result <= self.logic.classical and not a <= self.logic.classical:
            self.cancelled.add(result - TRUE)
        return self.constant_updated(result) if a <= TRUE and not b <= TRUE else result

    def constant_updated(self, qubit: Bool) -> Bool:
        """A constant that has been XORed into may be meant as a work wire. Both readings are worth a try."""
        self.folded_a_constant = True
        return self.settled(qubit) if self.wires_for_constants else qubit
