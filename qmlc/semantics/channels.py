"""What any circuit, virtual or placed, does to a sum over paths. Its measured bits are columns like its wires.

A wire or bit is traced out after its last use, so many measurements in a row cost no more than each alone.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import cast

import numpy as np

from qmlc.base.limits import Limits
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.core import Form
from qmlc.core.arithmetic import Number, real_angle
from qmlc.ir import gates
from qmlc.ir.circuit import Circuit
from qmlc.ir.expr import Condition, Evaluation, Expr, Operator, bits_in
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, walk, wire_of
from qmlc.semantics.paths import Column, Key, Paths, digits, joined, mixed
from qmlc.semantics.values import Node, Qubit, Value, items_of, list_of, qubits_of

STRUCTURES = (Operator.UNIT, Operator.PAIR, Operator.LIST, Operator.APPEND, Operator.INL, Operator.INR)
_CONVERGED = 1e-13
_ROUNDING = 1e-18


def applied(op: Op, paths: Paths, key: Callable[[int], Key] = int) -> Paths:
    """A gate whose angles are numbers. `key` names the column of each wire."""
    where, targets = None, [key(wire) for wire in op.targets]
    for control in op.controls:
        column = paths.column(key(control)) if control >= 0 else ~paths.column(key(~control))
        where = column if where is None else where & column
    if op.kind is Kind.X:
        target = paths.column(targets[0])
        return paths.with_columns({targets[0]: ~target if where is None else target ^ where})
    return paths.gate(op.matrix, targets, where)


def references(count: int) -> list[Key]:
    return [("input", place) for place in range(count)]


def entangled(inputs: Sequence[Column], count: int, limits: Limits) -> Paths:
    """`count` basis states, given by the column of each wire. Each is beside its number, in the `references`."""
    places = (count - 1).bit_length()
    numbers = zip(references(places), digits(np.arange(count), places), strict=True)
    return Paths.start(limits.paths, {**dict(enumerate(inputs)), **dict(numbers)}, count)


def bit_keys(expressions: Iterable[object]) -> list[Key]:
    return [("bit", bit) for bit in bits_in(expressions)]


class Simulation:
    """One run of a circuit on one state."""

    def __init__(self, circuit: Circuit, limits: Limits) -> None:
        self.circuit, self.limits = circuit, limits
        self.unfinished = 0.0  # the weight that `--depth` cuts off, or that a loop never lets go
        self.is_strict = circuit.is_strict  # and, in the end, whether all other wires came back to 0

    def run(self, paths: Paths) -> Paths:
        """The outputs, the bits that the result needs, and every column that is no wire."""
        circuit = self.circuit
        needed = {*circuit.outputs, *bit_keys([circuit.result, circuit.unfinished])}
        endings = []
        for op in reversed(circuit.ops):
            endings.append(_touched(op) - needed)
            needed |= endings[-1]
        paths = self.forgotten(set(range(len(circuit.inputs))) - needed, paths)
        for op in circuit.ops:
            paths = self.forgotten(endings.pop(), run(self.step(op, paths)))
        if circuit.unfinished is False:
            return paths
        is_cut = self.holds(circuit.unfinished, paths)
        self.unfinished += paths.take(is_cut).weight
        return paths.take(~is_cut).traced(set(bit_keys([circuit.unfinished])) - set(bit_keys([circuit.result])))

    def outcomes(self, paths: Paths) -> list[tuple[Value, Paths]]:
        """The end of a `run` for each value of the bits. The result's qubit `k` is the column `k`."""
        result, outputs, found = self.circuit.result, self.circuit.outputs, []
        for reading, part in self.readings([result], paths):
            value = run(reading.result(result))
            wires = {outputs[qubit.wire]: k for k, qubit in enumerate(qubits_of(value))}
            found.append((value, part.without(bit_keys([result])).traced(set(outputs) - wires.keys()).renamed(wires)))
        return found

    def readings(self, expressions: Iterable[object], paths: Paths) -> list[tuple[_Reading, Paths]]:
        """Each value of the bits that the expressions read, with its paths."""
        bits = bits_in(expressions)
        parts = paths.parted([("bit", bit) for bit in bits])
        return [(_Reading(dict(zip(bits, values, strict=True)), {}, self.limits), part) for values, part in parts]

    def holds(self, condition: Condition | None, paths: Paths) -> Column:
        if not isinstance(condition, Expr):
            return np.full(paths.size, bool(condition))
        if condition.operator == Operator.BIT:
            return paths.column(("bit", condition.index))
        columns = {bit: paths.column(("bit", bit)) for bit in bits_in([condition])}
        first, groups = paths.groups(bit_keys([condition]))
        rows = [{bit: bool(column[row]) for bit, column in columns.items()} for row in first]
        return np.array([Evaluation(bits, {}, self.limits).value(condition) for bits in rows], bool)[groups]

    def forgotten(self, keys: Collection[Key], paths: Paths) -> Paths:
        for key in keys if self.is_strict else ():
            amplitudes = paths.amplitudes[paths.column(key)]
            self.is_strict &= bool(np.vdot(amplitudes, amplitudes).real < _ROUNDING)
        if not keys:
            return paths
        if self.is_strict:  # what is not 0 is rounding, and must not become a history of its own
            return paths.take(~np.any([paths.column(key) for key in keys], axis=0)).without(keys)
        return paths.traced(keys)

    @recursive
    def block(self, ops: Iterable[Op], paths: Paths) -> Steps[Paths]:
        for op in ops if paths.size else ():
            paths = yield from self.step(op, paths)
        return paths

    def step(self, op: Op, paths: Paths) -> Steps[Paths]:
        if op.kind in gates.GATES:
            return applied(op, paths) if op.is_numeric else self.gate(op, paths)
        if op.kind is Kind.MEASURE:
            bit = "bit", op.bit
            paths = paths.traced([bit]).observed(op.targets)
            return paths.with_columns({bit: paths.column(op.targets[0])})
        if op.kind in (Kind.FREE, Kind.DISCARD, Kind.RESET):
            return self.forgotten(set(op.targets), paths)
        if op.kind is Kind.IF:
            holds = self.holds(op.condition, paths)
            return mixed((yield from each(map(self.block, op.blocks, (paths.take(holds), paths.take(~holds))))))
        return (yield from self.loop(op, paths)) if op.blocks else paths

    def gate(self, op: Op, paths: Paths) -> Paths:
        parts = []
        for reading, part in self.readings(op.angles, paths):
            angles = [real_angle(reading.number(angle), op.span) for angle in op.angles]
            parts.append(applied(op._replace(parameters=tuple(angles)), part))
        return joined(parts or [paths])

    def loop(self, op: Op, paths: Paths) -> Steps[Paths]:
        done = []
        if op.kind is Kind.LOOP:
            paths = yield from self.block(op.blocks[0], paths)
        for _ in range(self.limits.approximant):
            again = self.holds(op.condition, paths)
            done.append(paths.take(~again))
            paths = paths.take(again)
            if paths.weight < _CONVERGED:
                return mixed(done)
            paths = yield from self.block(op.blocks[0], paths)
        self.unfinished += paths.weight
        return mixed(done)


def _touched(op: Op) -> set[Key]:
    keys: set[Key] = set()
    for inner in walk([op]):
        keys.update(inner.targets, map(wire_of, inner.controls))
        if inner.kind == Kind.MEASURE:
            keys.add(("bit", inner.bit))
        elif inner.parameters or inner.blocks:
            keys.update(bit_keys([inner.condition, *inner.parameters]))
    return keys


class _Reading(Evaluation):
    def number(self, part: Number | Expr) -> Number:
        return cast(Number, self.value(part))

    @recursive
    def result(self, node: object) -> Steps[Value]:
        """The `wire` of each qubit is its position among the outputs."""
        if not isinstance(node, Expr):
            return node if isinstance(node, Number) else ()
        if node.operator == Operator.IF:
            return (yield from self.result(node.parts[1 if self.number(node.parts[0]) else 2]))
        if node.operator not in STRUCTURES:
            return Qubit(node.index) if node.operator == Operator.QUBIT else self.number(node)
        parts = yield from each(map(self.result, node.parts))
        if node.operator in (Operator.LIST, Operator.APPEND):
            return list_of(parts) if node.operator == Operator.LIST else list_of(items_of(parts[0]), parts[1])
        return Node(Form(node.operator), tuple(parts)) if parts else ()
