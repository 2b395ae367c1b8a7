"""The meanings of the built-in names and of the operators."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.core import amplitudes
from qmlc.core.arithmetic import COMPARISONS, FUNCTIONS, Number, calculate, real_angle
from qmlc.core.unitaries import nearest_unitary
from qmlc.ir import gates
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc.semantics.channels import applied
from qmlc.semantics.cpm.effects import Effects
from qmlc.semantics.cpm.values import (
    BITS,
    NIL,
    UNIT,
    Native,
    Node,
    Outcome,
    Qubit,
    Value,
    World,
    has_qubits,
    items_of,
    list_of,
    qubits_of,
    shape_of,
    show_shape,
    with_qubits,
)
from qmlc.semantics.paths import Array, Paths, Table

Call = Callable[[Value, Sequence[Value], World, Span], list[Outcome]]

_ROTATIONS = ("P", "RX", "RY", "RZ")
_CONTROLLED = {"CNOT": ("x", 1), "CZ": ("z", 1), "CCX": ("x", 2), "CSWAP": ("swap", 1)}
_LOGIC: dict[str, Callable[[Any, Any], Any]] = {
    "&&": lambda a, b: a & b,
    "||": lambda a, b: a | b,
    "xor": lambda a, b: a ^ b,
}


def arity(native: Native) -> int:
    return 2 if native.name in (*_ROTATIONS, "adjoint", "oracle", "mark") else 1


class Natives:
    def __init__(self, effects: Effects, call: Call) -> None:
        self.effects, self.call = effects, call

    def run(self, native: Native, arguments: Sequence[Value], world: World, span: Span) -> list[Outcome]:
        name, argument = native.name, arguments[-1]
        if name == "meas":
            return self.effects.measure(argument, world, span)
        if name == "adjoint":
            return self.adjoint(arguments[0], argument, world, span)
        if name in ("oracle", "mark"):
            return self.oracle(arguments[0], argument, world, span)
        if name in _ROTATIONS:
            native = Native("matrix", gates.matrix(Kind(name.lower()), [real_angle(arguments[0], span)]))
        return [self.unary(native, argument, world, span)]

    def unary(self, native: Native, value: Value, world: World, span: Span) -> Outcome:
        name, effects = native.name, self.effects
        if name == "new":
            return effects.constant(value.form == "inr", world)
        if name == "discard":
            return UNIT, effects.discard(qubits_of(value), world, span)
        if name in ("uncompute", "_known_zero"):
            return UNIT, effects.erase(qubits_of(value), world, span)
        if name == "barrier":
            return value, world
        if name == "split":
            return BITS[0] if value is NIL else Node("inr", (Node("pair", value.parts),)), world
        if name in ("inl", "inr"):
            return Node(name, (value,)), world
        if name == "not" and type(value) is not Qubit:
            return BITS[value.form == "inl"], world
        if name in FUNCTIONS:
            return calculate(name, (value,), span, effects.limits), world
        if name == "gate":
            matrix = nearest_unitary([items_of(row) for row in items_of(value)], span)
            return Node(Native("matrix", tuple(map(tuple, matrix)))), world
        return value, world.having(_after_gate(native, qubits_of(value), world.paths))

    def operator(self, name: str, operands: Sequence[Value], world: World, span: Span) -> Outcome:
        if name == "list":
            return list_of(operands), world
        left, right = operands[0], operands[-1]
        if name in ("⊗", "::"):
            return Node("pair" if name == "⊗" else "cons", (left, right)), world
        if name == "++":
            return list_of(items_of(left), right), world
        if name in _LOGIC:
            if type(left) is not Qubit:
                return BITS[_LOGIC[name](left.form == "inr", right.form == "inr")], world
            result, world = self.effects.fresh(_LOGIC[name](*map(world.paths.column, operands)), world)
            return result, self.effects.erase(operands, world, span)
        if all(isinstance(operand, Number) for operand in operands):
            number = calculate(name, tuple(operands), span, self.effects.limits)
            return BITS[bool(number)] if name in COMPARISONS else number, world
        factor = (
            -1 if name == "negate" else left if name == "*" else calculate("/", (1, right), span, self.effects.limits)
        )
        turned = world.paths.scaled(cmath.exp(1j * amplitudes.phase(factor, span)))
        return left if name == "/" else right, world.having(turned)

    def adjoint(self, function: Value, argument: Value, world: World, span: Span) -> list[Outcome]:
        """The function's matrix is found on its own, for each value of the qubits that it holds, and then inverted."""
        held, targets = qubits_of(function), qubits_of(argument)
        present = world.paths.groups(held)[0]
        paths = Paths.start(
            world.paths.most, {qubit: world.paths.column(qubit)[present] for qubit in held}, len(present)
        )
        inputs = [(position,) for position in range(len(targets))]
        for key, target in zip(inputs, targets, strict=True):
            paths = paths.spread(key)
            paths = paths.with_columns({target: paths.column(key)})
        copy, alone = self.effects.copy(function, World(paths))
        with self.effects.strictly(span):
            outcomes = self.call(copy, [argument], alone, span)
        if not outcomes:
            return []
        ((result, alone),) = outcomes
        if shape_of(result) != shape_of(argument):
            message = f"`adjoint` needs a function that keeps its shape, but this one turns `{show_shape(argument)}`"
            hint = "give back as many qubits as come in, and the same bits and numbers"
            raise ProgramError("shape", f"{message} into `{show_shape(result)}`", span, hint=hint)
        paths = alone.paths.take(np.argsort(alone.paths.number([*held, *qubits_of(result)])))
        table = Table(
            paths.number([*held, *inputs]), paths.number([*held, *qubits_of(result)]), paths.amplitudes.conj()
        )
        fresh = [Qubit() for _ in targets]
        inverted = world.paths.mapped(table, [*held, *targets]).renamed(dict(zip(targets, fresh, strict=True)))
        return [(with_qubits(argument, iter(fresh)), self.effects.erase(held, world.having(inverted), span))]

    def oracle(self, function: Value, argument: Value, world: World, span: Span) -> list[Outcome]:
        """`oracle` on a pair of lists, and `mark` on one."""
        if has_qubits(function):
            hint = "measure them first, or use logic on qubits"
            raise ProgramError("shape", "a classical function is needed, but this one holds qubits", span, hint=hint)
        xs, ys = map(items_of, argument.parts) if argument.form == "pair" else (items_of(argument), None)
        paths = world.paths
        first, groups = paths.groups(xs)
        answers = []
        for row in first:
            bits = list_of([BITS[int(paths.column(x)[row])] for x in xs])
            with self.effects.strictly(span):
                outcomes = self.call(function, [bits], World(Paths.start(paths.most)), span)
            if not outcomes:
                return []
            answers.append(_answer(outcomes[0][0], ys, span))
        flips: Array = np.array(answers, bool)[groups]
        if ys is None:
            return [(argument, world.having(paths.scaled(np.where(flips[:, 0], -1, 1))))]
        return [
            (argument, world.having(paths.with_columns({y: paths.column(y) ^ flips[:, k] for k, y in enumerate(ys)})))
        ]


def _answer(result: Node, ys: list[Qubit] | None, span: Span) -> list[bool]:
    bits = [result] if ys is None else items_of(result)
    if ys is not None and len(bits) != len(ys):
        message = f"the oracle's function gives {len(bits)} bits, but there are {len(ys)} qubits for them"
        raise ProgramError("shape", message, span, hint=f"pass `zeros {len(bits)}` as the second list")
    return [bit.form == "inr" for bit in bits]


def _after_gate(native: Native, qubits: list[Qubit], paths: Paths) -> Paths:
    if native.name == "matrix":
        return paths.gate(native.detail, qubits)
    if native.name == "foreign":
        ops = native.detail.operations
    else:
        name, controls = _CONTROLLED.get(native.name, ("x" if native.name == "not" else native.name.lower(), 0))
        ops = [Op(Kind(name), tuple(range(controls, len(qubits))), tuple(range(controls)))]
    paths = paths.renamed({qubit: wire for wire, qubit in enumerate(qubits)})
    for op in ops:
        paths = applied(op, paths) if op.kind in gates.GATES else paths
    return paths.renamed(dict(enumerate(qubits)))
