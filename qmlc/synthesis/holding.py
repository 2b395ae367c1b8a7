"""The ANDs that `sharing` chose are computed onto work wires, and stand in for the controls of later gates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.conjunction import compute_and
from qmlc.ir.ops import Op, inverted, stamped
from qmlc.synthesis import ladders
from qmlc.synthesis.budget import Workspace
from qmlc.synthesis.elementary import PHASES, flip, phase_angle, phase_where
from qmlc.synthesis.sharing import Node, Prices, plan_sharing


class _Held(NamedTuple):
    wires: list[int]  # the last one has the AND
    literals: list[int]
    origin: Op

    def computation(self) -> list[Op]:
        ladder, few = ladders.on_clean_wires(self.literals, self.wires[:-1])
        allocations = [Op(Kind.ALLOC, (wire,)) for wire in self.wires]
        return stamped([*allocations, *ladder, compute_and(few, self.wires[-1])], self.origin)


def share_ands(ops: Sequence[Op], space: Workspace, prices: Prices) -> Iterator[Op]:
    """The caller has `space` follow each operation before it asks for the next."""
    paths, holder, number = plan_sharing(ops, prices), _Holder(space), 0
    for index, op in enumerate(ops):
        if index in paths:
            yield from holder.emit_gate(op, paths[index], number)
            number += 1
            continue
        while holder.held and op.kind is Kind.ALLOC and space.spare < 1:
            yield from holder.release(next(reversed(holder.held)))
        yield op


class _Holder:
    def __init__(self, space: Workspace) -> None:
        self.space = space
        self.held: dict[Node, _Held] = {}  # oldest first, and each rests only on older ones

    def emit_gate(self, op: Op, path: list[Node], number: int) -> Iterator[Op]:
        start = max([depth for depth, node in enumerate(path) if node in self.held], default=0)
        literals = [self.held[path[start]].wires[-1] if start else path[0].literal]
        for node in path[start + 1 :]:
            literals.append(node.literal)
            if wires := self.wires_for(node, len(literals)):
                self.held[node] = _Held(wires, literals, op)
                yield from self.held[node].computation()
                literals = [wires[-1]]
        if op.kind in PHASES:
            yield from stamped([phase_where(literals, phase_angle(op))], op)
        else:
            yield op._replace(controls=tuple(literals))
        for node in reversed(path):
            if node.last == number and node in self.held:
                yield from self.pass_to_twin(node) or self.release(node)

    def wires_for(self, node: Node, count: int) -> list[int]:
        """One for each AND if there is room, else one for all. A gate that still has many controls needs one too."""
        room = self.space.spare - (node.height > 1)
        if not node.is_kept or room < 1:
            return []
        if room >= count - 1:
            return [self.space.new_wire() for _ in range(count - 1)]
        return [self.space.new_wire()] if node.uses > 2 else []

    def pass_to_twin(self, node: Node) -> list[Op]:
        """From `a ∧ b` to `a ∧ ¬b` is an XOR with `a`."""
        wires, literals, origin = self.held[node]
        if node.twin is None or not node.twin.is_kept or len(literals) != 2:
            return []
        del self.held[node]
        self.held[node.twin] = _Held(wires, [literals[0], node.twin.literal], origin)
        return stamped([flip(literals[:1], wires[0])], origin)

    def release(self, node: Node) -> list[Op]:
        return inverted(self.held.pop(node).computation())
