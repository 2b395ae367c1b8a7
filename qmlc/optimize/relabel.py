"""Swaps, and moves onto a new wire, become new names for the wires. Blocks and barriers keep theirs."""

from __future__ import annotations

from dataclasses import replace

from qmlc.ir.circuit import LogicalCircuit
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, renamed, wires


def relabelled(circuit: LogicalCircuit) -> LogicalCircuit:
    ops = circuit.ops
    marks = [index for index, op in enumerate(ops) if op.kind in (Kind.SWAP, Kind.FREE) and not op.controls]
    moves = {index - 3 for index in marks if index >= 3 and _is_move(*ops[index - 3 : index + 1])}
    if not moves and all([ops[index].kind == Kind.FREE for index in marks]):
        return circuit
    fenced = {wire for op in ops if op.kind == Kind.BARRIER or op.blocks for wire in _fenced(op)}
    names: dict[int, int] = {}
    result: list[Op] = []
    resume = 0
    for index, op in enumerate(ops):
        if index < resume:
            continue
        is_swap = op.kind == Kind.SWAP and not op.controls
        pair = op.targets if is_swap else wires(ops[index + 1]) if index in moves else ()
        if pair and fenced.isdisjoint(pair):
            a, b = pair
            names[a], names[b] = names.get(b, b), names.get(a, a)
            resume = index + (1 if is_swap else 4)
        else:
            result += renamed([op], names) if names else [op]
    return replace(circuit, ops=tuple(result), outputs=tuple([names.get(wire, wire) for wire in circuit.outputs]))


def _is_move(birth: Op, copy: Op, erasure: Op, death: Op) -> bool:
    old, new = death.targets, birth.targets
    return (
        birth.kind == Kind.ALLOC
        and death.kind == Kind.FREE
        and copy[:3] == (Kind.X, new, old)
        and erasure[:3] == (Kind.X, old, new)
    )


def _fenced(op: Op) -> list[int]:
    if op.kind == Kind.BARRIER:
        return list(op.targets)
    return [wire for block in op.blocks for inner in block for wire in _fenced(inner)]
