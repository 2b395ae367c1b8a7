"""Logical operations as their definitions, for whatever needs gates and does not mind their cost."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import count

from qmlc.ir.circuit import LogicalCircuit
from qmlc.ir.kinds import Kind
from qmlc.ir.logical import NewWire
from qmlc.ir.ops import Op, controlled, walk


def expand(ops: Iterable[Op], new_wire: NewWire) -> list[Op]:
    result = []
    for op in ops:
        if op.kind is Kind.LOGICAL:
            parts = controlled(expand(op.meaning.definition(op.targets, new_wire), new_wire), op.controls)
            result += [part._replace(span=op.span, call=op.call) for part in parts]
        elif op.blocks:
            result.append(op._replace(blocks=tuple([tuple(expand(block, new_wire)) for block in op.blocks])))
        else:
            result.append(op)
    return result


def expanded(circuit: LogicalCircuit) -> LogicalCircuit:
    if not any(op.kind is Kind.LOGICAL for op in walk(circuit.ops)):
        return circuit
    first = circuit.first_unused_wire()
    numbers = count(first)
    ops = tuple(expand(circuit.ops, numbers.__next__))
    return replace(circuit, ops=ops, work=circuit.work.union(range(first, next(numbers))))
