"""Forms of one circuit that may suit a device better. Each is found in the gates, whoever wrote them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

from qmlc.device.terms import Step, Term
from qmlc.ir.circuit import PlacedCircuit


@dataclass(frozen=True)
class Form:
    """`steps` do what `placed` does, but for the order in which the wires end and for dropped rotations."""

    name: str
    placed: PlacedCircuit
    steps: list[Step]
    ends: Sequence[int] | None = None  # for each wire of `placed`, the wire of `steps` on which it ends
    qubits: Mapping[int, int] = field(default_factory=dict)  # for the wires that are shaped to part of the chip
    dropped: float = 0.0  # the most error that the dropped rotations add

    @cached_property
    def terms(self) -> list[Term]:
        return [step for step in self.steps if isinstance(step, Term)]

    @property
    def shape(self) -> object:
        """Forms of one circuit that agree in this would be routed alike."""
        kinds = Counter([(frozenset((term.a, term.b)), term.gates) for term in self.terms])
        return self.placed.width, frozenset(kinds.items())

    @property
    def has_hub(self) -> bool:
        """Whether a wire meets more than half of the others, and more than fit around a qubit."""
        return max(Counter(chain(*self.pairs)).values(), default=0) > max(self.placed.width / 2, 6)

    @cached_property
    def waiting(self) -> int:
        """The layers of CZ gates that all wires together wait, if any two can meet."""
        clocks: dict[int, int] = {}
        layers = 0
        for term in self.terms:
            started = [clocks[wire] for wire in (term.a, term.b) if wire in clocks]
            start = max(started, default=0)
            layers += sum([start - clock for clock in started])
            clocks[term.a] = clocks[term.b] = start + term.gates
        return layers

    @cached_property
    def pairs(self) -> Counter[tuple[int, int]]:
        """The CZ gates on each two wires."""
        pairs: Counter[tuple[int, int]] = Counter()
        for term in self.terms:
            pairs[min(term.a, term.b), max(term.a, term.b)] += term.gates
        return pairs
