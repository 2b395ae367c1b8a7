"""Qiskit takes cubic memory for `if`s within `if`s, so deep ones become a row, each under its whole condition."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from qmlc.base.limits import Limits
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, nesting, users_place

_DEEPEST = 100
_OPERATIONS_PER_TEST = 2  # that take as much memory


def shallow(ops: Sequence[Op], limits: Limits) -> Sequence[Op]:
    return run(_Unnesting(limits).block(ops, [])) if nesting(ops) > _DEEPEST else ops


class _Unnesting:
    def __init__(self, limits: Limits) -> None:
        self.limits, self.tests = limits, 0

    @recursive
    def block(self, ops: Sequence[Op], conditions: list[Expr]) -> Steps[list[Op]]:
        """No branch writes a bit that it is conditioned on, so the conditions hold all through it."""
        result: list[Op] = []
        for is_choice, group in groupby(ops, lambda op: op.kind is Kind.IF):
            if not is_choice:
                result += self.under(conditions, (yield from each([self.with_shallow_body(op) for op in group])))
                continue
            for op in group:
                assert op.condition is not None
                for side, holds in zip(op.blocks, (op.condition, Expr(Operator.NOT, op.condition)), strict=True):
                    conditions.append(holds)
                    result += yield from self.block(side, conditions)
                    conditions.pop()
        return result

    def with_shallow_body(self, op: Op) -> Steps[Op]:
        return op._replace(blocks=(tuple((yield from self.block(op.blocks[0], []))),)) if op.blocks else op

    def under(self, conditions: list[Expr], ops: list[Op]) -> list[Op]:
        if not conditions:
            return ops
        first, self.tests = ops[0], self.tests + len(conditions)
        if _OPERATIONS_PER_TEST * self.tests > self.limits.operations:
            what = "the branches lie so deep that a Qiskit circuit needs too many tests of bits"
            error = self.limits.exceeded("operations", what, users_place(first.span, first.call))
            error.hint = "OpenQASM holds them, and `--target static` needs none; " + error.hint
            raise error
        return [Op(Kind.IF, (), (), (), first.span, first.call, Expr(Operator.AND, *conditions), (tuple(ops), ()))]
