"""Angles and conditions, translated into the notation of an output format."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import ClassVar, Generic, TypeVar

from qmlc.base.errors import ProgramError
from qmlc.ir.expr import Expr, Operator, nodes
from qmlc.ir.ops import Op, users_place

_Written = TypeVar("_Written")
_LARGEST_TREE = 1_000_000
_DESCRIPTIONS = {Operator.IF: "a choice of numbers", Operator.BIT: "a measured bit"}
LOGIC = frozenset((Operator.BIT, Operator.NOT, Operator.AND, Operator.XOR))
WITHOUT_PARAMETERS = 'give the number in the entry, as in `-e "main 0.5"`'


def beyond_format(message: str, op: Op, hint: str) -> ProgramError:
    return ProgramError("target", message, users_place(op.span, op.call), hint=hint)


def bit_test(condition: object) -> tuple[int, bool] | None:
    """(bit, value), if the condition is that one bit has that value."""
    value = True
    while isinstance(condition, Expr) and condition.operator == Operator.NOT:
        condition, value = condition.operands[0], not value
    if isinstance(condition, Expr) and condition.operator == Operator.BIT:
        return _index(condition), value
    return None


def _index(leaf: Expr) -> int:
    (index,) = leaf.operands
    assert isinstance(index, int)
    return index


class Notation(ABC, Generic[_Written]):
    """How one format writes one kind of formula."""

    title: ClassVar[str]  # for messages, as in "a Qiskit angle"
    operators: ClassVar[Collection[Operator]]

    @abstractmethod
    def constant(self, value: float) -> _Written: ...

    @abstractmethod
    def leaf(self, key: int | str) -> _Written:
        """A measured bit by its index, or a parameter by its name."""

    @abstractmethod
    def applied(self, operator: Operator, operands: list[_Written]) -> _Written: ...

    def write(self, root: Expr, op: Op) -> _Written:
        """What the format cannot hold is blamed on `op`."""
        written: dict[Expr, _Written] = {}
        sizes: dict[Expr, int] = {}
        for node in nodes([root]):
            if node.operator not in self.operators:
                what = _DESCRIPTIONS.get(node.operator, f"`{node.operator}` of a parameter")
                raise beyond_format(f"{self.title} cannot hold {what} here", op, WITHOUT_PARAMETERS)
            sizes[node] = 1 + sum([sizes[part] for part in node.operands if isinstance(part, Expr)])
            if sizes[node] > _LARGEST_TREE:
                message = f"written out for {self.title}, this formula has more than {_LARGEST_TREE:,} parts"
                raise beyond_format(message, op, "use `--target static` for a condition, or plain numbers for an angle")
            if node.operator in (Operator.BIT, Operator.PARAMETER):
                written[node] = self.leaf(_index(node) if node.operator == Operator.BIT else str(node.operands[0]))
                continue
            operands = [written[x] if isinstance(x, Expr) else self.constant(_real(x, op)) for x in node.operands]
            try:
                written[node] = self.applied(node.operator, operands)
            except (ArithmeticError, TypeError, AttributeError) as error:
                raise beyond_format(f"{self.title} cannot hold this formula: {error}", op, WITHOUT_PARAMETERS) from None
        return written[root]


def _real(constant: object, op: Op) -> float:
    if not isinstance(constant, int | float | complex) or constant.imag or abs(constant) > 1e308:
        raise beyond_format("an angle with a parameter can hold only real numbers below 1e308", op, WITHOUT_PARAMETERS)
    return constant if isinstance(constant, bool) else float(constant.real)
