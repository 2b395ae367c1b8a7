"""Ending two branches alike: the part that `if°`, superpositions and the measuring `if` share.

Where the branches differ at a position by a function of held qubits, the result there is a formula and costs no
gate. Every other position that differs *moves*: each branch puts it on a wire, and the wires are lined up.
"""

from __future__ import annotations

from typing import NamedTuple

from qmlc.boolean.logic import TRUE, Bool
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc.lower.branches.control import common_end, common_start
from qmlc.lower.branches.lineup import Ending, LinedUp, line_up
from qmlc.lower.branches.merge import Merger
from qmlc.lower.context import Context
from qmlc.lower.values import Value
from qmlc.lower.wires.settle import all_settled
from qmlc.lower.wires.store import Side


class Factored(NamedTuple):
    """Two lists of operations as `before`, then one of the two rests, then `after`."""

    before: list[Op]
    then: list[Op]
    otherwise: list[Op]
    after: list[Op]


class Join:
    """Making one ends both sides, and leaves the store as it will be once their operations are emitted."""

    def __init__(self, context: Context, condition: Bool, then: Side, otherwise: Side, *, quantum: bool) -> None:
        self.context, self.store, self.condition = context, context.store, condition
        context.branching_steps += 4 if quantum else 30
        self.sides = then, otherwise
        self.choice = None if quantum else condition
        self.pairs: list[tuple[Bool, Bool]] = []
        self.value = Merger(context.logic, self.choice, self._collect).merged(then.value, otherwise.value)
        self.resolved: list[tuple[Bool, Bool]] = []  # the pairs, given what each side knows
        self.formulas: dict[int, Bool] = {}
        self.labels: list[Bool] = []
        self.is_spent = False  # whether the control is one cell, which nothing holds afterwards
        self.witness: int | None = None  # a position from which such a control can be read
        self.older_cells: set[int] = set()  # those that the branches use, if they differ anywhere
        if self.pairs or then.temporaries or otherwise.temporaries:
            self.lined = self._lined_up()
        else:
            self.store.adopt(then)
            self.is_spent = self._is_spent()
            self.lined = self._line_up(Ending(then.ops, []), Ending(otherwise.ops, []))

    def _collect(self, a: Bool, b: Bool) -> Bool:
        self.pairs.append((a, b))
        return a

    def _is_spent(self) -> bool:
        is_cell = self.choice is None and self.context.qubits.is_literal(self.condition)
        return is_cell and self.store.counts[max(self.condition)] == 1

    def _resolved(self, which: int) -> list[Bool]:
        symbols = self.context.symbols
        added = symbols.assume(self.sides[which].assumption)
        resolved = [symbols.resolved(pair[which]) for pair in self.pairs]
        symbols.retract(added)
        return resolved

    def _find_formulas(self) -> None:
        """Runs inside the first side."""
        store, logic, is_readable = self.store, self.context.logic, self.context.qubits.is_readable
        resolved = self.resolved
        for qubit, _ in self.pairs:
            store.unshare(qubit, [])
        self.witness = next((k for k, (a, b) in enumerate(resolved) if a ^ b == TRUE and is_readable(b)), None)
        self.is_spent = self.witness is None and self._is_spent()
        for position, (a, b) in enumerate(resolved):
            if (a == b and max(self.condition) not in logic.terms([a])) if self.is_spent else is_readable(a ^ b):
                self.formulas[position] = logic.choice(self.condition, a, b)
        for qubit, _ in self.pairs:
            store.share(qubit)

    def _ended(self, which: int) -> tuple[list[int], list[Bool]]:
        context, side = self.context, self.sides[which]
        self.store.enter(side)
        try:
            if which == 0:
                self._find_formulas()
            for formula in self.formulas.values():
                self.store.share(formula)
            context.qubits.release([self.pairs[position][which] for position in self.formulas])
            ending = context.taken([pair[which] for k, pair in enumerate(self.pairs) if k not in self.formulas])
            if side.temporaries:
                context.computer.flush_all(side)
            return ending
        finally:
            self.store.leave(side)

    def _lined_up(self) -> LinedUp:
        store, (then, otherwise) = self.store, self.sides
        self.resolved = list(zip(self._resolved(0), self._resolved(1), strict=True))
        (a_wires, a_labels), (b_wires, b_labels) = self._ended(0), self._ended(1)
        gone = [term for side in self.sides for term in side.temporaries if term in store.temporaries]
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

    def _line_up(self, then: Ending, otherwise: Ending) -> LinedUp:
        first_wire = min(side.first_wire for side in self.sides)
        origin = Op(Kind.SWAP, span=self.store.span, call=self.store.call)
        lined = line_up(then, otherwise, first_wire, origin)
        if then.ops and otherwise.ops and lined.then and lined.then[-1].span is origin.span and self.choice is None:
            moved_first = line_up(then, otherwise, first_wire, origin, move_first=True)
            return min(lined, moved_first, key=lambda option: _size(factored(option.then, option.otherwise)))
        return lined

    def cells(self, wires: list[int]) -> list[Bool]:
        return [self.store.new_cell(wire, label) for wire, label in zip(wires, self.labels, strict=True)]

    def allocate(self, but: int | None = None) -> None:
        for wire in self.lined.born:
            if wire != but:
                self.store.emit(Kind.ALLOC, (wire,))

    def result(self, cells: list[Bool], *, on_wires: bool = False) -> Value:
        """Call it last, once the control is let go. With `on_wires`, formulas are computed at once."""
        if not self.pairs:
            return self.value
        if on_wires:
            varying = {k: formula for k, formula in self.formulas.items() if not formula <= TRUE}
            formulas = self.formulas | dict(
                zip(varying, all_settled(self.context.qubits, [*varying.values()]), strict=True)
            )
        else:
            formulas = {k: self.context.qubits.absorbed(formula) for k, formula in self.formulas.items()}
        moved = iter(cells)
        qubits = iter([formulas[k] if k in formulas else next(moved) for k in range(len(self.pairs))])
        merger = Merger(self.context.logic, self.choice, lambda a, b: next(qubits))
        return merger.merged(self.sides[0].value, self.sides[1].value)


def factored(then: list[Op], otherwise: list[Op]) -> Factored:
    start, then, otherwise = common_start(then, otherwise)
    if not start:
        return peeled(then, otherwise)
    ends, then, otherwise = _hoisted(then, otherwise, ("free", "discard"), ("alloc",))
    rest = peeled(then, otherwise)
    return Factored(start + rest.before, rest.then, rest.otherwise, rest.after + ends)


def peeled(then: list[Op], otherwise: list[Op]) -> Factored:
    """Only the common end is taken out. `before` allocates the wires that it frees."""
    end, then, otherwise = common_end(then, otherwise)
    if not end:
        return Factored([], then, otherwise, [])
    return Factored(*_hoisted(then, otherwise, ("alloc",), ("free", "discard")), end)


def _hoisted(
    a: list[Op], b: list[Op], names: tuple[str, ...], partners: tuple[str, ...]
) -> tuple[list[Op], list[Op], list[Op]]:
    """(the operations of these names whose wire has no partner in the same list, the rest of `a`, of `b`)."""
    lone: dict[tuple[int, ...], Op] = {}
    rests = []
    for ops in a, b:
        paired = {op.targets for op in ops if op.kind in partners}
        rests.append([op for op in ops if op.kind not in names or op.targets in paired])
        for op in ops:
            if op.kind in names and op.targets not in paired and (op.kind == Kind.DISCARD or op.targets not in lone):
                lone[op.targets] = op
    return list(lone.values()), rests[0], rests[1]


def _size(parts: Factored) -> int:
    return len(parts.then) + len(parts.otherwise)
