"""Calls below a depth as single operations.

A box is an `Op` of the kind `call`, whose parameters are the bits that the call measures, and whose
condition stands for the bits that it reads. The order of any two operations on a wire or a bit is kept, so a call
that the optimizer has interleaved with others may take several boxes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import cast

from qmlc.base.source import Source, Span
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.emit.origins import Origins
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Expr, Operator, bits_in
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Call, Op, walk, wires

_NOWHERE = Span(Source("", ""), 0, 0)


@dataclass(slots=True)
class _Box:
    name: str
    wires: set[int] = field(default_factory=set)
    written: set[int] = field(default_factory=set)
    read: set[int] = field(default_factory=set)

    def add(self, op: Op) -> None:
        self.wires.update(wires(op))
        for inner in walk([op]):
            self.written.update(written_bits(inner))
            self.read.update(bits_in([inner.condition]) if inner.condition else ())

    def op(self) -> Op:
        reads = Expr(Operator.AND, *[Expr(Operator.BIT, bit) for bit in self.read])
        call = Call(self.name, _NOWHERE, None)
        return Op(Kind.CALL, tuple(sorted(self.wires)), (), tuple(sorted(self.written)), None, call, reads)


def written_bits(op: Op) -> list[int]:
    return list(cast("tuple[int, ...]", op.parameters)) if op.kind in (Kind.MEASURE, Kind.CALL) else []


def boxed(circuit: PlacedCircuit, depth: int) -> list[Op]:
    """At depth 0 the entry is a box, and at depth 1 the calls that it makes."""
    if depth == 0:
        whole = _Box(circuit.name)
        for op in circuit.ops:
            whole.add(op)
        return [whole.op()] if whole.wires else []
    origins = Origins(circuit)
    outermost = {id(calls[0]) if (calls := origins.calls(op)) else None for op in circuit.ops if op.span}
    is_one_call = len(outermost) == 1 and None not in outermost  # such as `-e "w 16"`: one box would show nothing
    return list(run(_grouped(circuit.ops, origins, depth if is_one_call else depth - 1)))


@recursive
def _grouped(ops: Sequence[Op], origins: Origins, level: int) -> Steps[tuple[Op, ...]]:
    items: list[Op | _Box] = []
    open_box: dict[int, int] = {}  # the latest item of each call
    latest: dict[int, int] = {}  # the latest item on each wire `w` and bit `~b`
    for op in ops:
        own = _Box("")
        own.add(op)
        touched, calls = [*own.wires, *[~bit for bit in own.written | own.read]], origins.calls(op)
        if len(calls) <= level or not own.wires:
            position = len(items)
            blocks = yield from each([_grouped(block, origins, level) for block in op.blocks])
            items.append(op._replace(blocks=tuple(blocks)))
        else:
            position = open_box.get(id(calls[level]), -1)
            if position < 0 or any(latest.get(place, -1) > position for place in touched):
                position = open_box[id(calls[level])] = len(items)
                items.append(_Box(calls[level].name))
            box = items[position]
            assert isinstance(box, _Box)
            box.add(op)
        latest.update(dict.fromkeys(touched, position))
    return tuple([item.op() if isinstance(item, _Box) else item for item in items])
