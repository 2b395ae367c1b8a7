"""Comparing circuits that take basis states to basis states, on all inputs at once, with decision diagrams.

Such a circuit takes |x⟩⟨y| to e^(i(φ x - φ y)) |f x⟩⟨f y| if x and y leave the same garbage, and else to 0. So two are
one channel when they agree on f, on which inputs leave the same garbage, and among those on differences of φ.
"""

from __future__ import annotations

import cmath
import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import repeat

from qmlc.base.errors import ProgramError
from qmlc.base.trampoline import Steps, recursive, run
from qmlc.ir import gates
from qmlc.ir.circuit import Circuit
from qmlc.ir.expr import Condition, Operator, nodes
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, walk, wires
from qmlc.semantics.equivalence.diagrams import FALSE, TRUE, Diagram, Diagrams
from qmlc.semantics.equivalence.pair import Inconclusive, Pair, Suspects
from qmlc.semantics.matrices import Wire, result_wires, with_bits

_MOST_PHASES = 256
_ROUNDING = 1e-14
_STEPS_IN_A_TURN = 1 << 32


def by_boolean_reasoning(pair: Pair) -> Suspects:
    a, b = pair.circuits
    for op in walk([*a.ops, *b.ops]):
        if op.kind in (Kind.LOOP, Kind.WHILE) or (
            op.kind in gates.GATES and op.kind != Kind.SWAP and not _is_classical(op)
        ):
            raise Inconclusive
    if a.unfinished or b.unfinished or pair.data_inputs or _layout(pair, a) != _layout(pair, b):
        raise Inconclusive
    for order in _orders(pair):
        try:
            return _Proof(pair, order).suspects()
        except Inconclusive:
            continue
    raise Inconclusive


def _is_classical(op: Op) -> bool:
    if len(op.targets) > 1 or not op.is_numeric:
        return False
    return not op.targets or min(map(abs, op.matrix[0])) < _ROUNDING


def _orders(pair: Pair) -> Iterable[tuple[int, ...]]:
    """Diagrams are small when bits that meet in gates are near each other."""
    inputs = range(pair.inputs)
    places = [[int(k) for k in re.findall(r"\[(\d+)\]", name)] for name in pair.circuits[0].inputs]
    orders = [tuple(sorted(inputs, key=places.__getitem__))]
    for circuit in pair.circuits:
        met = [wire for op in walk(circuit.ops) if op.controls for wire in wires(op) if wire < pair.inputs]
        orders.append(tuple(dict.fromkeys([*met, *inputs])))
    return dict.fromkeys([*orders, orders[0][::-1]])


class _Proof:
    def __init__(self, pair: Pair, order: Sequence[int]) -> None:
        self.pair, self.diagrams = pair, Diagrams()
        self.places = {wire: 2 * place for place, wire in enumerate(order)}  # of x; that of y is the next

    def example(self, diagram: Diagram) -> Suspects:
        """Values of x and y for which it holds, if any."""
        if diagram == FALSE:
            return []
        ones = self.diagrams.example(diagram)
        return [tuple([self.places[wire] + side in ones for wire in range(self.pair.inputs)]) for side in (0, 1)]

    def runs(self, side: int) -> list[_Run]:
        inputs = {wire: self.diagrams.variable(place + side) for wire, place in self.places.items()}
        return [_Run(self.diagrams, circuit, {**inputs}) for circuit in self.pair.circuits]

    def suspects(self) -> Suspects:
        xor = self.diagrams.xor
        a, b = on_x = self.runs(0)
        for ours, theirs in zip(a.results, b.results, strict=True):
            if found := self.example(xor(ours, theirs)):
                return found
        phases = self.phase_differences(a, b)
        self.pair.lacks_phase = not all(side.circuit.is_strict and not side.garbage for side in on_x)
        if self.pair.with_phase and not self.pair.lacks_phase:
            return self.example(xor(TRUE, phases.get(0, FALSE)))
        if len(phases) == 1 and not a.garbage and not b.garbage:
            return []
        on_y = self.runs(1)
        coherent = [self.same_garbage(x, y) for x, y in zip(on_x, on_y, strict=True)]
        problems = [xor(*coherent)]
        for angle, where in self.phase_differences(*on_y).items():
            problems.append(self.diagrams.all(coherent[0], where, xor(TRUE, phases[angle])))
        return next(filter(None, map(self.example, problems)), [])

    def same_garbage(self, x: _Run, y: _Run) -> Diagram:
        return self.diagrams.all(*[self.diagrams.xor(a, b, TRUE) for a, b in zip(x.garbage, y.garbage, strict=True)])

    def phase_differences(self, a: _Run, b: _Run) -> dict[int, Diagram]:
        """Each value of the difference of the phases, in steps of a turn, and where it has that value."""
        terms: dict[Diagram, float] = {}
        for sign, side in (1, a), (-1, b):
            for where, angle in side.phases:
                terms[where] = terms.get(where, 0.0) + sign * angle
        classes = {0: (TRUE, 0.0)}
        for where, change in [term for term in terms.items() if _steps(term[1])]:
            before, classes = classes, {}
            for part, angle in before.values():
                for half, total in (where, angle + change), (self.diagrams.xor(TRUE, where), angle):
                    if (both := self.diagrams.all(part, half)) != FALSE:
                        others, _ = classes.get(_steps(total), (FALSE, 0.0))
                        classes[_steps(total)] = self.diagrams.xor(others, both), total
            if len(classes) > _MOST_PHASES:
                raise Inconclusive
        return {steps: where for steps, (where, _) in classes.items()}


def _steps(angle: float) -> int:
    return round(angle / cmath.tau * _STEPS_IN_A_TURN) % _STEPS_IN_A_TURN


class _Run:
    """One circuit on symbolic inputs."""

    def __init__(self, diagrams: Diagrams, circuit: Circuit, inputs: dict[int, Diagram]) -> None:
        self.all, self.xor, self.choice = diagrams.all, diagrams.xor, diagrams.choice
        self.circuit, self.wires = circuit, inputs
        self.bits: dict[int, Diagram] = {}
        self.garbage: list[Diagram] = []
        self.phases: list[tuple[Diagram, float]] = []
        run(self.block(circuit.ops, TRUE))
        outputs = set(circuit.outputs)
        self.garbage += [value for wire, value in self.wires.items() if wire not in outputs]
        self.garbage = [value for value in self.garbage if value != FALSE]
        self.results = [
            self.wire(leaf.number) if isinstance(leaf, Wire) else self.condition(leaf) for leaf in _leaves(circuit)
        ]

    def wire(self, control: int) -> Diagram:
        return self.wires.get(control, FALSE) if control >= 0 else self.xor(TRUE, self.wire(~control))

    def condition(self, root: Condition) -> Diagram:
        values: dict[object, Diagram] = {False: FALSE, True: TRUE}
        for node in nodes([root]):
            match node.operator:
                case Operator.BIT:
                    values[node] = self.bits.get(node.index, FALSE)
                case Operator.NOT:
                    values[node] = self.xor(TRUE, values[node.operands[0]])
                case Operator.AND:
                    values[node] = self.all(*[values[operand] for operand in node.operands])
                case Operator.XOR:
                    values[node] = self.xor(*[values[operand] for operand in node.operands])
                case _:
                    raise Inconclusive
        return values[root]

    @recursive
    def block(self, ops: Iterable[Op], guard: Diagram) -> Steps[None]:
        for op in ops:
            if op.kind in gates.GATES:
                self.gate(op, self.all(guard, *map(self.wire, op.controls)))
            elif op.kind is Kind.IF:
                holds = self.condition(op.condition or False)
                for block, side in zip(op.blocks, (holds, self.xor(TRUE, holds)), strict=True):
                    yield from self.block(block, self.all(guard, side))
            elif op.kind not in (Kind.ALLOC, Kind.BARRIER, Kind.DELAY):
                value = self.wire(op.targets[0])
                self.garbage.append(self.all(guard, value))
                if op.kind is Kind.MEASURE:
                    self.bits[op.bit] = self.choice(guard, value, self.bits.get(op.bit, FALSE))
                else:
                    self.wires[op.targets[0]] = self.choice(guard, FALSE, value)

    def gate(self, op: Op, where: Diagram) -> None:
        if op.kind is Kind.SWAP:
            a, b = map(self.wire, op.targets)
            self.wires.update(zip(op.targets, (self.choice(where, b, a), self.choice(where, a, b)), strict=True))
            return
        matrix = op.matrix
        flips = abs(matrix[0][0]) < _ROUNDING
        angles = [cmath.phase(matrix[column ^ flips][column]) for column in range(len(matrix))]
        self.phases.append((where, angles[0]))
        if angles[-1] != angles[0]:
            self.phases.append((self.all(where, self.wire(op.targets[0])), angles[1] - angles[0]))
        if flips:
            self.wires[op.targets[0]] = self.xor(self.wire(op.targets[0]), where)


def _leaves(circuit: Circuit) -> list[Wire | Condition]:
    try:
        return result_wires(circuit, None)
    except ProgramError:
        raise Inconclusive from None


def _layout(pair: Pair, circuit: Circuit) -> Hashable:
    """Where the result has bits and qubits, and what else it has."""
    kinds = [isinstance(leaf, Wire) for leaf in _leaves(circuit)]
    return tuple(kinds), pair.key(pair.shape(replace(circuit, result=with_bits(circuit.result, repeat(False)))))
