"""A look-up in a table of constants."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from qmlc.ir.kinds import Kind
from qmlc.ir.logical import Logical, NewWire
from qmlc.ir.ops import Op
from qmlc.ir.truth import ones_of, reed_muller


@dataclass(frozen=True)
class Table(Logical):
    """The first targets are an address, least significant first. Each other target is flipped where its column is 1.

    A column is a truth table: its bit `k` is the entry at address `k`. Where `signs` is 1, the amplitude is negated.
    """

    address_size: int
    columns: tuple[int, ...]
    signs: int = 0
    permutes = True

    @staticmethod
    def of(values: Sequence[int], address_size: int, width: int) -> Table:
        columns = [sum([(value >> j & 1) << k for k, value in enumerate(values)]) for j in range(width)]
        return Table(address_size, tuple(columns))

    @property
    def reads(self) -> int:
        return self.address_size

    def inverse(self) -> Table:
        return self

    def definition(self, targets: Sequence[int], new_wire: NewWire) -> list[Op]:
        """Each column as an XOR of ANDs, the longest first."""
        size = self.address_size

        def products(column: int) -> list[tuple[int, ...]]:
            terms = sorted(ones_of(reed_muller(column, size)), key=int.bit_count, reverse=True)
            return [tuple([targets[k] for k in ones_of(term)]) for term in terms]

        outputs = zip(targets[size:], self.columns, strict=True)
        flips = [Op(Kind.X, (wire,), controls) for wire, column in outputs for controls in products(column)]
        return flips + [Op(Kind.GPHASE, (), controls, (math.pi,)) for controls in products(self.signs)]
