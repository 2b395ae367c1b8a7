"""A wire of its own for each of several values, in an order that lets as many as possible take one over."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from qmlc.boolean.logic import FALSE, TRUE, Bool

if TYPE_CHECKING:
    from qmlc.lower.wires.qubits import Qubits

_FEW = 8


def materialise_all(qubits: Qubits, values: list[Bool]) -> list[Bool]:
    """Consumes the values, and gives one cell for each."""
    store = qubits.store
    values = [store.resolved(value) for value in values] if store.symbols.assumed or store.deferred else list(values)
    counts, wires = store.counts, store.wires
    if all([len(value) == 1 and counts.get(term := min(value)) == 1 and term in wires for value in values]):
        return values
    formulas = [k for k, value in enumerate(values) if not store.is_plain(value)]
    if formulas:
        _Formulas(qubits, values, formulas).materialise()
    # Uses of one cell get their copies in a chain, which suits devices whose qubits have few neighbours.
    uses = Counter([value - TRUE if 0 in value else value for value in values])
    latest: dict[Bool, Bool] = {}
    for index, value in enumerate(values):
        cell, negation = (value - TRUE, TRUE) if 0 in value else (value, FALSE)
        if cell in latest:
            values[index] = qubits.emit_copy(latest[cell] ^ negation if negation else latest[cell])
        else:
            for _ in range(uses[cell] - 1 if cell else 0):
                store.unshare(value, [])
            values[index] = qubits.materialise(value)
        if cell:
            latest[cell] = values[index] ^ negation if negation else values[index]
    return values


class _Formulas:
    """Turns the values at the `waiting` positions into cells, each in place where it can."""

    def __init__(self, qubits: Qubits, values: list[Bool], waiting: list[int]) -> None:
        self.qubits, self.store, self.values, self.waiting = qubits, qubits.store, values, waiting
        self.count(waiting)

    def count(self, waiting: list[int]) -> None:
        self.positions: dict[int, set[int]] = {}
        spare: list[int] = []
        for index in waiting:
            self.store.unshare(self.values[index], spare)
        for index in waiting:
            self.store.share(self.values[index])
            for term in self.values[index]:
                self.positions.setdefault(term, set()).add(index)
        self.spare = set(spare)  # the cells to which only the formulas refer

    def materialise(self) -> None:
        values, waiting = self.values, self.waiting
        while waiting:
            stuck = [index for index in reversed(waiting) if not self.take_over(index, alone=True)]
            if len(stuck) == len(waiting) and not self.change_basis(stuck):
                stuck.sort(key=lambda index: (len(values[index]), index))
                hopeless = [index for index in stuck if self.spare.isdisjoint(values[index])]
                for index in hopeless:
                    self.copy(index)
                stuck = sorted(set(stuck) - set(hopeless)) if hopeless else self.break_cycle(stuck)
            waiting = stuck

    def break_cycle(self, stuck: list[int]) -> list[int]:
        """Materialise the shortest that can take a shared cell, or else copy the shortest. Returns the rest."""
        chosen = next((index for index in stuck if self.take_over(index, alone=False)), None)
        if chosen is None:
            self.copy(chosen := stuck[0])
        return [index for index in stuck if index != chosen]

    def change_basis(self, stuck: list[int]) -> bool:
        """Give an XOR that an AND reads the wire of one of its cells, if that takes another cell out of all ANDs."""
        store, logic = self.store, self.store.logic
        formulas = [self.values[index] for index in stuck]
        ands = [term for term in logic.terms(formulas) if term in logic.ands] if len(stuck) <= _FEW else []
        operands = {operand - TRUE for term in ands for operand in logic.ands[term]} if len(ands) <= _FEW else set()
        for operand in sorted(operands, key=sorted):
            cells = sorted(operand & self.spare & set().union(*formulas))
            if len(cells) < 2 or any(not other.isdisjoint(cells) for other in operands - {operand}):
                continue
            rest = operand - {cells[-1]}
            result = self.qubits.emit_xor(cells[-1], rest)
            done: dict[int, Bool] = {}
            for index in stuck:
                self.values[index] = logic.substituted(self.values[index], {cells[-1]: result ^ rest}.get, done)
                store.share(self.values[index])
            self.qubits.release([*formulas, result])
            self.count(stuck)
            return True
        return False

    def copy(self, index: int) -> None:
        for term in self.values[index]:
            self.positions[term].discard(index)
        self.values[index] = self.qubits.materialise(self.values[index])

    def take_over(self, index: int, *, alone: bool) -> bool:
        """Take the wire of a cell that stands only as a summand. Other formulas with it are rewritten."""
        store, values, positions, value = self.store, self.values, self.positions, self.values[index]
        if store.is_literal(value):
            return True
        own = [t for t in value if t in self.spare and store.counts[t] == (1 if alone else len(positions[t]))]
        if not own:
            return False
        pivot = min(own, key=lambda term: (store.counts[term], -term))
        rest, rewritten = value - {pivot}, positions.pop(pivot)
        result = self.qubits.emit_xor(pivot, rest)
        orphans: list[int] = []
        for position in sorted(rewritten, key=lambda position: position == index):
            old = values[position] - {pivot}
            values[position] = new = old ^ rest | result
            store.share(new - old)
            store.unshare(old - new, orphans)
            for term in rest | result:
                positions.setdefault(term, set()).symmetric_difference_update([position])
        store.unshare(result, orphans)
        self.qubits.uncompute([cell for cell in set(orphans) if cell not in store.counts])
        return True
