"""Adding one register to another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from qmlc.ir.kinds import Kind
from qmlc.ir.logical import Logical, NewWire
from qmlc.ir.logical.constant_addition import ConstantAddition
from qmlc.ir.ops import Op, inverted, logical


@dataclass(frozen=True)
class Addition(Logical):
    """The first `size` targets are added to the rest, which are at least as many, and wrap round. `size` is over 1."""

    size: int
    subtracts: bool = False
    permutes = is_undone_by_complement = True
    gates_per_target = 3

    @property
    def reads(self) -> int:
        return self.size

    def inverse(self) -> Addition:
        return replace(self, subtracts=not self.subtracts)

    def directed(self, ops: list[Op]) -> list[Op]:
        """The gates of an adder, backwards if this subtracts."""
        return inverted(ops) if self.subtracts else ops

    def definition(self, targets: Sequence[int], new_wire: NewWire) -> list[Op]:
        return self.ripple(targets, (), new_wire)

    def ripple(self, targets: Sequence[int], control: tuple[int, ...], new_wire: NewWire) -> list[Op]:
        """The carry ripples through the first register (Cuccaro, Draper, Kutin and Moulton, quant-ph/0410184)."""
        xs, ys, first = targets[: self.size], targets[self.size :], new_wire()
        carries = [first, *xs[1:]]  # each holds the carry out of its position
        rising, falling = [Op(Kind.ALLOC, (first,)), _x(first, xs[0], ys[0])], list[Op]()
        for c, a, b in list(zip(carries, xs[1:], ys[1:], strict=False))[: len(ys) - 2]:
            rising += [_x(b, a), _x(c, a), _x(a, c, b)]
            # Backwards. Without a control, one CX both restores `b` and adds to it.
            falling += [_x(b, a), _x(c, a), _x(b, c, *control)] if control else [_x(b, c), _x(c, a)]
            falling.append(_x(a, c, b))
        high = ys[self.size :]
        if high:
            top = [logical(ConstantAddition(1, len(high)), high, (*control, xs[-1]))]
        elif control:
            top = [_x(carries[-2], xs[-1]), _x(ys[-1], carries[-2], *control), _x(carries[-2], xs[-1])]
        else:
            top = [_x(ys[-1], xs[-1]), _x(ys[-1], carries[-2])]
        return self.directed([*rising, *top, *reversed(falling), *inverted(rising[:2]), _x(ys[0], xs[0], *control)])


def _x(target: int, *controls: int) -> Op:
    return Op(Kind.X, (target,), controls)
