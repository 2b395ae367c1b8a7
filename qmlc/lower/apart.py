"""A strict call whose operations are wanted as a list, to be inverted or controlled before they are emitted."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc.lower.branches.lineup import Ending, line_up
from qmlc.lower.calls import Calls
from qmlc.lower.values import Tail, Task, Value, qubits_of
from qmlc.lower.wires.store import Store


class Apart(NamedTuple):
    value: Value
    ops: list[Op]
    outputs: list[int]  # the wires of the value's qubits
    first_wire: int  # those below it are older than the call

    def ending_on(self, wires: list[int], store: Store) -> list[Op]:
        """The operations, followed by what moves the outputs to these older wires."""
        lined = line_up(Ending(self.ops, self.outputs), Ending([], wires), self.first_wire, store.op(Kind.ALLOC))
        return [*[store.op(Kind.ALLOC, (wire,)) for wire in lined.born], *lined.then, *lined.ended]


def run_apart(calls: Calls, function: Value, arguments: Callable[[], Sequence[Value]]) -> Task[Apart]:
    """What the function holds may be read, but is not its to use up."""
    context, store = calls.context, calls.store
    span, outer, store.strict = store.span, store.strict, store.span
    side = context.new_side()
    store.enter(side)
    context.share(function)
    value = yield calls.evaluate(Tail(span, (function, *arguments())), [])
    store.span = span
    outputs, _ = context.qubits.take_all(qubits_of(value))
    context.computer.flush_all(side)
    store.leave(side)
    store.adopt(side)
    store.strict = outer
    return Apart(value, side.ops, outputs, side.first_wire)
