"""Adding a constant to a register."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from qmlc.ir.kinds import Kind
from qmlc.ir.logical import Logical, NewWire
from qmlc.ir.ops import Op, inverted


@dataclass(frozen=True)
class ConstantAddition(Logical):
    """Adds `amount` to the `size` targets, least significant first, and wraps round."""

    amount: int
    size: int
    permutes = is_undone_by_complement = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "amount", self.amount % (1 << self.size))

    def inverse(self) -> ConstantAddition:
        return ConstantAddition(-self.amount, self.size)

    def definition(self, targets: Sequence[int], new_wire: NewWire) -> list[Op]:
        return self.ripple(targets, (), new_wire)

    def ripple(self, targets: Sequence[int], control: tuple[int, ...], new_wire: NewWire) -> list[Op]:
        """One AND for each bit, under at most one control `c`.

        Bit `y` of the register changes by `d`, and with `k` for the amount's bit, the next `d` is
        `(y ⊕ k) ∧ d`, XORed with `c` if the amount's next bit differs.
        """
        if not self.amount:
            return []
        lowest = (self.amount & -self.amount).bit_length() - 1
        change, rising, falling = control, list[Op](), list[list[Op]]()
        for position in range(lowest, self.size - 1):
            wire, bits = targets[position], self.amount >> position
            factors, differs = (*change, ~wire if bits & 1 else wire), (bits ^ bits >> 1) & 1
            falling.append([Op(Kind.X, (wire,), change)])
            if len(factors) == 1:
                change = (~factors[0] if differs else factors[0],)
                continue
            is_last = position == self.size - 2
            carry = targets[-1] if is_last else new_wire()
            step = [Op(Kind.X, (carry,), controls) for controls in ([control, factors] if differs else [factors])]
            if is_last:
                break
            step = [Op(Kind.ALLOC, (carry,)), *reversed(step)]
            rising += step
            falling[-1][:0] = inverted(step)
            change = (carry,)
        else:
            step = [Op(Kind.X, (targets[-1],), change)]
        return rising + step + [op for ops in reversed(falling) for op in ops]
