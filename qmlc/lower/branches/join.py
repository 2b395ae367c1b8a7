"""Ending two branches alike: the part that `if°`, superpositions and the measuring `if` share.

Where the branches differ at a position by a function of live qubits, the result there is a formula and costs no
gate. Every other position that differs *moves*: each branch puts it on a wire, and the wires are lined up.
"""

from __future__ import annotations

from qmlc.boolean.logic import TRUE, Bool
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import controlled
from qmlc.lower.branches.factoring import factored
from qmlc.lower.branches.lineup import Ending, LinedUp, line_up
from qmlc.lower.branches.merge import Merger
from qmlc.lower.context import Context
from qmlc.lower.values import Value
from qmlc.lower.wires.materialise import materialise_all
from qmlc.lower.wires.store import INDIRECT, Side
from qmlc.target.target import Cost


class Join:
    """Making one ends both sides, and leaves the store as it will be once their operations are emitted."""

    def __init__(self, context: Context, condition: Bool, then: Side, otherwise: Side, *, quantum: bool) -> None:
        self.context, self.store, self.condition = context, context.store, condition
        self.sides = then, otherwise
        self.choice = None if quantum else condition
        self.qubits: tuple[list[Bool], list[Bool]] = [], []  # each side's, at the positions where they differ
        merger = Merger(context.symbols, self.choice, self._collect)
        self.value, self.has_chosen = merger.merge(then.value, otherwise.value), merger.has_chosen
        context.steps += 4 + len(self.qubits[0])  # it takes as long as this many calls
        self.names: list[int] = []  # older deferred values that the sides leave different; they are further positions
        self.resolved: list[tuple[Bool, Bool]] = []  # the positions, given what each side knows
        self.formulas: dict[int, Bool] = {}
        self.labels: list[Bool] = []
        self.is_spent = False  # whether the control is one cell, which has no reference afterwards
        self.witness: int | None = None  # a position from which such a control can be read
        self.older_cells: set[int] = set()  # those that the branches use, if they differ anywhere
        if self.qubits[0] or then.ancillas or otherwise.ancillas or self.store.deferred:
            self.lined = self._end_sides()
        else:
            self.store.adopt(then)
            self.is_spent = self._control_count() == 1
            self.lined = self._line_up(Ending(then.ops, []), Ending(otherwise.ops, []))

    def _collect(self, a: Bool, b: Bool) -> Bool:
        self.qubits[0].append(a)
        self.qubits[1].append(b)
        return a

    def _control_count(self) -> int:
        is_cell = self.choice is None and self.store.is_literal(self.condition)
        return self.store.counts[max(self.condition)] if is_cell else 0

    def _open(self, which: int, names: list[int]) -> list[Bool]:
        """Inside a side: look through deferred values, and add these as positions. Gives what the side knows."""
        store, qubits = self.store, self.qubits[which]
        if store.deferred:
            qubits[:] = [*map(store.opened, qubits), *map(store.undefine, names)]
        return [store.symbols.resolved(qubit) for qubit in qubits]

    def _end_sides(self) -> LinedUp:
        store, (then, otherwise) = self.store, self.sides
        redefined = {name for side in self.sides for name in side.deferred if name in store.deferred}
        if store.deferred or otherwise.deferred:
            store.enter(otherwise)
            second = self._open(1, [])
            store.leave(otherwise)
        else:
            assumed = store.symbols.assume(otherwise.assumption)
            second = self._open(1, [])
            store.symbols.retract(assumed)
        store.enter(then)
        self.resolved = list(zip(self._open(0, []), second, strict=True))
        self.names = sorted({name for name in redefined if name in store.deferred}.union(self._pinning_the_control()))
        if self.names:
            first = self._open(0, self.names)
            store.leave(then)
            store.enter(otherwise)
            self.resolved = list(zip(first, self._open(1, self.names), strict=True))
            store.leave(otherwise)
            store.enter(then)
        self._find_formulas()
        a_wires, a_labels = self._end(0)
        store.enter(otherwise)
        b_wires, b_labels = self._end(1)
        gone = [term for side in self.sides for term in side.ancillas if term in store.ancillas]
        for side in self.sides if gone else ():
            store.enter(side)
            for term in sorted(gone, reverse=True):
                self.context.computer.flush(term)
            store.leave(side)
        counts, wires = store.counts, store.wires
        self.older_cells = {cell for side in self.sides for cell in side.counts if cell in counts and cell in wires}
        store.adopt(then)
        control = store.label_of(self.condition)
        self.labels = [self.context.logic.product(control, a ^ b) ^ b for a, b in zip(a_labels, b_labels, strict=True)]
        return self._line_up(Ending(then.ops, a_wires), Ending(otherwise.ops, b_wires))

    def _find_witness(self) -> int | None:
        is_readable = self.context.qubits.is_readable
        return next((k for k, (a, b) in enumerate(self.resolved) if a ^ b == TRUE and is_readable(b)), None)

    def _pinning_the_control(self) -> list[int]:
        """The deferred values that alone would keep the control alive, when the branches use it up."""
        store = self.store
        if not store.deferred or self._control_count() < INDIRECT:
            return []
        with store.without(self.qubits[0]):
            is_used_up = self._control_count() % INDIRECT == 1 and self._find_witness() is None
            return store.dependents([max(self.condition)]) if is_used_up else []

    def _find_formulas(self) -> None:
        """Runs inside the first side."""
        logic, is_readable = self.context.logic, self.context.qubits.is_readable
        with self.store.without(self.qubits[0]):
            self.witness = self._find_witness()
            self.is_spent = self.witness is None and self._control_count() == 1
            for position, (a, b) in enumerate(self.resolved):
                if (a == b and max(self.condition) not in logic.terms([a])) if self.is_spent else is_readable(a ^ b):
                    self.formulas[position] = logic.choice(self.condition, a, b)

    def _end(self, which: int) -> tuple[list[int], list[Bool]]:
        """Give the moving positions wires, and leave the side."""
        context, side, qubits = self.context, self.sides[which], self.qubits[which]
        for formula in self.formulas.values():
            self.store.share(formula)
        context.qubits.release([qubits[position] for position in self.formulas])
        ending = context.qubits.take_all([qubit for k, qubit in enumerate(qubits) if k not in self.formulas])
        if side.ancillas:
            context.computer.flush_all(side)
        self.store.leave(side)
        return ending

    def _line_up(self, then: Ending, otherwise: Ending) -> LinedUp:
        first_wire = min(side.first_wire for side in self.sides)
        origin = self.store.op(Kind.SWAP)
        lined = line_up(then, otherwise, first_wire, origin)
        if then.ops and otherwise.ops and lined.then and lined.then[-1].span is origin.span and self.choice is None:
            return min(lined, line_up(then, otherwise, first_wire, origin, move_first=True), key=self._cost)
        return lined

    def _cost(self, lined: LinedUp) -> Cost:
        parts, control = factored(lined.then, lined.otherwise), (self.store.next_wire,)
        ops = parts.before + controlled(parts.then + parts.otherwise, control) + parts.after
        return self.context.settings.target.cost_of([op for op in ops if op.kind is not Kind.LOGICAL])

    def cells(self, wires: list[int]) -> list[Bool]:
        return [self.store.new_cell(wire, label) for wire, label in zip(wires, self.labels, strict=True)]

    def result(self, cells: list[Bool], *, on_wires: bool = False) -> Value:
        """Call it last, once the control is released. With `on_wires`, formulas are computed at once."""
        store, qubits, count = self.store, self.context.qubits, len(self.resolved)
        if not count:
            return self.value
        if on_wires:
            varying = {k: formula for k, formula in self.formulas.items() if not formula <= TRUE}
            formulas = self.formulas | dict(zip(varying, materialise_all(qubits, [*varying.values()]), strict=True))
        else:
            formulas = {k: qubits.simplify(formula) for k, formula in self.formulas.items()}
        moved = iter(cells)
        results = [formulas[k] if k in formulas else next(moved) for k in range(count)]
        for name in reversed(self.names):
            store.define(name, results.pop())
        positions = map(store.defer, results)
        merger = Merger(self.context.symbols, self.choice, lambda a, b: next(positions))
        return merger.merge(self.sides[0].value, self.sides[1].value)
