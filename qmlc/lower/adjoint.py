"""`adjoint`."""

from __future__ import annotations

from qmlc.base.errors import ProgramError
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, inverted
from qmlc.lower.branches.lineup import Ending, line_up
from qmlc.lower.calls import Calls
from qmlc.lower.classical import call_strictly
from qmlc.lower.gates import Gates
from qmlc.lower.values import Value, qubits_of, same_shape, show_shape, with_qubits


def adjoint(calls: Calls, gates: Gates, function: Value, argument: Value) -> Value:
    """The function runs forwards on the argument's wires, knowing nothing of them, and is emitted backwards."""
    context, store = calls.context, calls.store
    context.qubits.note_used_up(qubits := [store.resolved(qubit) for qubit in qubits_of(argument)])
    wires, labels = context.taken(qubits)
    side = store.new_side()

    def forwards() -> list[int]:
        context.share(function)  # what it holds may be read, but is not its to use up
        result = call_strictly(calls, function, with_qubits(argument, (store.new_cell(wire) for wire in wires)))
        if not same_shape(result, argument):
            message = f"`adjoint` needs a function that keeps its shape, but this one turns `{show_shape(argument)}`"
            hint = "give back as many qubits as come in, and the same bits and numbers"
            raise ProgramError("shape", f"{message} into `{show_shape(result)}`", store.span, hint=hint)
        outputs, _ = context.taken(qubits_of(result))
        context.computer.flush_all(side)
        return outputs

    context.within(side, forwards)
    store.adopt(side)
    origin = Op(Kind.ALLOC, span=store.span, call=store.call)
    lined = line_up(Ending(side.ops, side.value), Ending([], wires), side.first_wire, origin)
    ops = inverted([*[origin._replace(targets=(wire,)) for wire in lined.born], *lined.then, *lined.ended])
    result = with_qubits(argument, iter(gates.replayed(ops, wires, labels)))
    context.qubits.release(qubits_of(function))
    return result
