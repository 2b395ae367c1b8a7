"""What any circuit, virtual or placed, does to a sum over paths. Its measured bits are columns like its wires.

A wire or bit is traced out after its last use, so many measurements in a row cost no more than each alone.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np

from qmlc.base.limits import Limits
from qmlc.ir import gates
from qmlc.ir.circuit import Circuit
from qmlc.ir.expr import Condition, Evaluation, Expr, Operator, leaves
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, walk, wire_of
from qmlc.semantics import indices
from qmlc.semantics.indices import Index
from qmlc.semantics.paths import Array, Key, Paths, digits, joined, mixed

_CONVERGED = 1e-13
_ROUNDING = 1e-18


def applied(op: Op, paths: Paths) -> Paths:
    """A gate whose angles are numbers. Wire `w` is the column `w`."""
    where = None
    for control in op.controls:
        column = paths.column(control) if control >= 0 else ~paths.column(~control)
        where = column if where is None else where & column
    if op.kind == Kind.X:
        target = paths.column(op.targets[0])
        return paths.with_columns({op.targets[0]: ~target if where is None else target ^ where})
    return paths.gate(gates.matrix(op.kind, op.parameters), op.targets, where)


def references(count: int) -> list[Key]:
    return [("input", place) for place in range(count)]


def entangled(inputs: Sequence[Array], count: int, limits: Limits) -> Paths:
    """`count` basis states, given by the column of each wire. Each is beside its number, in the `references`."""
    places = (count - 1).bit_length()
    numbers = zip(references(places), digits(np.arange(count), places), strict=True)
    return Paths.start(limits.paths, {**dict(enumerate(inputs)), **dict(numbers)}, count)


def bit_keys(expressions: Iterable[object]) -> list[Key]:
    return [("bit", bit) for bit in leaves(expressions, Operator.BIT)]


class Simulation:
    """One run of a circuit on one state."""

    def __init__(self, circuit: Circuit, limits: Limits, parameters: Sequence[float] = ()) -> None:
        self.circuit, self.limits = circuit, limits
        self.parameters = dict(zip(circuit.parameters, parameters, strict=True))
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
            paths = self.forgotten(endings.pop(), self.step(op, paths))
        if circuit.unfinished is False:
            return paths
        is_cut = self.holds(circuit.unfinished, paths)
        self.unfinished += paths.take(is_cut).weight
        return paths.take(~is_cut).traced(set(bit_keys([circuit.unfinished])) - set(bit_keys([circuit.result])))

    def outcomes(self, paths: Paths) -> list[tuple[Index, Paths]]:
        """The end of a `run` for each value of the bits. The result's qubit `k` is the column `k`."""
        keys, found = bit_keys([self.circuit.result]), []
        for values, part in paths.parted(keys):
            index = _Reading(keys, values, self).index(self.circuit.result)
            wires = {self.circuit.outputs[position]: k for k, position in enumerate(index.qubits())}
            state = part.without(keys).traced(set(self.circuit.outputs) - wires.keys()).renamed(wires)
            found.append((index, state))
        return found

    def holds(self, condition: Condition | None, paths: Paths) -> Array:
        if isinstance(condition, Expr) and condition.operator == Operator.BIT:
            return paths.column(("bit", condition.operands[0]))
        keys = bit_keys([condition])
        first, groups = paths.groups(keys)
        columns = [paths.column(key) for key in keys]
        answers = [_Reading(keys, [bool(column[row]) for column in columns], self).value(condition) for row in first]
        return np.array(answers, bool)[groups]

    def forgotten(self, keys: Collection[Key], paths: Paths) -> Paths:
        for key in keys if self.is_strict else ():
            amplitudes = paths.amplitudes[paths.column(key)]
            self.is_strict &= bool(np.vdot(amplitudes, amplitudes).real < _ROUNDING)
        if not keys:
            return paths
        if self.is_strict:  # what is not 0 is rounding, and must not become a history of its own
            return paths.take(~np.any([paths.column(key) for key in keys], axis=0)).without(keys)
        return paths.traced(keys)

    def block(self, ops: Iterable[Op], paths: Paths) -> Paths:
        for op in ops if paths.size else ():
            paths = self.step(op, paths)
        return paths

    def step(self, op: Op, paths: Paths) -> Paths:
        if op.kind in gates.GATES:
            return self.gate(op, paths) if any(isinstance(p, Expr) for p in op.parameters) else applied(op, paths)
        if op.kind == Kind.MEASURE:
            bit = "bit", op.parameters[0]
            paths = paths.traced([bit]).observed(op.targets)
            return paths.with_columns({bit: paths.column(op.targets[0])})
        if op.kind in (Kind.FREE, Kind.DISCARD, Kind.RESET):
            return self.forgotten(set(op.targets), paths)
        if op.kind == Kind.IF:
            holds = self.holds(op.condition, paths)
            return mixed([self.block(op.blocks[0], paths.take(holds)), self.block(op.blocks[1], paths.take(~holds))])
        return self.loop(op, paths) if op.blocks else paths

    def gate(self, op: Op, paths: Paths) -> Paths:
        keys, parts = bit_keys(op.parameters), []
        for values, part in paths.parted(keys):
            reading = _Reading(keys, values, self)
            parts.append(applied(op._replace(parameters=tuple([reading.value(p).real for p in op.parameters])), part))
        return joined(parts or [paths])

    def loop(self, op: Op, paths: Paths) -> Paths:
        done = []
        paths = self.block(op.blocks[0], paths) if op.kind == Kind.LOOP else paths
        for _ in range(self.limits.approximant):
            again = self.holds(op.condition, paths)
            done.append(paths.take(~again))
            paths = paths.take(again)
            if paths.weight < _CONVERGED:
                return mixed(done)
            paths = self.block(op.blocks[0], paths)
        self.unfinished += paths.weight
        return mixed(done)


def _touched(op: Op) -> set[Key]:
    keys: set[Key] = set()
    for inner in walk([op]):
        keys.update(inner.targets, map(wire_of, inner.controls))
        if inner.kind == Kind.MEASURE:
            keys.add(("bit", inner.parameters[0]))
        elif inner.parameters or inner.blocks:
            keys.update(bit_keys([inner.condition, *inner.parameters]))
    return keys


class _Reading(Evaluation):
    def __init__(self, keys: Sequence[Any], values: Sequence[bool], simulation: Simulation) -> None:
        bits = {bit: value for (_, bit), value in zip(keys, values, strict=True)}
        super().__init__(bits, simulation.parameters, simulation.limits)

    def index(self, node: Any) -> Index:
        operator = node.operator if isinstance(node, Expr) else None
        if operator == Operator.IF:
            return self.index(node.operands[1 if self.value(node.operands[0]) else 2])
        if operator in (Operator.UNIT, Operator.QUBIT):
            return Index("qubit", label=node.operands[0]) if operator == Operator.QUBIT else indices.UNIT
        if operator not in (Operator.PAIR, Operator.LIST, Operator.INL, Operator.INR, Operator.APPEND):
            return indices.scalar(self.value(node))
        parts = tuple([self.index(operand) for operand in node.operands])
        return Index("list", parts[0].parts + parts[1].parts) if operator == Operator.APPEND else Index(operator, parts)
