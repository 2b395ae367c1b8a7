"""The meanings of the built-in names and of the operators."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps
from qmlc.core import Operator
from qmlc.ir.ops import Op
from qmlc.semantics import primitives
from qmlc.semantics.channels import applied
from qmlc.semantics.cpm.effects import Effects
from qmlc.semantics.cpm.worlds import Gates, Outcome, World
from qmlc.semantics.paths import Paths, Table, joined
from qmlc.semantics.values import (
    Node,
    Qubit,
    Undefined,
    Value,
    as_node,
    as_number,
    as_qubit,
    has_qubits,
    items_of,
    list_of,
    qubits_of,
    same_shape,
    show_shape,
    with_qubits,
)

Caller = Callable[[Value, Sequence[Value], World, Span], Steps[list[Outcome]]]


class Natives:
    def __init__(self, effects: Effects, call: Caller) -> None:
        self.effects, self.call = effects, call

    def run(self, name: str, arguments: Sequence[Value], world: World, span: Span) -> Steps[list[Outcome]]:
        function, argument = arguments[0], arguments[-1]
        match name:
            case "meas":
                return self.effects.measure(as_qubit(argument), world, span)
            case "adjoint":
                return (yield from self.adjoint(function, argument, world, span))
            case "reflect_about":
                return (yield from self.reflect_about(function, argument, world, span))
            case "oracle" | "mark":
                inputs, *targets = map(qubits_of, as_node(argument).parts if name == "oracle" else [argument])
                ends = yield from self.look_up(function, inputs, targets[0] if targets else None, world, span)
                return [(argument, end) for end in ends]
        return [self.first_order(name, arguments, world, span)]

    def first_order(self, name: str, arguments: Sequence[Value], world: World, span: Span) -> Outcome:
        effects, value = self.effects, arguments[-1]
        match name:
            case "new":
                return effects.constant(bool(as_number(value)), world)
            case "discard":
                return (), effects.discard(qubits_of(value), world, span)
            case "uncompute":
                return (), effects.erase(qubits_of(value), world, span)
            case "assume_zero":
                return (), effects.assume_zero(qubits_of(value), world, span)
            case "delay":
                primitives.check_delay(arguments[0], span)
                return value, world
            case "not" if not has_qubits(value):
                return primitives.logic(Operator.XOR, value, True), world
            case "gate":
                return Node(Gates((primitives.written_gate(primitives.rows_of(value), span),))), world
        if name in primitives.STRUCTURAL:
            return primitives.STRUCTURAL[name](value), world
        if name in primitives.NUMBER_FUNCTIONS:
            return primitives.arithmetic(name, arguments, span, effects.limits, effects.call), world
        return apply_gates([primitives.named_gate(name, arguments[:-1], span)], value, world)

    def operator(self, name: Operator, operands: Sequence[Value], world: World, span: Span) -> Outcome:
        effects = self.effects
        if name in primitives.STRUCTURAL:
            return primitives.STRUCTURAL[name](*operands), world
        if name is Operator.APPEND:
            front = items_of(operands[0])
            effects.step(len(front))
            return list_of(front, operands[1]), world
        if name in primitives.LOGIC:
            if not has_qubits(operands[0]):
                return primitives.logic(name, *operands), world
            qubits = [qubit for operand in operands for qubit in qubits_of(operand)]
            result, world = effects.fresh(primitives.LOGIC[name](*map(world.paths.column, qubits)), world)
            return result, effects.erase(qubits, world, span)
        if all(type(operand) in (int, float, complex, Undefined) for operand in operands):
            return primitives.arithmetic(name, operands, span, effects.limits, effects.call), world
        value, factor = primitives.phased(name, operands)
        return value, world.having(world.paths.scaled(primitives.phase(name, factor, span, effects.limits)))

    def matrix_of(
        self, name: str, function: Value, argument: Value, like: Value, world: World, span: Span
    ) -> Steps[Table | None]:
        """The function's matrix, found on its own, for each value of the qubits that it holds.

        Rows and columns number those qubits, and then as many as `like` has. None if the approximant is cut off.
        """
        held = qubits_of(function)
        present = world.paths.groups(held)[0]
        paths = Paths.start(world.paths.most, {q: world.paths.column(q)[present] for q in held}, len(present))
        inputs = [(position,) for position in range(len(qubits_of(like)))]
        for key, target in zip(inputs, qubits_of(argument), strict=False):
            paths = paths.spread(key)
            paths = paths.with_columns({target: paths.column(key)})
        copy, alone = self.effects.copy(function, World(paths))
        with self.effects.strictly(span):
            outcomes = yield from self.call(copy, [argument], alone, span)
        if not outcomes:
            return None
        ((result, (paths, _, _)),) = outcomes
        if not same_shape(result, like):
            raise primitives.shape_changed(name, show_shape(like), show_shape(result), span)
        return Table(paths.number([*held, *qubits_of(result)]), paths.number([*held, *inputs]), paths.amplitudes)

    def adjoint(self, function: Value, argument: Value, world: World, span: Span) -> Steps[list[Outcome]]:
        table = yield from self.matrix_of("adjoint", function, argument, argument, world, span)
        if table is None:
            return []
        held, targets = qubits_of(function), qubits_of(argument)
        renaming = {target: Qubit() for target in targets}
        inverted = world.paths.mapped(table.adjoint(), [*held, *targets]).renamed(renaming)
        result = with_qubits(argument, iter(renaming.values()))
        return [(result, self.effects.erase(held, world.having(inverted), span))]

    def reflect_about(self, function: Value, argument: Value, world: World, span: Span) -> Steps[list[Outcome]]:
        table = yield from self.matrix_of("reflect_about", function, (), argument, world, span)
        if table is None:
            return []
        held = qubits_of(function)
        qubits = [*held, *qubits_of(argument)]
        projected = world.paths.mapped(table.adjoint(), qubits).mapped(table, qubits)
        reflected = joined([projected.scaled(2), world.paths.scaled(-1)]).interfered()
        return [(argument, self.effects.erase(held, world.having(reflected), span))]

    def look_up(
        self, function: Value, inputs: list[Qubit], targets: list[Qubit] | None, world: World, span: Span
    ) -> Steps[list[World]]:
        """`oracle` flips its targets, and `mark`, which has none, the sign."""
        if has_qubits(function):
            hint = "measure them first, or use logic on qubits"
            raise ProgramError("shape", "a classical function is needed, but this one holds qubits", span, hint=hint)
        paths, answers, width = world.paths, [], 1 if targets is None else len(targets)
        first, groups = paths.groups(inputs)
        for row in first:
            bits = list_of([bool(paths.column(qubit)[row]) for qubit in inputs])
            with self.effects.strictly(span):
                outcomes = yield from self.call(function, [bits], World(Paths.start(paths.most)), span)
            if not outcomes:
                return []
            answer = outcomes[0][0]
            answers.append(primitives.oracle_bits([answer] if targets is None else items_of(answer), width, span))
        flips = np.array(answers, bool).reshape(len(first), width)[groups].T
        if targets is None:
            return [world.having(paths.scaled(np.where(flips[0], -1, 1)))]
        return [
            world.having(
                paths.with_columns({y: paths.column(y) ^ flip for y, flip in zip(targets, flips, strict=True)})
            )
        ]


def apply_gates(ops: Sequence[Op], value: Value, world: World) -> Outcome:
    qubits, paths = qubits_of(value), world.paths
    for op in ops:
        paths = applied(op, paths, qubits.__getitem__)
    return value, world.having(paths)
