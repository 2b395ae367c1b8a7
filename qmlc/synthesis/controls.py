"""Every gate under controls becomes elementary gates, with the ANDs that `sharing` chose held on work wires."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from qmlc.ir.circuit import LogicalCircuit
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc.synthesis import ladders
from qmlc.synthesis.controlled import Synthesis, literals_of
from qmlc.synthesis.elementary import REFLECTIONS, stamped, undone
from qmlc.synthesis.sharing import Node, planned

_ELEMENTARY = REFLECTIONS | {Kind.P}
_EVENTS = frozenset((Kind.ALLOC, Kind.FREE, Kind.DISCARD, Kind.MEASURE))


def is_elementary(op: Op) -> bool:
    """Whether a gate stays as it is, whatever its target holds."""
    controls = op.controls
    return not controls or (len(controls) == 1 and controls[0] >= 0 and op.kind in _ELEMENTARY)


def without_controls(circuit: LogicalCircuit, synthesis: Synthesis, *, shares: bool) -> LogicalCircuit:
    return replace(circuit, ops=_Sweep(synthesis, shares).block(circuit.ops))


class _Held(NamedTuple):
    wires: list[int]  # the last one has the AND
    literals: list[int]
    origin: Op


class _Sweep:
    def __init__(self, synthesis: Synthesis, shares: bool) -> None:
        self.synthesis, self.space, self.shares = synthesis, synthesis.space, shares
        self.held: dict[Node, _Held] = {}  # oldest first, and each rests only on older ones

    def block(self, ops: Sequence[Op]) -> tuple[Op, ...]:
        paths, numbers, _ = planned(ops if self.shares else ())
        result: list[Op] = []
        for index, op in enumerate(ops):
            if index in paths:
                result += self.shared(op, paths[index], numbers[index])
            elif op.kind == Kind.RCCX or is_elementary(op):
                if op.kind in _EVENTS:
                    while op.kind == Kind.ALLOC and self.space.spare < 1:
                        result += self.release(next(reversed(self.held)))
                    self.space.follow(op)
                elif op.blocks:
                    op = op._replace(blocks=tuple([self.block(block) for block in op.blocks]))
                result.append(op if type(op) is Op else Op(*op))
            else:
                result += stamped(self.synthesis.gate(op, literals_of(op)), op)
        return tuple(result)

    def shared(self, op: Op, path: list[Node], number: int) -> list[Op]:
        start = max([depth for depth, node in enumerate(path) if node in self.held], default=0)
        literals = [self.held[path[start]].wires[-1] if start else path[0].literal]
        ops: list[Op] = []
        for node in path[start + 1 :]:
            literals.append(node.literal)
            wires = self.wires_for(node, len(literals))
            if wires:
                held = self.held[node] = _Held(wires, literals, op)
                ops += stamped([*[Op(Kind.ALLOC, (wire,)) for wire in wires], *self.conjunction(held)], op)
                literals = [wires[-1]]
        ops += stamped(self.synthesis.gate(op, literals), op)
        for node in reversed(path):
            if node.last == number and node in self.held:
                ops += self.handed_on(node) or self.release(node)
        return ops

    def wires_for(self, node: Node, count: int) -> list[int]:
        """One for each AND if there is room, else one for all. A gate that still has many controls needs one too."""
        room = self.space.spare - (node.height > 1)
        if not node.is_kept or room < 1:
            return []
        return [self.space.take() for _ in range(count - 1 if room >= count - 1 else node.uses > 2)]

    def conjunction(self, held: _Held) -> list[Op]:
        ladder, few = ladders.on_clean_wires(held.literals, held.wires[:-1])
        return ladder + self.synthesis.conjunction(few, held.wires[-1])

    def handed_on(self, node: Node) -> list[Op]:
        """From `a ∧ b` to `a ∧ ¬b` is an XOR with `a`."""
        wires, literals, origin = self.held[node]
        if node.twin is None or not node.twin.is_kept or len(literals) != 2:
            return []
        del self.held[node]
        self.held[node.twin] = _Held(wires, [literals[0], node.twin.literal], origin)
        return stamped(self.synthesis.flip(literals[:1], wires[0]), origin)

    def release(self, node: Node) -> list[Op]:
        held = self.held.pop(node)
        ops = [*undone(self.conjunction(held)), *[Op(Kind.FREE, (wire,)) for wire in held.wires]]
        self.space.give_back(len(held.wires))
        return stamped(ops, held.origin)
