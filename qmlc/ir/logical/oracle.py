"""A classical function of words, as `oracle` and `mark` apply it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from qmlc.ir.logical import Logical, NewWire
from qmlc.ir.logical.table import Table
from qmlc.ir.ops import Op
from qmlc.ir.words import Network
from qmlc.ir.words.wiring import Wiring


@dataclass(frozen=True)
class Oracle(Logical):
    """The first targets are the inputs. The outputs are XORed onto the others, or if `is_sign`, there is just one."""

    network: Network
    is_sign: bool = False
    permutes = True

    @property
    def reads(self) -> int:
        return self.network.inputs

    def inverse(self) -> Oracle:
        return self

    def as_table(self) -> Table:
        columns = self.network.truth_tables()
        return Table(self.reads, (), columns[0]) if self.is_sign else Table(self.reads, tuple(columns))

    def definition(self, targets: Sequence[int], new_wire: NewWire) -> list[Op]:
        return self.wired(Wiring, targets, (), new_wire)

    def wired(
        self, wiring: type[Wiring], targets: Sequence[int], controls: tuple[int, ...], new_wire: NewWire
    ) -> list[Op]:
        outputs = None if self.is_sign else targets[self.reads :]
        return wiring(self.network, targets[: self.reads], new_wire).circuit(outputs, controls)
