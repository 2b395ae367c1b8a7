"""What can be done to a qubit value: release it, give it a wire, change it, measure it.

Every method consumes the values that it is given, unless it says otherwise.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable

from qmlc.base.errors import Note, ProgramError
from qmlc.base.source import Span
from qmlc.boolean.factoring import factored
from qmlc.boolean.logic import FALSE, TRUE, Bool
from qmlc.boolean.recover import recover
from qmlc.ir.expr import Angle
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Call, Op, users_place
from qmlc.lower.wires.compute import Computer
from qmlc.lower.wires.materialise import materialise_all
from qmlc.lower.wires.store import INDIRECT, Store

_REVIVAL_WINDOW = 1000  # operations
_REMEMBERED_CHANGES = 1000
_LONGEST_SOURCE = 64


class Qubits:
    def __init__(self, store: Store, computer: Computer, *, tolerates_loss: bool) -> None:
        self.store, self.computer, self.logic = store, computer, store.logic
        self.tolerates_loss = tolerates_loss  # for `check`, which leaves `lost` to the callers
        self.sources: dict[int, Bool] = {}  # what a cell equalled when it was made, to uncompute it quickly
        self.changes: deque[tuple[Bool, Span, Call | None]] = deque(maxlen=_REMEMBERED_CHANGES)  # for messages
        self.discards: dict[Bool, Op] = {}  # the `discard` of the wire that a bit was measured from

    # Releasing

    def release(self, qubits: Iterable[Bool]) -> None:
        """Measure nothing: uncompute the cells that have no reference left."""
        orphans: list[int] = []
        for qubit in qubits:
            self.store.unshare(qubit, orphans)
        if orphans:
            self.uncompute(orphans)

    def uncompute(self, orphans: list[int]) -> None:
        """Newest first, since each may be computed from those before it."""
        store = self.store
        orphans.sort()
        while orphans:
            cell = orphans.pop()
            if self.has_collapsed(cell):
                store.emit(Kind.DISCARD, (self.take(cell),))
                continue
            function = self.recover(cell, orphans)
            if function is None and not self.tolerates_loss:
                raise self.loss(cell)
            wire = self.take(cell)
            self.computer.flip(wire, function or FALSE)
            store.emit(Kind.FREE, (wire,))

    def has_collapsed(self, cell: int) -> bool:
        """Whether its value has been measured, so that tracing it out changes nothing."""
        store, label = self.store, self.store.labels[cell]
        if store.strict or not store.equations or label <= TRUE:
            return False
        outcome = store.equations.get((label, TRUE)) or store.equations.get((label, store.path()))
        return outcome is not None and outcome <= self.logic.classical

    def recover(self, cell: int, others: Iterable[int] = ()) -> Bool | None:
        """The cell as a function of the other live cells, of `others` and of measured bits."""
        store, label = self.store, self.store.labels[cell]
        if label <= TRUE:
            return label
        if (source := self.sources.get(cell)) is not None and self.is_readable(source):
            return source
        cells = {other: store.labels[other] for other in (*store.live_cells(), *others) if other != cell}
        facts = [store.label_of(side.assumption) for side in store.open_sides() if side.assumption != TRUE]
        store.symbols.times_assumptions_helped += any(fact <= self.logic.classical for fact in facts)
        found = recover(self.logic, label, cells, facts)
        if found is None and store.equations:
            store.path()
            taken = {side.path for side in store.open_sides()}
            for (measured, path), outcome in store.equations.items():
                facts.append(self.logic.product(TRUE if path in taken else path, measured ^ outcome) ^ TRUE)
            found = recover(self.logic, label, cells, facts)
        if found is None and store.follower.postponed:
            in_full = store.follower.in_full
            cells = {other: in_full(its_label) for other, its_label in cells.items()}
            found = recover(self.logic, in_full(label), cells, list(map(in_full, facts)))
        return found

    def is_readable(self, function: Bool) -> bool:
        """Whether every cell in it is alive."""
        pending, seen = list(function), set(function)
        while pending:
            term = pending.pop()
            if term not in self.store.counts and term not in self.logic.classical:
                if term not in self.logic.ands:
                    return False
                inner = self.logic.operands(term) - seen
                seen |= inner
                pending += inner
        return True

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
        """Release a qubit that is certainly 0."""
        qubit = self.store.resolved(qubit)
        if self.store.deferred and self.store.is_literal(qubit):
            (qubit,) = self.prepare_change([qubit])
        if self.pivot(qubit) is None:
            self.release([qubit])
        else:
            self.store.emit(Kind.FREE, (self.take(min(self.materialise(qubit))),))

    def discard(self, qubit: Bool) -> None:
        """Trace out one use, which dephases the others."""
        self.store.require_lenient("discards a qubit")
        qubit = self.store.resolved(qubit)
        if self.is_shared_cell(qubit):
            self.measure(qubit)
        elif not qubit <= self.logic.classical:
            self.store.emit(Kind.DISCARD, (self.take_to_change(qubit)[0],))

    def measure(self, qubit: Bool) -> Bool:
        store = self.store
        store.require_lenient("measures")
        qubit = store.resolved(qubit)
        if qubit <= self.logic.classical and not qubit <= TRUE:
            return qubit  # it only stands for the outcome of an earlier measurement
        outcome, index = store.symbols.measured_bit()
        if self.is_shared_cell(qubit):
            store.emit(Kind.MEASURE, (store.wires[max(qubit)],), (), index)
            store.equations[store.labels[max(qubit)], store.path()] = outcome
            store.unshare(qubit, [])
            return outcome ^ (qubit & TRUE)
        wire, label = self.take_to_change(qubit)
        store.emit(Kind.MEASURE, (wire,), (), index)
        store.emit(Kind.DISCARD, (wire,))
        if not label <= self.logic.classical:
            store.equations[label, store.path()] = outcome
        self.discards[outcome] = store.ops[-1]
        return outcome

    def is_shared_cell(self, qubit: Bool) -> bool:
        return self.store.is_literal(qubit) and self.store.counts[max(qubit)] > 1

    # Giving a value a wire

    def pivot(self, qubit: Bool) -> int | None:
        """A cell to which only this formula refers, and only once, so that the formula can take its wire."""
        counts, wires, found = self.store.counts, self.store.wires, None
        for term in qubit:
            if term in wires and counts[term] == 1 and (found is None or term > found):
                found = term
        return found

    def take(self, cell: int) -> int:
        """The wire of a cell that is about to change or go."""
        if cell in self.computer.readers:
            self.computer.flush(cell)
        if self.sources and not self.store.side:
            self.sources.pop(cell, None)
        return self.store.remove_cell(cell)

    def take_all(self, qubits: list[Bool]) -> tuple[list[int], list[Bool]]:
        """Give each value a wire, and take it. Returns the wires and their labels."""
        cells = [min(qubit) for qubit in materialise_all(self, qubits)]
        labels = [self.store.labels[cell] for cell in cells]
        return [self.take(cell) for cell in cells], labels

    def emit_xor(self, cell: int, function: Bool) -> Bool:
        """XOR a function, which is only read, into a cell that has no other reference."""
        store = self.store
        label, source = store.labels[cell] ^ store.label_of(function), self.sources.get(cell)
        wire = self.take(cell)
        self.computer.flip(wire, function)
        result = store.new_cell(wire, label)
        if source is not None and len(source) < _LONGEST_SOURCE:
            self.sources[min(result)] = source ^ function
        return result

    def try_cx(self, qubit: Bool, a: Bool, b: Bool | None = None) -> Bool | None:
        """The fast path for a target cell with no other reference, and one or two cells as controls."""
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
        if cell not in wires or store.counts[cell] != 1 or a == b or cell in self.sources:
            return None
        label = labels[cell] ^ change
        wire = self.take(cell)
        store.emit(Kind.X, (wire,), controls)
        return store.new_cell(wire, label)

    def emit_copy(self, formula: Bool) -> Bool:
        """A new wire with the formula, which is only read."""
        store = self.store
        wire = self.revive(formula - TRUE) if self.discards else None
        if wire is None:
            wire = store.allocate()
            self.computer.flip(wire, formula)
        else:
            self.computer.flip(wire, formula & TRUE)
        result = store.new_cell(wire, store.label_of(formula))
        self.sources[min(result)] = formula
        return result

    def revive(self, outcome: Bool) -> int | None:
        """The wire that this bit was measured from, if it has just been discarded."""
        self.store.unpack()
        discard, ops = self.discards.pop(outcome, None), self.store.ops
        for index in range(len(ops) - 1, max(-1, len(ops) - _REVIVAL_WINDOW), -1) if discard else ():
            if ops[index] is discard:
                return ops.pop(index).targets[0]
        return None

    def materialise(self, qubit: Bool) -> Bool:
        """The value as one cell with no other reference."""
        qubit = self.store.resolved(qubit)
        pivot = self.pivot(qubit)
        if pivot is None:
            result, rest = self.emit_copy(qubit), qubit
        elif len(qubit) == 1:
            return qubit
        else:
            rest = qubit - {pivot}
            result = self.emit_xor(pivot, rest)
        self.release([rest])
        return result

    def simplify(self, formula: Bool) -> Bool:
        """After logic. An operand that is used up becomes the result at once; any other formula stays one."""
        if len(formula) > 1 and not self.logic.ands.keys().isdisjoint(formula):
            simpler = factored(self.logic, formula, self.store.counts)
            if simpler is not formula:
                self.store.share(simpler)
                self.release([formula])
                formula = simpler
        if len(formula) > 1 + (0 in formula) and self.pivot(formula) is not None:
            return self.materialise(formula - TRUE) | formula & TRUE
        return formula

    # Changing a value

    def prepare_change(self, qubits: list[Bool]) -> list[Bool]:
        """Call this before a gate destroys the labels of these values. It gives the values back.

        A cell that only deferred formulas will still refer to has to be uncomputed, which may take those labels. So
        this is the last moment for such formulas to get their wires, as `a && b` in `(a && b, H a, b)`.
        """
        store = self.store
        if not store.deferred:
            return qubits
        qubits = [store.resolved(qubit) for qubit in qubits]
        with store.without(qubits):
            store.pinned = {cell for cell in store.pinned if not store.counts.get(cell, 1) % INDIRECT}
            names = store.dependents(store.pinned)
        if not names:
            return qubits
        cells = materialise_all(self, [*qubits, *map(store.undefine, names)])
        for name, cell in zip(names, cells[len(qubits) :], strict=True):
            store.define(name, cell)
        return cells[: len(qubits)]

    def take_to_change(self, qubit: Bool) -> tuple[int, Bool]:
        """The wire and the label of a value whose label is about to be destroyed."""
        store = self.store
        if store.deferred:
            (qubit,) = self.prepare_change([qubit])
        cell = min(self.materialise(qubit))
        label = store.labels[cell]
        self.changes.append((label, store.span, store.call))
        return self.take(cell), label

    def emit_gate(self, kind: Kind, qubit: Bool, *angles: Angle) -> Bool:
        """A gate on one qubit that is neither diagonal nor classical."""
        wire = self.take_to_change(qubit)[0]
        self.store.emit(kind, (wire,), (), *angles)
        return self.store.new_cell(wire)

    def combine(self, function: Bool, *operands: Bool) -> Bool:
        """A function of resolved operands, in their place."""
        self.store.share(function)
        self.release(operands)
        return self.simplify(function)

    def exclusive_or(self, a: Bool, b: Bool) -> Bool:
        """A constant on the left gets a wire: it is an accumulator, as a carry or a syndrome is."""
        store = self.store
        if store.symbols.assumed or store.deferred:
            a, b = store.resolved(a), store.resolved(b)
        result = self.try_cx(a, b)
        if result is None and len(a) == 1 and (pivot := self.pivot(a)) is not None:
            result = (a if b <= TRUE else self.emit_xor(pivot, b - TRUE)) | b & TRUE
        if result is not None:
            self.release((b,))
            return result
        result = self.combine(a ^ b, a, b)
        return self.materialise(result) if a <= TRUE and not b <= TRUE else store.defer(result)
