"""An AND onto a clean wire, and its uncomputation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from qmlc.ir.kinds import Kind
from qmlc.ir.logical import Logical, NewWire
from qmlc.ir.ops import Op, logical


@dataclass(frozen=True)
class And(Logical):
    """X under the operation's controls, on a target that is 0 before it, or if it `uncomputes`, after it."""

    uncomputes: bool = False
    permutes = True

    def inverse(self) -> And:
        return And(not self.uncomputes)

    def definition(self, targets: Sequence[int], new_wire: NewWire) -> list[Op]:
        return [Op(Kind.X, tuple(targets))]


COMPUTE, UNCOMPUTE = And(), And(uncomputes=True)


def compute_and(literals: Sequence[int], wire: int) -> Op:
    return logical(COMPUTE, (wire,), tuple(literals))


def is_flip(op: Op) -> bool:
    """Whether it is an X under its controls."""
    return op.kind is Kind.X or (op.kind is Kind.LOGICAL and isinstance(op.meaning, And))
