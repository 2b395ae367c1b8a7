"""A block that lowering has read in several ways. Synthesis keeps the one that turns out cheapest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from qmlc.ir.kinds import Kind
from qmlc.ir.logical import Logical, NewWire
from qmlc.ir.ops import Op, inverted, renamed


@dataclass(frozen=True)
class Alternatives(Logical):
    """Each form is the same unitary. It names the targets by position, and its work wires by higher numbers."""

    forms: tuple[tuple[Op, ...], ...]
    selectors: int

    @staticmethod
    def of(forms: Sequence[Sequence[Op]], targets: Sequence[int], selectors: int) -> Alternatives:
        def by_position(form: Sequence[Op]) -> tuple[Op, ...]:
            positions = {wire: k for k, wire in enumerate([*targets, *_work_wires(form)])}
            return tuple([Op(*op[:4]) for op in renamed(form, positions)])

        return Alternatives(tuple(map(by_position, forms)), selectors)

    @property
    def reads(self) -> int:
        return self.selectors

    def inverse(self) -> Alternatives:
        return Alternatives(tuple([tuple(inverted(form)) for form in self.forms]), self.selectors)

    def definition(self, targets: Sequence[int], new_wire: NewWire) -> list[Op]:
        return self.placed(self.forms[0], targets, new_wire)

    @staticmethod
    def placed(form: Sequence[Op], targets: Sequence[int], new_wire: NewWire) -> list[Op]:
        return renamed(form, dict(enumerate(targets)) | {wire: new_wire() for wire in _work_wires(form)})


def _work_wires(form: Sequence[Op]) -> list[int]:
    return [op.targets[0] for op in form if op.kind is Kind.ALLOC]
