"""Virtual wires onto as few real ones as their lifetimes allow."""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from dataclasses import replace

from qmlc.fqc.circuit import Circuit
from qmlc.fqc.ops import Op, renamed, swaps


def placed(circuit: Circuit, *, resets: bool, keep_permutation: bool) -> Circuit:
    """With `resets`, a discarded wire is reset and used again; without, it stays as garbage."""
    placement = _Placement(len(circuit.inputs), resets)
    ops = placement.block(circuit.ops)
    outputs = [placement.real[wire] for wire in circuit.outputs]
    garbage = sorted(placement.dirty)
    if not keep_permutation and outputs != list(range(len(outputs))):
        ops, garbage = _in_order(ops, outputs, garbage, len(circuit.inputs), placement.width)
        outputs = list(range(len(outputs)))
    return replace(
        circuit, ops=tuple(ops), outputs=tuple(outputs), width=placement.width, garbage=tuple(garbage), work=frozenset()
    )


def _in_order(
    ops: list[Op], outputs: list[int], garbage: list[int], inputs: int, width: int
) -> tuple[list[Op], list[int]]:
    """Output `k` on wire `k`. Heap wires are renumbered for nothing; the rest takes swaps."""
    names = {wire: position for position, wire in enumerate(outputs) if wire >= inputs and position >= inputs}
    unused = iter(sorted(set(range(inputs, width)) - set(names.values())))
    names |= {wire: next(unused) for wire in range(inputs, width) if wire not in names}
    moves = {names.get(wire, wire): position for position, wire in enumerate(outputs)}
    garbage = [names.get(wire, wire) for wire in garbage]
    zeros = set(range(width)) - moves.keys() - set(garbage)
    content = list(range(width))
    for source, target in moves.items():
        here = content.index(source) if source != content[source] else source
        content[here], content[target] = content[target], content[here]
    garbage = [wire for wire, source in enumerate(content) if source in garbage] if garbage else []
    return renamed(ops, names) + swaps(moves, zeros), garbage


class _Placement:
    def __init__(self, inputs: int, resets: bool) -> None:
        self.real = {wire: wire for wire in range(inputs)}
        self.width, self.resets = inputs, resets
        self.clean: list[int] = []
        self.dirty: list[int] = []

    def block(self, ops: Iterable[Op]) -> list[Op]:
        result, real = [], self.real
        for op in ops:
            if op.name == "alloc":
                if self.clean:
                    wire = heapq.heappop(self.clean)
                elif self.dirty and self.resets:
                    wire = heapq.heappop(self.dirty)
                    result.append(op._replace(name="reset", targets=(wire,)))
                else:
                    wire, self.width = self.width, self.width + 1
                real[op.targets[0]] = wire
            elif op.name in ("free", "discard"):
                heapq.heappush(self.clean if op.name == "free" else self.dirty, real.pop(op.targets[0]))
            elif op.blocks:
                result.append(op._replace(blocks=tuple([self.inner(block, op) for block in op.blocks])))
            else:
                controls = tuple([real[c] if c >= 0 else ~real[~c] for c in op.controls])
                result.append(
                    Op(op.name, tuple([real[w] for w in op.targets]), controls, op.parameters, op.span, op.call)
                )
        return result

    def inner(self, block: tuple[Op, ...], owner: Op) -> tuple[Op, ...]:
        """A block leaves every free wire as clean as it found it, so that it doesn't matter whether it ran."""
        dirty = set(self.dirty)
        ops = self.block(block)
        for wire in set(self.dirty) - dirty:
            ops.append(Op("reset", (wire,), span=owner.span, call=owner.call))
        self.clean, self.dirty = sorted({*self.clean, *self.dirty} - dirty), sorted(dirty)
        return tuple(ops)
