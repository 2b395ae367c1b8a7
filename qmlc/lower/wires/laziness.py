"""When an AND must get its wire early.

An AND stays a formula until something needs it on a wire. That is too late if an operand is used up first, as
in `(a && b, H a, b)`. One pass finds those values, and the next computes them where they are made.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection

from qmlc.boolean.logic import TRUE, Bool
from qmlc.lower.wires.store import Store


class Laziness:
    def __init__(self, store: Store, eager: Collection[int]) -> None:
        self.store, self.eager = store, eager
        self.clock = 0  # values are numbered as they are made, which is the same in each pass
        self.values: dict[Bool, int] = {}
        self.is_watching = True
        self.too_lazy: set[int] = set()
        self._blamed: set[int] = set()

    def is_eager(self) -> bool:
        """Number the next value, and tell whether it needs a wire at once."""
        self.clock += 1
        return self.clock in self.eager

    def note(self, value: Bool) -> None:
        logic = self.store.logic
        for term in value:
            if term in logic.ands and term not in logic.classical:
                self.values[value - TRUE] = self.clock
                return

    def note_last_use(self, cell: int) -> None:
        """One holder uses the cell up. If only formulas with ANDs hold it besides, they should have had wires."""
        if cell in self._blamed or not (self.values and self.is_watching):
            return
        counts, logic = self.store.counts, self.store.logic
        by_ands = Counter(
            [inner for term in counts if term in logic.ands for operand in logic.ands[term] for inner in operand]
        )

        def operands(value: Bool) -> list[int]:
            """What its ANDs read, if it is still held."""
            if self.values[value] in self.eager or any(counts.get(t, 0) <= by_ands[t] for t in value - logic.classical):
                return []
            return logic.terms([frozenset([term for term in value if term in logic.ands])])

        others = counts[cell] - by_ands[cell] - 1
        if by_ands[cell] and others <= sum([cell in operands(value) for value in self.values if cell in value]):
            for value, number in self.values.items():
                if cell in (found := operands(value)):
                    self.too_lazy.add(number)
                    self._blamed.update(found)
