"""Building and rewriting conditions, and the new wires and bits that this can take."""

from __future__ import annotations

from collections import ChainMap, Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from qmlc.base.dag import missing
from qmlc.boolean.diagrams import TRUE, Diagrams
from qmlc.ir.circuit import LogicalCircuit
from qmlc.ir.expr import Expr, Operator, nodes
from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op

SELF_INVERSE = frozenset({Kind.X, Kind.Y, Kind.Z, Kind.H, Kind.SWAP})
_LONGEST_TEXT = 2000  # operators, with shared parts written out each time
_LONGEST_REPEATED = 12
_MOST_CASES = 64
_Value = TypeVar("_Value")


def literal(bit: int, value: bool = True) -> Expr:
    return Expr(Operator.BIT, bit) if value else Expr(Operator.NOT, Expr(Operator.BIT, bit))


def is_literal(condition: Expr) -> bool:
    return Operator.BIT in (condition.operator, negation(condition).operator)


def negation(condition: Expr) -> Expr:
    return parts_of(condition)[0] if condition.operator is Operator.NOT else Expr(Operator.NOT, condition)


def parts_of(condition: Expr) -> list[Expr]:
    return [operand for operand in condition.operands if isinstance(operand, Expr)]


def _rebuilt(part: Expr, new: Mapping[Expr, Expr]) -> Expr:
    operands = tuple([new[operand] if isinstance(operand, Expr) else operand for operand in part.operands])
    return part if operands == part.operands else Expr(part.operator, *operands)


def both(outer: Expr | None, inner: Expr) -> Expr:
    return inner if outer is None else Expr(Operator.AND, outer, inner)


def conjunction(cube: Mapping[int, bool]) -> Expr:
    literals = [literal(*item) for item in sorted(cube.items())]
    return literals[0] if len(literals) == 1 else Expr(Operator.AND, *literals)


def conditional(origin: Op, condition: Expr, then: Iterable[Op], otherwise: Iterable[Op] = ()) -> Op:
    return Op(Kind.IF, (), (), (), origin.span, origin.call, condition, (tuple(then), tuple(otherwise)))


def step(origin: Op, name: Kind, wire: int, *controls: int) -> Op:
    """An operation on one wire that is there because of `origin`."""
    return Op(name, (wire,), controls, (), origin.span, origin.call)


def is_gate(op: Op) -> bool:
    """Whether every target can run it under a condition."""
    return op.kind in GATES or op.kind in (Kind.LOGICAL, Kind.DELAY)


def is_global_phase(op: Op) -> bool:
    """Under a measured condition, nothing can observe such a gate."""
    return op.kind is Kind.GPHASE and not op.controls


class Substitution:
    """Replaces each reading of a bit, when it is first met, and keeps shared parts shared."""

    def __init__(self, reading: Callable[[Expr], Expr]) -> None:
        self._reading = reading
        self._done: dict[Expr, Expr] = {}

    def __call__(self, root: _Value) -> _Value | Expr:
        if not isinstance(root, Expr):
            return root
        roots: list[Expr] = [root]
        for part in missing(roots, parts_of, self._done):
            self._done[part] = self._reading(part) if part.operator is Operator.BIT else _rebuilt(part, self._done)
        return self._done[root]

    def in_results(self, circuit: LogicalCircuit) -> LogicalCircuit:
        failures = [
            failure._replace(condition=self(failure.condition), message=tuple(map(self, failure.message)))
            for failure in circuit.failures
        ]
        result, unfinished = self(circuit.result), self(circuit.unfinished)
        return replace(circuit, result=result, unfinished=unfinished, failures=tuple(failures))


class Spares:
    """Wires and bits that the circuit does not use yet."""

    def __init__(self, circuit: LogicalCircuit) -> None:
        self._circuit = circuit
        self._last_wire = circuit.first_unused_wire() - 1
        self._bits = circuit.bits
        self._work = set(circuit.work)
        self._lengths: dict[Expr, int] = {}
        self._stored: dict[Expr, Expr] = {}  # parts of conditions, and the bits that hold them

    def wire(self, *, is_work: bool = False) -> int:
        self._last_wire += 1
        if is_work:
            self._work.add(self._last_wire)
        return self._last_wire

    def circuit(self, ops: Iterable[Op]) -> LogicalCircuit:
        return replace(self._circuit, ops=tuple(ops), bits=self._bits, work=frozenset(self._work))

    def bit(self) -> int:
        self._bits += 1
        return self._bits - 1

    def stored(self, condition: Expr, bit: int, origin: Op) -> list[Op]:
        """Operations that put a condition in a bit. Qiskit's importer has no assignment, so a qubit carries it."""
        wire = self.wire(is_work=True)
        flip = conditional(origin, condition, [step(origin, Kind.X, wire)])
        measure = step(origin, Kind.MEASURE, wire)._replace(parameters=(bit,))
        return [step(origin, Kind.ALLOC, wire), flip, measure, step(origin, Kind.DISCARD, wire)]

    def by_cases(self, condition: Expr, diagrams: Diagrams) -> Expr:
        """Arithmetic on a few bits gives a long condition, and a list of its cases may be much shorter."""
        diagram = diagrams.of(condition) if self._length(condition) > _MOST_CASES else None
        if diagram is None or diagram <= TRUE or diagrams.paths[diagram] > _MOST_CASES:
            return condition
        cubes = diagrams.parity_cubes(diagram, _MOST_CASES) or diagrams.disjoint_cubes(diagram)
        terms = [conjunction(cube) for cube in cubes if cube]
        cases = Expr(Operator.XOR, *terms) if len(terms) > 1 else terms[0]
        return min(condition, negation(cases) if {} in cubes else cases, key=self._length)

    def is_too_long(self, condition: Expr) -> bool:
        """Whether its shared parts, written out at each use, would blow the text up."""
        length = self._length(condition)
        if length > _LONGEST_TEXT * len(self._lengths):  # more than all known parts could account for
            return True
        return length > _LONGEST_TEXT and length > 4 * sum([len(node.operands) for node in nodes([condition])])

    def shortened(self, condition: Expr, origin: Op) -> tuple[list[Op], Expr]:
        """Operations that store the shared parts in bits, and the condition in terms of those."""
        short = ChainMap[Expr, Expr]({}, self._stored)
        for part in missing([condition], parts_of, short):
            short[part] = part
        parts = list(short.maps[0])
        uses = Counter([inner for part in parts for inner in parts_of(part)])
        ops: list[Op] = []
        for part in parts:
            short[part] = _rebuilt(part, short)
            if uses[part] > 1 and self._length(short[part]) > _LONGEST_REPEATED:
                bit = self.bit()
                ops += self.stored(short[part], bit, origin)
                short[part] = self._stored[part] = literal(bit)
        return ops, short[condition]

    @contextmanager
    def branch(self) -> Iterator[None]:
        """Forgets the parts that are stored inside, since their bits are not set on other paths."""
        count = len(self._stored)
        yield
        while len(self._stored) > count:
            self._stored.popitem()

    def _length(self, condition: Expr) -> int:
        for part in missing([condition], parts_of, self._lengths):
            self._lengths[part] = 1 + sum([self._lengths[inner] for inner in parts_of(part)])
        return self._lengths[condition]
