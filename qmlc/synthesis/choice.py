"""Each logical operation gives way to the construction that costs least on the target."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.ir.circuit import LogicalCircuit
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, controlled, walk
from qmlc.synthesis.budget import Workspace, most_in_use
from qmlc.synthesis.constructions import Site, constructions_of
from qmlc.target.target import Target


def constructed(circuit: LogicalCircuit, target: Target, capacity: int | None) -> LogicalCircuit:
    if not any([op.kind is Kind.LOGICAL for op in walk(circuit.ops)]):
        return circuit
    space = Workspace(circuit, capacity, resets=target.has_resets)
    return replace(circuit, ops=run(_Choice(target, space).block(circuit.ops, set())))


class _Choice:
    def __init__(self, target: Target, space: Workspace) -> None:
        self.target, self.space = target, space

    @recursive
    def block(self, ops: Sequence[Op], zeros: set[int]) -> Steps[tuple[Op, ...]]:
        result: list[Op] = []
        for op in ops:
            if op.kind is Kind.LOGICAL:
                parts = yield from self.cheapest(op, frozenset(zeros.intersection(op.targets)))
                result += [part._replace(span=op.span, call=op.call) for part in parts]
            elif op.blocks:
                blocks = yield from each(self.block(block, set()) for block in op.blocks)
                result.append(op._replace(blocks=tuple(blocks)))
                zeros.clear()
            else:
                self.space.follow(op)
                result.append(op)
            if op.kind is Kind.ALLOC:
                zeros.update(op.targets)
            else:
                zeros.difference_update(op.targets)
        return tuple(result)

    def cheapest(self, op: Op, zeros: frozenset[int]) -> Steps[tuple[Op, ...]]:
        space = self.space
        site = Site(op.targets, op.controls, self.target, space.new_wire, space.spare, zeros)
        builds = constructions_of(type(op.meaning)).values() if self.target.level else ()
        offers = [ops for build in builds if (ops := build(op.meaning, site)) is not None]
        offers = offers or [controlled(op.meaning.definition(op.targets, space.new_wire), op.controls)]
        built = yield from each(self.block(ops, set(zeros)) for ops in offers)
        return min(
            built, key=lambda ops: (max(most_in_use(ops, 0, resets=True) - site.spare, 0), self.target.cost_of(ops))
        )
