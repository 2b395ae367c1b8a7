"""Swaps, and moves onto a new wire, become new names for the wires. Blocks and barriers keep theirs."""

from __future__ import annotations

from dataclasses import replace

from qmlc.ir.circuit import Circuit
from qmlc.ir.ops import Op, renamed, wires


def relabelled(circuit: Circuit) -> Circuit:
    ops = circuit.ops
    marks = [index for index, op in enumerate(ops) if op.name in ("swap", "free") and not op.controls]
    moves = {index - 3 for index in marks if index >= 3 and _is_move(*ops[index - 3 : index + 1])}
    if not moves and all([ops[index].name == "free" for index in marks]):
        return circuit
    fenced = {wire for op in ops if op.name == "barrier" or op.blocks for wire in _fenced(op)}
    names: dict[int, int] = {}
    result: list[Op] = []
    resume = 0
    for index, op in enumerate(ops):
        if index < resume:
            continue
        is_swap = op.name == "swap" and not op.controls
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
        birth.name == "alloc"
        and death.name == "free"
        and copy[:3] == ("x", new, old)
        and erasure[:3] == ("x", old, new)
    )


def _fenced(op: Op) -> list[int]:
    if op.name == "barrier":
        return list(op.targets)
    return [wire for block in op.blocks for inner in block for wire in _fenced(inner)]
