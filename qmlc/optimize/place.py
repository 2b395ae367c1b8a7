"""Virtual wires onto as few real ones as their lifetimes allow, with the outputs in order.

A *slot* is a real wire before the heap is numbered.
"""

from __future__ import annotations

import heapq
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from qmlc.base.trampoline import Steps, recursive, run
from qmlc.ir.circuit import GateCircuit, PlacedCircuit
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, is_nested, renamed, swaps
from qmlc.synthesis.budget import most_in_use
from qmlc.target.resources import resources_of
from qmlc.target.target import Target

_LIFETIME = frozenset((Kind.ALLOC, Kind.FREE, Kind.DISCARD))


def place(circuit: GateCircuit, target: Target) -> PlacedCircuit:
    """If the target has resets, a discarded wire is reset and used again, and else it stays as garbage."""
    inputs = len(circuit.inputs)
    positions = {wire: position for position, wire in enumerate(circuit.outputs)}
    pool = _Pool(inputs, positions, target)
    ops = run(pool.block(circuit.ops))
    numbers = _heap_numbers([pool.real[wire] for wire in circuit.outputs], inputs, pool.width)
    real = {wire: numbers[slot] for wire, slot in pool.real.items()}
    names = {real[wire]: circuit.names[wire] for wire in reversed(real) if wire in circuit.names}
    moved = {wire: slot for wire, slot in real.items() if wire != slot}
    result = replace(
        circuit.at_stage(PlacedCircuit),
        ops=tuple(renamed(ops, moved) if moved else ops),
        outputs=tuple([real[wire] for wire in circuit.outputs]),
        width=pool.width,
        garbage=tuple(sorted([numbers[slot] for slot, is_dirty in pool.idle.items() if is_dirty])),
        names={slot: name for slot, name in names.items() if slot >= inputs},
    )
    if target.keep_permutation or result.outputs == tuple(range(len(positions))):
        return result
    return _in_order(result)


def _heap_numbers(outputs: list[int], inputs: int, width: int) -> list[int]:
    """Heap wires all start in 0, so they can be renumbered for nothing."""
    numbers = {wire: position for position, wire in enumerate(outputs) if wire >= inputs and position >= inputs}
    unused = iter(sorted(set(range(width)) - set(numbers.values())))
    return [numbers[wire] if wire in numbers else next(unused) for wire in range(width)]


def _in_order(circuit: PlacedCircuit) -> PlacedCircuit:
    """Output `k` on wire `k`: by moving the outputs last or, if that is cheaper, the inputs first."""
    count, inputs, width = len(circuit.outputs), len(circuit.inputs), circuit.width
    moves = {wire: position for position, wire in enumerate(circuit.outputs)}
    sources = dict(enumerate(circuit.outputs))
    ends = {wire: moves.get(wire, wire) for wire in range(width)}
    for wire in circuit.outputs:
        if wire >= count:
            displaced = moves[wire]
            while displaced in moves:
                displaced = moves[displaced]
            ends[displaced] = wire
    last = _moves(moves, set(range(width)) - {*sources.values(), *circuit.garbage})
    first = _moves({wire: ends[wire] for wire in range(inputs)}, range(inputs, width))
    outputs = tuple(range(count))
    if not circuit.garbage and resources_of(first).cx < resources_of(last).cx:
        names = {ends[wire]: name for wire, name in circuit.names.items() if ends[wire] >= inputs}
        return replace(circuit, ops=(*first, *renamed(circuit.ops, ends)), outputs=outputs, names=names)
    gates = len(circuit.ops)
    while gates and circuit.ops[gates - 1].kind is Kind.MEASURE:
        gates -= 1
    ops = (*circuit.ops[:gates], *last, *renamed(circuit.ops[gates:], ends))
    return replace(circuit, ops=ops, outputs=outputs, garbage=tuple(sorted([ends[wire] for wire in circuit.garbage])))


def _moves(moves: Mapping[int, int], zeros: Collection[int]) -> list[Op]:
    """Each chain starts from its far end, so that a 0 there travels all the way along it."""
    sources = {target: source for source, target in moves.items()}
    ordered = {}
    for target in [target for target in sources if target not in moves]:
        while target in sources:
            ordered[sources[target]] = target
            target = sources[target]
    return swaps({**ordered, **moves}, zeros)


class _Pool:
    def __init__(self, inputs: int, positions: Mapping[int, int], target: Target) -> None:
        self.real = {wire: wire for wire in range(inputs)}
        self.width, self.resets, self.reuses = inputs, target.has_resets, target.reuses_qubits
        self.homes = {wire: position for wire, position in positions.items() if position < inputs <= wire}
        self.reserved = set(self.homes.values())  # input wires on which a new wire should end
        self.idle: dict[int, bool] = {}  # whether each wire that is not in use is dirty
        self.dirty: set[int] = set()
        self.found: dict[int, bool] = {}  # how the present block found the idle wires that it has used
        self.queue: list[tuple[bool, bool, int]] = []  # the idle wires, best first, among stale entries
        self.tenants = dict(self.real)

    @recursive
    def block(self, ops: Iterable[Op]) -> Steps[list[Op]]:
        """The operations without lifetimes, still on virtual wires."""
        result = []
        for op in ops:
            if op.kind not in _LIFETIME:
                if op.blocks:
                    result += self.resets_before(op)
                    op = yield from self.branched(op)
                result.append(op)
            elif op.kind is not Kind.ALLOC:
                self.release(self.real[op.targets[0]], op.kind is Kind.DISCARD)
            elif self.take(op.targets[0]):
                result.append(op._replace(kind=Kind.RESET))
        return result

    def release(self, slot: int, is_dirty: bool) -> None:
        self.idle[slot] = is_dirty
        (self.dirty.add if is_dirty else self.dirty.discard)(slot)
        if self.may_take(is_dirty):
            heapq.heappush(self.queue, (is_dirty, slot in self.reserved, slot))

    def may_take(self, is_dirty: bool) -> bool:
        return self.reuses and (self.resets or not is_dirty)

    def take(self, wire: int) -> bool:
        """Give the wire a slot, and say whether that needs a reset."""
        slot = self.homes.get(wire, -1)
        if slot not in self.idle or not self.may_take(self.idle[slot]):
            slot = self.best()
        self.real[wire], self.tenants[slot] = slot, wire
        is_dirty = self.idle.pop(slot, False)
        self.found.setdefault(slot, is_dirty)
        self.dirty.discard(slot)
        return is_dirty

    def best(self) -> int:
        while self.queue:
            is_dirty, _, slot = heapq.heappop(self.queue)
            if self.idle.get(slot) == is_dirty:
                return slot
        self.width += 1
        return self.width - 1

    def resets_before(self, op: Op) -> list[Op]:
        """Devices allow only gates in a branch, so the dirty wires that it will need are reset first."""
        if op.kind is not Kind.IF or not self.dirty or not self.may_take(is_dirty=True) or is_nested(op):
            return []
        needed = most_in_use([op], 0, resets=True) - (len(self.idle) - len(self.dirty))
        chosen = heapq.nsmallest(needed, self.dirty)
        for slot in chosen:
            self.found.setdefault(slot, True)
        self.restore(dict.fromkeys(chosen, False))
        return [Op(Kind.RESET, (self.tenants[slot],), span=op.span, call=op.call) for slot in chosen]

    def branched(self, op: Op) -> Steps[Op]:
        """After a branch a wire is dirty if it may be. The body of a loop restores the 0s that it found."""
        outer, before = self.found, dict[int, bool]()
        endings: list[dict[int, bool]] = [{}] if op.kind is Kind.WHILE else []
        blocks = []
        for block in op.blocks:
            self.found = {}
            ops = yield from self.block(block)
            before |= self.found
            ending = {slot: self.idle[slot] for slot in self.found}
            for slot in [slot for slot in ending if op.kind is not Kind.IF and ending[slot] and not before[slot]]:
                ops.append(Op(Kind.RESET, (self.tenants[slot],), span=op.span, call=op.call))
                ending[slot] = False
            blocks.append(tuple(ops))
            endings.append(ending)
            self.restore(before)
        for slot, was_dirty in before.items():
            outer.setdefault(slot, was_dirty)
        self.found = outer
        self.restore({slot: any([ending.get(slot, was) for ending in endings]) for slot, was in before.items()})
        return op._replace(blocks=tuple(blocks))

    def restore(self, idle: Mapping[int, bool]) -> None:
        for slot, is_dirty in idle.items():
            if self.idle.get(slot) != is_dirty:
                self.release(slot, is_dirty)
