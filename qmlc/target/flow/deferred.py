"""The `static` target, a morphism of the QML paper's FQC: measurements are deferred and conditions are controls.

Each outcome is kept on a wire, its record, which ends as garbage. Records and reset wires are the morphism's
heap. Only the wires that hold parts of conditions are work wires.
"""

from __future__ import annotations

from dataclasses import replace

from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.boolean.diagrams import Cube
from qmlc.ir.circuit import LogicalCircuit
from qmlc.ir.expr import Expr, Operator, bits_in
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, controlled, renamed
from qmlc.target.flow.conditions import (
    SELF_INVERSE,
    Substitution,
    is_literal,
    literal,
    negation,
    parts_of,
    step,
)
from qmlc.target.flow.guarded import ENDINGS, Line, Run

# How many controls may be spent on a gate before a wire that holds its whole condition is better.
_MOST_CONTROLS = 6
_MOST_CONTROLS_WHEN_FRUGAL = 1024


def deferred(circuit: LogicalCircuit, *, frugal: bool) -> LogicalCircuit:
    """`frugal` spends gates to spare work wires."""
    line = Line(circuit, "the target `static`", shortens=False, may_store=not frugal)
    deferral = _Deferral(line, _MOST_CONTROLS_WHEN_FRUGAL if frugal else _MOST_CONTROLS)
    spent = _spent(line.runs)
    for guard, ops in line.runs:
        if guard is None:
            for op in ops:
                deferral.unconditional(op, spent)
        else:
            deferral.conditional(guard, renamed(ops, deferral.names))
    circuit = line.circuit(())
    failing = [part for failure in circuit.failures for part in (failure.condition, *failure.message)]
    read = sorted(bits_in([circuit.result, circuit.unfinished, *failing]))
    ops, records = deferral.ops, deferral.records
    ops += [records[bit]._replace(parameters=(number,)) for number, bit in enumerate(read) if bit in records]
    ops += [step(origin, Kind.DISCARD, wire) for wire, origin in deferral.garbage.items()]
    outputs = tuple([deferral.names.get(wire, wire) for wire in circuit.outputs])
    numbers = {bit: number for number, bit in enumerate(read)}
    numbering = Substitution(lambda bit: literal(numbers[bit.index]))
    return numbering.in_results(replace(circuit, ops=tuple(ops), outputs=outputs, bits=len(read)))


def _spent(runs: list[Run]) -> set[int]:
    """The bits whose wire is not changed between the measurement and its end, so that it can be the record."""
    bits, ending = set(), set()
    for _, ops in reversed(runs):
        for op in reversed(ops):
            if op.kind in ENDINGS:
                ending.add(op.targets[0])
            elif op.kind is Kind.MEASURE and op.targets[0] in ending:
                bits.add(op.bit)
                ending.remove(op.targets[0])
            elif op.kind is not Kind.BARRIER:
                ending.difference_update(op.targets)
    return bits


class _Deferral:
    def __init__(self, line: Line, most_controls: int) -> None:
        self.spares, self.diagrams, self.most_controls = line.spares, line.diagrams, most_controls
        self.ops: list[Op] = []
        self.names: dict[int, int] = {}  # a wire that was reset goes on under a new name
        self.records: dict[int, Op] = {}  # for each bit, the measurement of its record
        self.garbage: dict[int, Op] = {}  # the wires that last to the end, and what each is there for
        self.held: dict[Expr | int, int] = {}  # controls that hold conditions

    def unconditional(self, op: Op, spent: set[int]) -> None:
        original = op.targets
        if self.names:
            (op,) = renamed([op], self.names)
        if op.kind is Kind.MEASURE:
            (record,) = op.targets
            if op.bit not in spent:
                record = self.new_garbage(op, is_work=False)
                self.ops.append(step(op, Kind.X, record, *op.targets))
            self.garbage[record] = op
            self.records[op.bit] = op._replace(targets=(record,))
        elif op.kind is Kind.RESET:
            if op.targets[0] not in self.garbage:
                self.ops.append(op._replace(kind=Kind.DISCARD))
            self.names[original[0]] = self.spares.wire()
            self.ops.append(step(op, Kind.ALLOC, self.names[original[0]]))
        elif op.kind not in (Kind.DISCARD, Kind.FREE) or op.targets[0] not in self.garbage:
            self.ops.append(op)

    def conditional(self, guard: Expr, gates: list[Op]) -> None:
        is_self_inverse = len(gates) == 1 and gates[0].kind in SELF_INVERSE
        cubes = self.cubes(guard, is_self_inverse)
        if cubes is None:
            self.ops += controlled(gates, (run(self.control(guard, gates[0])),))
        else:
            for cube in cubes:
                self.ops += controlled(gates, tuple([self.record(*item, gates[0]) for item in sorted(cube.items())]))

    def cubes(self, guard: Expr, is_self_inverse: bool) -> list[Cube] | None:
        """Conjunctions of records under each of which the gates are repeated, where that is cheap."""
        diagram = self.diagrams.of(guard)
        if diagram is None:
            return None
        if is_self_inverse:
            cubes = self.diagrams.parity_cubes(diagram, _MOST_CONTROLS_WHEN_FRUGAL)
            if cubes is not None and all(len(cube) <= 1 for cube in cubes):
                return cubes
        else:
            is_small = self.diagrams.paths[diagram] <= self.most_controls // 3
            cubes = self.diagrams.disjoint_cubes(diagram) if is_small else None
        return cubes if cubes is not None and sum(map(len, cubes)) <= self.most_controls else None

    def record(self, bit: int, value: bool, origin: Op) -> int:
        if bit not in self.records:  # measured only on a path that is never taken
            self.records[bit] = step(origin, Kind.MEASURE, self.new_garbage(origin, is_work=False))
        (wire,) = self.records[bit].targets
        return wire if value else ~wire

    @recursive
    def control(self, condition: Expr, origin: Op) -> Steps[int]:
        """A control that holds where the condition does. Each part is computed once in the whole circuit."""
        if condition.operator is Operator.BIT:
            return self.record(condition.index, True, origin)
        if condition.operator is Operator.NOT:
            return ~(yield from self.control(negation(condition), origin))
        diagram = self.diagrams.of(condition)
        key = condition if diagram is None else diagram
        if key not in self.held:
            terms = parts_of(condition) if condition.operator is Operator.XOR else [condition]
            flips = yield from each(self.factors(term, origin, is_whole=term is condition) for term in terms)
            wire = self.held[key] = self.new_garbage(origin, is_work=True)
            self.ops += [step(origin, Kind.X, wire, *flip) for flip in flips if not any(~part in flip for part in flip)]
        return self.held[key]

    def factors(self, term: Expr, origin: Op, *, is_whole: bool) -> Steps[list[int]]:
        """Controls that all hold where the term does. A conjunction of bits needs no wire of its own."""
        is_split = term.operator is Operator.AND and (is_whole or all(map(is_literal, parts_of(term))))
        controls = yield from each(self.control(part, origin) for part in (parts_of(term) if is_split else [term]))
        return list(dict.fromkeys(controls))

    def new_garbage(self, origin: Op, *, is_work: bool) -> int:
        wire = self.spares.wire(is_work=is_work)
        self.garbage[wire] = origin
        self.ops.append(step(origin, Kind.ALLOC, wire))
        return wire
