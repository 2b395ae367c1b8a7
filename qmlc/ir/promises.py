"""The promises of `assume_zero`: left out of a circuit, or checked by it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count

from qmlc.ir.circuit import LogicalCircuit
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.failure import Failure
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.promise import Promise
from qmlc.ir.ops import Op, rewrite_blocks, stamped, users_place, walk


def is_promise(op: Op) -> bool:
    return op.kind is Kind.LOGICAL and isinstance(op.meaning, Promise)


def without_promises(ops: Iterable[Op]) -> list[Op]:
    def rewrite(block: Sequence[Op]) -> list[Op]:
        return [op for op in block if not is_promise(op) and (not op.blocks or any(op.blocks) or op.kind != Kind.IF)]

    return list(rewrite_blocks(rewrite, list(ops)))


def checked(circuit: LogicalCircuit) -> LogicalCircuit:
    """Each promise is measured, and a shot that breaks one fails. The outputs must not be measured yet."""
    assert not circuit.is_measured
    if not any(map(is_promise, walk(circuit.ops))):
        return circuit
    wires, bits, failures = count(circuit.first_unused_wire()), count(circuit.bits), list[Failure]()
    has_loops = any(op.kind in (Kind.LOOP, Kind.WHILE) for op in walk(circuit.ops))

    def check(op: Op) -> list[Op]:
        flag, bit = (next(wires),), Expr(Operator.BIT, next(bits))
        message, hint = "`assume_zero` is given a qubit that is not 0", "return it to 0 first, or `discard` it"
        failures.append(Failure(bit, "assertion", (message,), users_place(op.span, op.call), hint))
        ops = [Op(Kind.ALLOC, flag), Op(Kind.X, flag, (*op.controls, *op.targets))]
        ops = stamped([*ops, Op(Kind.MEASURE, flag, (), (bit.index,)), Op(Kind.DISCARD, flag)], op)
        if has_loops:  # a later round must not overwrite a 1
            return [Op(Kind.IF, (), (), (), op.span, op.call, Expr(Operator.NOT, bit), (tuple(ops), ()))]
        return ops

    def rewrite(block: Sequence[Op]) -> list[Op]:
        return [part for op in block for part in (check(op) if is_promise(op) else [op])]

    ops = tuple(rewrite_blocks(rewrite, circuit.ops))
    if isinstance(circuit.unfinished, Expr):
        finished = Expr(Operator.NOT, circuit.unfinished)
        failures = [failure._replace(condition=Expr(Operator.AND, finished, failure.condition)) for failure in failures]
    return replace(circuit, ops=ops, bits=next(bits), failures=(*circuit.failures, *failures))
