"""What `assume_zero` says: the wire is 0 wherever the operation's controls hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from qmlc.ir.kinds import Kind
from qmlc.ir.logical import Logical, NewWire
from qmlc.ir.ops import Op


@dataclass(frozen=True)
class Promise(Logical):
    """The identity where it is kept. The states that break it leave a work wire in 1, apart from all others."""

    @property
    def reads(self) -> int:
        return 1

    @property
    def permutes(self) -> bool:
        return True

    def inverse(self) -> Logical:
        return self

    def definition(self, targets: Sequence[int], new_wire: NewWire) -> list[Op]:
        flag = (new_wire(),)
        return [Op(Kind.ALLOC, flag), Op(Kind.X, flag, (targets[0],)), Op(Kind.FREE, flag)]
