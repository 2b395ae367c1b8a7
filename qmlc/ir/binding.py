"""A circuit with some of its parameters set to numbers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.core.arithmetic import Number, real_angle
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Angle, Expr, Operator, evaluate, parameters_in, substituted
from qmlc.ir.failure import Failure
from qmlc.ir.ops import Op, users_place


def bind(circuit: PlacedCircuit, values: Mapping[str, Number]) -> PlacedCircuit:
    binding = _Binding(values)
    return replace(
        circuit,
        ops=run(binding.block(circuit.ops)),
        result=binding.formula(circuit.result) if isinstance(circuit.result, Expr) else circuit.result,
        unfinished=binding.formula(circuit.unfinished) if isinstance(circuit.unfinished, Expr) else circuit.unfinished,
        failures=tuple(map(binding.failure, circuit.failures)),
        parameters=tuple([name for name in circuit.parameters if name not in values]),
    )


class _Binding:
    def __init__(self, values: Mapping[str, Number]) -> None:
        self.values = values
        self.copies: dict[Expr, Expr] = {}

    def formula(self, root: Expr) -> Expr:
        """Nothing is worked out, since only the decoder knows which parts a shot needs."""
        return substituted(root, self.value, self.copies)

    def value(self, leaf: Expr) -> Expr | None:
        is_bound = leaf.operator is Operator.PARAMETER and leaf.name in self.values
        return Expr(Operator.MULTIPLY, 1, self.values[leaf.name]) if is_bound else None

    def failure(self, failure: Failure) -> Failure:
        condition = self.formula(failure.condition) if isinstance(failure.condition, Expr) else failure.condition
        message = [self.formula(part) if isinstance(part, Expr) else part for part in failure.message]
        return failure._replace(condition=condition, message=tuple(message))

    def angle(self, angle: Angle, op: Op) -> Angle:
        if not isinstance(angle, Expr):
            return angle
        bound = self.formula(angle)
        if parameters_in([bound]):
            return bound
        return real_angle(evaluate(bound, {}, {}), users_place(op.span, op.call))

    @recursive
    def block(self, ops: Iterable[Op]) -> Steps[tuple[Op, ...]]:
        result = []
        for op in ops:
            if op.condition is not None:
                blocks = yield from each(map(self.block, op.blocks))
                op = op._replace(condition=self.formula(op.condition), blocks=tuple(blocks))
            elif Expr in map(type, op.parameters):
                op = op._replace(parameters=tuple([self.angle(angle, op) for angle in op.angles]))
            result.append(op)
        return tuple(result)
