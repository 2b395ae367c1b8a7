"""Swaps, and moves onto a new wire, become new names for the wires. Blocks, barriers and delays keep theirs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from qmlc.ir.circuit import AnyStage
from qmlc.ir.graph import Graph
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, renamed, spliced, walk, wires


def relabel(circuit: AnyStage) -> AnyStage:
    ops = circuit.ops
    swaps = [index for index, op in enumerate(ops) if op.kind is Kind.SWAP and not op.controls]
    # Each exchange is the indices of its operations, and the second to last of a move is on both wires.
    exchanges: dict[int, Sequence[int]] = {index: (index,) for index in swaps}
    exchanges |= {move[-2]: move for move in _moves(ops)}
    if not exchanges:
        return circuit
    fenced = {wire for op in walk(ops) if op.kind in (Kind.BARRIER, Kind.DELAY) for wire in op.targets}
    exchanges = {index: parts for index, parts in exchanges.items() if fenced.isdisjoint(wires(ops[index]))}
    dropped = {index for parts in exchanges.values() for index in parts}
    names: dict[int, int] = {}
    replacements: dict[int, Sequence[Op]] = dict.fromkeys(dropped, ())
    for index, op in enumerate(ops):
        if index in exchanges:
            a, b = wires(op)
            names[a], names[b] = names.get(b, b), names.get(a, a)
        elif names and index not in dropped:
            replacements[index] = renamed([op], names)
    outputs = tuple([names.get(wire, wire) for wire in circuit.outputs])
    return replace(circuit, ops=tuple(spliced(ops, replacements)), outputs=outputs) if dropped else circuit


def _moves(ops: Sequence[Op]) -> Iterator[tuple[int, int, int, int]]:
    """Where a new wire is allocated, gets a copy, and erases the original, which is then freed."""
    ends = [index for index, op in enumerate(ops) if op.kind is Kind.FREE]
    graph = Graph(ops if ends else ())
    for end in ends:
        (old,) = ops[end].targets
        line = graph.lines[old]
        if len(line) < 3 or ops[line[-2]].kind is not Kind.X or len(ops[line[-2]].controls) != 1:
            continue
        copy, erasure, (new,) = line[-3], line[-2], ops[line[-2]].controls
        if ops[copy][:3] == (Kind.X, (new,), (old,)) and graph.are_consecutive(old, copy, erasure, end):
            start = graph.lines[new][0]
            if ops[start].kind is Kind.ALLOC and graph.are_consecutive(new, start, copy, erasure):
                yield start, copy, erasure, end
