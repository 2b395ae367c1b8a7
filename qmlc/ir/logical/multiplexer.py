"""Gates on one wire, chosen by the values of other wires."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from qmlc.ir.logical import Logical, NewWire
from qmlc.ir.ops import Op, inverted, renamed


@dataclass(frozen=True)
class Multiplexer(Logical):
    """The gates name the targets by position: first the selectors, which they only read, then at most one more."""

    gates: tuple[Op, ...]
    selectors: int

    @staticmethod
    def of(gates: Sequence[Op], selectors: Sequence[int], target: int | None) -> Multiplexer:
        positions = {wire: k for k, wire in enumerate(selectors if target is None else [*selectors, target])}
        return Multiplexer(tuple([Op(*op[:4]) for op in renamed(gates, positions)]), len(selectors))

    @property
    def reads(self) -> int:
        return self.selectors

    def inverse(self) -> Multiplexer:
        return Multiplexer(tuple(inverted(self.gates)), self.selectors)

    def definition(self, targets: Sequence[int], new_wire: NewWire) -> list[Op]:
        return renamed(self.gates, dict(enumerate(targets)))
