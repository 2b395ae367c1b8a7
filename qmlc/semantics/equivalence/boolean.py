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
from qmlc.boolean.diagrams import FALSE, TRUE, Diagrams
from qmlc.ir import gates
from qmlc.ir.circuit import Circuit
from qmlc.ir.expr import Condition, Expr, Operator, nodes
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, walk, wires
from qmlc.semantics.equivalence.pair import Inconclusive, Pair, Suspects
from qmlc.semantics.matrices import Wire, result_wires, with_bits

_MOST_NODES = 400_000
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
    if a.unfinished or b.unfinished or _layout(pair, a) != _layout(pair, b):
        raise Inconclusive
    for order in _orders(pair):
        try:
            return _Proof(pair, order).suspects()
        except Inconclusive:
            continue
    raise Inconclusive


def _is_classical(op: Op) -> bool:
    if len(op.targets) > 1 or any(isinstance(parameter, Expr) for parameter in op.parameters):
        return False
    return not op.targets or min(map(abs, gates.matrix(op.kind, op.parameters)[0])) < _ROUNDING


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

    def diagram(self, condition: Condition) -> int:
        found = self.diagrams.of(condition)
        if found is None or len(self.diagrams.nodes) > _MOST_NODES:
            raise Inconclusive
        return found

    def formula(self, operator: str, *operands: Condition) -> Condition:
        whole = Expr(Operator(operator), *operands)
        return {FALSE: False, TRUE: True}.get(self.diagram(whole), whole)

    def example(self, condition: Condition) -> Suspects:
        """Values of x and y for which it holds, if any."""
        diagram, ones = self.diagram(condition), set()
        if diagram == FALSE:
            return []
        while diagram != TRUE:
            bit, low, high = self.diagrams.nodes[diagram]
            diagram = high if low == FALSE else low
            ones |= {bit} if low == FALSE else set()
        return [tuple([self.places[wire] + side in ones for wire in range(self.pair.inputs)]) for side in (0, 1)]

    def runs(self, side: int) -> list[_Run]:
        inputs = {wire: Expr(Operator.BIT, place + side) for wire, place in self.places.items()}
        return [_Run(self, circuit, {**inputs}) for circuit in self.pair.circuits]

    def suspects(self) -> Suspects:
        a, b = on_x = self.runs(0)
        for ours, theirs in zip(a.results, b.results, strict=True):
            if found := self.example(self.formula("xor", ours, theirs)):
                return found
        phases = self.phase_differences(a, b)
        self.pair.lacks_phase = not all(run.circuit.is_strict and not run.garbage for run in on_x)
        if self.pair.with_phase and not self.pair.lacks_phase:
            return self.example(self.formula("not", phases.get(0, False)))
        if len(phases) == 1 and not a.garbage and not b.garbage:
            return []
        on_y = self.runs(1)
        coherent = [self.same_garbage(x, y) for x, y in zip(on_x, on_y, strict=True)]
        problems = [self.formula("xor", *coherent)]
        for angle, where in self.phase_differences(*on_y).items():
            problems.append(self.formula("and", coherent[0], where, self.formula("not", phases[angle])))
        return next(filter(None, map(self.example, problems)), [])

    def same_garbage(self, x: _Run, y: _Run) -> Condition:
        return self.formula(
            "and", *[self.formula("xor", a, b, True) for a, b in zip(x.garbage, y.garbage, strict=True)]
        )

    def phase_differences(self, a: _Run, b: _Run) -> dict[int, Condition]:
        """Each value of the difference of the phases, in steps of a turn, and where it has that value."""
        terms: dict[int, tuple[Condition, float]] = {}
        for sign, run in (1, a), (-1, b):
            for where, angle in run.phases:
                diagram = self.diagram(where)
                terms[diagram] = where, terms.get(diagram, (where, 0.0))[1] + sign * angle
        classes: dict[int, tuple[Condition, float]] = {0: (True, 0.0)}
        for where, change in [term for term in terms.values() if _steps(term[1])]:
            before, classes = classes, {}
            for part, angle in before.values():
                for side, total in (where, angle + change), (self.formula("not", where), angle):
                    if (both := self.formula("and", part, side)) is not False:
                        others = classes.get(_steps(total), (False, 0.0))[0]
                        classes[_steps(total)] = self.formula("xor", others, both), total
            if len(classes) > _MOST_PHASES:
                raise Inconclusive
        return {steps: where for steps, (where, _) in classes.items()}


def _steps(angle: float) -> int:
    return round(angle / cmath.tau * _STEPS_IN_A_TURN) % _STEPS_IN_A_TURN


class _Run:
    """One circuit on symbolic inputs."""

    def __init__(self, proof: _Proof, circuit: Circuit, inputs: dict[int, Condition]) -> None:
        self.formula, self.circuit, self.wires = proof.formula, circuit, inputs
        self.bits: dict[int, Condition] = {}
        self.garbage: list[Condition] = []
        self.phases: list[tuple[Condition, float]] = []
        self.block(circuit.ops, True)
        outputs = set(circuit.outputs)
        self.garbage += [value for wire, value in self.wires.items() if wire not in outputs]
        self.garbage = [value for value in self.garbage if value is not False]
        self.results = [
            self.wire(leaf.number) if isinstance(leaf, Wire) else self.condition(leaf) for leaf in _leaves(circuit)
        ]

    def wire(self, control: int) -> Condition:
        return self.wires.get(control, False) if control >= 0 else self.formula("not", self.wire(~control))

    def condition(self, root: Condition) -> Condition:
        values: dict[Condition, Condition] = {False: False, True: True}
        for node in nodes([root]):
            if node.operator == Operator.BIT:
                values[node] = self.bits.get(node.operands[0], False)
            elif node.operator in (Operator.NOT, Operator.AND, Operator.XOR):
                values[node] = self.formula(node.operator, *[values[operand] for operand in node.operands])
            else:
                raise Inconclusive
        return values[root]

    def chosen(self, where: Condition, new: Condition, old: Condition) -> Condition:
        return (
            new
            if where is True
            else self.formula("xor", old, self.formula("and", where, self.formula("xor", old, new)))
        )

    def block(self, ops: Iterable[Op], guard: Condition) -> None:
        for op in ops:
            if op.kind in gates.GATES:
                self.gate(op, self.formula("and", guard, *map(self.wire, op.controls)))
            elif op.kind == Kind.IF:
                holds = self.condition(op.condition or False)
                for block, side in zip(op.blocks, (holds, self.formula("not", holds)), strict=True):
                    self.block(block, self.formula("and", guard, side))
            elif op.kind not in (Kind.ALLOC, Kind.BARRIER):
                value = self.wire(op.targets[0])
                self.garbage.append(self.formula("and", guard, value))
                if op.kind == Kind.MEASURE:
                    self.bits[op.parameters[0]] = self.chosen(guard, value, self.bits.get(op.parameters[0], False))
                else:
                    self.wires[op.targets[0]] = self.chosen(guard, False, value)

    def gate(self, op: Op, where: Condition) -> None:
        if op.kind == Kind.SWAP:
            a, b = map(self.wire, op.targets)
            self.wires.update(zip(op.targets, (self.chosen(where, b, a), self.chosen(where, a, b)), strict=True))
            return
        matrix = gates.matrix(op.kind, op.parameters)
        flips = abs(matrix[0][0]) < _ROUNDING
        angles = [cmath.phase(matrix[column ^ flips][column]) for column in range(len(matrix))]
        self.phases += [(where, angles[0])] * bool(angles[0])
        if angles[-1] != angles[0]:
            self.phases.append((self.formula("and", where, self.wire(op.targets[0])), angles[1] - angles[0]))
        if flips:
            self.wires[op.targets[0]] = self.formula("xor", self.wire(op.targets[0]), where)


def _leaves(circuit: Circuit) -> list[Wire | Condition]:
    try:
        return result_wires(circuit, None)
    except ProgramError:
        raise Inconclusive from None


def _layout(pair: Pair, circuit: Circuit) -> Hashable:
    """Where the result has bits and qubits, and what else it has."""
    kinds = [isinstance(leaf, Wire) for leaf in _leaves(circuit)]
    return tuple(kinds), pair.key(pair.shape(replace(circuit, result=with_bits(circuit.result, repeat(False)))))
