"""Comparing two circuits for every value of their parameters.

Each number in them is read as a polynomial in *atoms*: the parameters, and whatever else is computed from them, such
as `abs t`. If the circuits agree however each monomial is set, they agree for all parameters. As a function of one
monomial a channel is a trigonometric polynomial, and so a few equally spaced values settle it.
"""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product

from qmlc.core.arithmetic import COMPARISONS, Number
from qmlc.ir.circuit import Circuit
from qmlc.ir.expr import Angle, Expr, Operator, evaluate, nodes
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, rewrite_blocks, walk
from qmlc.semantics.channels import STRUCTURES

Monomial = tuple[int, ...]  # atoms in order, by their numbers; the parameters come first
Polynomial = dict[Monomial, Number]
Point = dict[Monomial, float]

_MOST_TERMS = 1000
_LARGEST_DENOMINATOR = 64
_SCALES = 1, 1, 1e4  # of the largest angle; the last one shows small coefficients, and still rounds well
_RING = (Operator.ADD, Operator.SUBTRACT, Operator.NEGATE, Operator.MULTIPLY)


class Dependence:
    """How circuits depend on their parameters, which are matched by position."""

    def __init__(self, circuits: Sequence[Circuit]) -> None:
        self.circuits, self.count = circuits, len(circuits[0].parameters)
        self.polynomials: dict[Expr, Polynomial] = {}  # for what depends on parameters and on no measured bit
        self.atoms: dict[Hashable, int] = {place: place for place in range(self.count)}
        self.constants: set[float] = set()  # those inside atoms, near which a function may change its course
        self.is_analytic = True  # in the monomials
        self.is_periodic = not any(op.kind in (Kind.LOOP, Kind.WHILE) for c in circuits for op in walk(c.ops))
        for circuit in circuits:
            self._read(circuit)

    @property
    def is_polynomial(self) -> bool:
        return self.is_analytic and len(self.atoms) == self.count

    def grid(self, most: int) -> list[Point] | None:
        """Points on which agreement proves agreement everywhere, if so few do."""
        axes = [self._axis(monomial) for monomial in self._monomials()]
        if not (self.is_periodic and all(axes)) or math.prod([count for count, _ in filter(None, axes)]) > most:
            return None
        values = [[(k + 0.3) * step for k in range(count)] for count, step in filter(None, axes)]
        return [dict(zip(self._monomials(), point, strict=True)) for point in product(*values)]

    def random_points(self) -> list[Point]:
        """An analytic function that is not 0 everywhere is 0 at one of them only with probability 0."""
        chance = random.Random(0)
        largest = {m: max(abs(p.get(m, 0)) for p in self.polynomials.values()) for m in self._monomials()}
        return [{m: chance.uniform(-6, 6) * scale / size for m, size in largest.items()} for scale in _SCALES]

    def trials(self) -> Iterator[list[float]]:
        """Values of the parameters themselves, among which to look for a difference."""
        chance = random.Random(0)
        sizes = {1 / abs(c) for p in self.polynomials.values() for monomial, c in p.items() if monomial}
        centres = sorted(self.constants, key=abs)[-4:]
        for size in 1, 0.1, 1e4, *[size for size in (min(sizes, default=1), max(sizes, default=1)) if size != 1]:
            for sign in 1, -1, 0:
                signs = [sign or chance.choice((1, -1)) for _ in range(self.count)]
                yield [float(f"{sign * size * chance.uniform(0.1, 6):.3g}") for sign in signs]
        for centre, sign, offset in product(centres, (1, -1), (0, 0.37, -0.37)):
            yield [sign * centre + offset] * self.count

    def at(self, point: Point) -> list[Circuit]:
        def value(node: Expr) -> Number:
            return sum([c * point.get(monomial, 1) for monomial, c in self.polynomials[node].items()])

        return [self._bound(circuit, value) for circuit in self.circuits]

    def given(self, values: Sequence[float]) -> list[Circuit]:
        def bound(circuit: Circuit) -> Circuit:
            named = dict(zip(circuit.parameters, values, strict=True))
            return self._bound(circuit, lambda node: evaluate(node, {}, named))

        return [bound(circuit) for circuit in self.circuits]

    def _monomials(self) -> list[Monomial]:
        return sorted({monomial for polynomial in self.polynomials.values() for monomial in polynomial} - {()})

    def _axis(self, monomial: Monomial) -> tuple[int, float] | None:
        """How many values of a monomial are needed, and their spacing. None if its factors share no period."""
        angles = [[a for op in walk(c.ops) for a in op.parameters if isinstance(a, Expr)] for c in self.circuits]
        sides = [[abs(self.polynomials.get(angle, {}).get(monomial, 0)) for angle in side] for side in angles]
        factors = set(filter(None, [*sides[0], *sides[1]])) or {1}
        least = min(factors)
        ratios = {factor: Fraction(factor / least).limit_denominator(_LARGEST_DENOMINATOR) for factor in factors}
        if any(abs(ratio * least / factor - 1) > 1e-14 for factor, ratio in ratios.items()):
            return None
        unit = least / math.lcm(*[ratio.denominator for ratio in ratios.values()]) / 2  # rotations halve their angles
        count = 2 * max(1, round(max(map(sum, sides)) / unit)) + 1
        return count, math.tau / unit / count

    def _read(self, circuit: Circuit) -> None:
        measured: set[Expr] = set()
        varying: set[Expr] = set()
        for node in nodes(expressions_of(circuit)):
            if node.operator is Operator.PARAMETER:
                self.polynomials[node] = {(circuit.parameters.index(node.name),): 1}
                varying.add(node)
                continue
            is_varying = [isinstance(operand, Expr) and operand in varying for operand in node.operands]
            if node.operator is Operator.BIT or not measured.isdisjoint(node.operands):
                measured.add(node)
            if any(is_varying) and node.operator not in STRUCTURES:
                varying.add(node)
                if node in measured:
                    self._read_beside_bits(node, is_varying)
                else:
                    self.polynomials[node] = self._polynomial(node)
                    self.is_analytic &= node.operator not in COMPARISONS

    def _read_beside_bits(self, node: Expr, is_varying: list[bool]) -> None:
        is_linear = {Operator.IF: not is_varying[0], Operator.DIVIDE: not is_varying[-1]}.get(node.operator, False)
        self.is_analytic &= is_linear or node.operator in _RING
        self.is_periodic = False

    def _polynomial(self, node: Expr) -> Polynomial:
        parts = [self._operand(part) for part in node.parts]
        first, last = parts[0], parts[-1]
        match node.operator:
            case Operator.ADD:
                return _sum(first, last)
            case Operator.SUBTRACT:
                return _sum(first, _product(last, {(): -1}))
            case Operator.NEGATE:
                return _product(first, {(): -1})
            case Operator.MULTIPLY if len(first) * len(last) <= _MOST_TERMS:
                return _product(first, last)
            case Operator.DIVIDE if last.keys() == {()} and last[()]:
                return _product(first, {(): 1 / last[()]})
            case Operator.POWER if last == {(): 2} and len(first) ** 2 <= _MOST_TERMS:
                return _product(first, first)
        self.constants.update(part[()].real for part in parts if () in part)
        key = node.operator, *[frozenset(part.items()) for part in parts]
        return {(self.atoms.setdefault(key, len(self.atoms)),): 1}

    def _operand(self, part: Number | Expr) -> Polynomial:
        if isinstance(part, Expr) and part in self.polynomials:
            return self.polynomials[part]
        return {(): evaluate(part, {}, {})}

    def _bound(self, circuit: Circuit, value: Callable[[Expr], Number]) -> Circuit:
        rebuilt: dict[Expr, Expr] = {}

        def new(part: Number | Expr) -> Number | Expr:
            if not isinstance(part, Expr):
                return part
            return value(part) if part in self.polynomials else rebuilt[part]

        def condition(part: Expr) -> Expr:
            return rebuilt.get(part) or Expr(Operator.AND, bool(value(part)))

        def bound(op: Op) -> Op:
            angles = op.parameters if op.is_numeric else tuple([real_if_known(new(angle)) for angle in op.angles])
            return op._replace(parameters=angles, condition=op.condition and condition(op.condition))

        def real_if_known(angle: Number | Expr) -> Angle:
            return angle if isinstance(angle, Expr) else angle.real

        for node in nodes(expressions_of(circuit)):
            if node not in self.polynomials:
                rebuilt[node] = Expr(node.operator, *map(new, node.parts))
        return replace(
            circuit,
            ops=tuple(rewrite_blocks(lambda block: [bound(op) for op in block], circuit.ops)),
            result=new(circuit.result) if isinstance(circuit.result, Expr) else circuit.result,
            unfinished=condition(circuit.unfinished) if isinstance(circuit.unfinished, Expr) else circuit.unfinished,
            failures=tuple(
                [
                    f._replace(condition=condition(f.condition)) if isinstance(f.condition, Expr) else f
                    for f in circuit.failures
                ]
            ),
            parameters=(),
        )


def expressions_of(circuit: Circuit) -> list[object]:
    inner = [part for op in walk(circuit.ops) for part in (op.condition, *op.parameters)]
    return [circuit.result, circuit.unfinished, *[failure.condition for failure in circuit.failures], *inner]


def _sum(*polynomials: Polynomial) -> Polynomial:
    total: Polynomial = defaultdict(int)
    for polynomial in polynomials:
        for monomial, factor in polynomial.items():
            total[monomial] += factor
    return {monomial: factor for monomial, factor in total.items() if factor}


def _product(a: Polynomial, b: Polynomial) -> Polynomial:
    return _sum(*[{tuple(sorted(m + n)): x * y} for m, x in a.items() for n, y in b.items()])
