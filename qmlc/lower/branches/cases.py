"""Two branches as plain gates, in enough cases to show what holds for all measured bits and parameters.

Each angle is written as a linear combination of *unknowns*: products of parameters and of other functions of them,
such as `abs t`. An inner product is a sum of exponentials in those. Unless it is 0 whatever values they take,
independently of each other, it is 0 almost nowhere, so points in general position decide it.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from itertools import product

from qmlc.ir.expr import Expr, Operator, bits_in, evaluate, nodes
from qmlc.ir.gates import GATES
from qmlc.ir.ops import Op, walk

_Unknown = tuple[int, ...]  # a product of numbered expressions; the empty one is 1
_Sum = dict[_Unknown, complex]
_STRETCHES = (1, 1, 1000)  # one for each point; far out, frequencies that nearly agree drift apart
_MOST_TERMS = 256


class Cases:
    def __init__(self, then: list[Op], otherwise: list[Op]) -> None:
        self.then, self.otherwise = then, otherwise
        ops = list(walk(then + otherwise))
        self.bits = bits_in([op.condition for op in ops])
        angles = [angle for op in ops for angle in op.parameters if isinstance(angle, Expr)]
        self.numbers: dict[object, int] = {}  # the same for expressions that are written alike
        self.sums: dict[Expr, _Sum] = {}
        parameters: set[_Unknown] = set()
        for node in nodes(angles):
            self.sums[node] = self.expanded(node)
            if node.operator is Operator.PARAMETER:
                parameters.update(self.sums[node])
        self.scales: dict[_Unknown, float] = {}  # the least coefficient of each unknown
        for angle in angles:
            if any([coefficient.imag for coefficient in self.sums[angle].values()]):
                self.sums[angle] = self.opaque(Operator.REAL, [self.sums[angle]])
            for unknown, coefficient in self.sums[angle].items():
                if unknown:
                    self.scales[unknown] = min(self.scales.get(unknown, abs(coefficient)), abs(coefficient))
        self.are_real = parameters.issuperset(self.scales)  # whether the parameters can reach every case
        self.count = 2 ** len(self.bits) * (len(_STRETCHES) if self.scales else 1)

    def __iter__(self) -> Iterator[tuple[list[Op], list[Op]]]:
        generator = random.Random(0)
        for values in product((False, True), repeat=len(self.bits)):
            for stretch in _STRETCHES if self.scales else (1,):
                point = {unknown: stretch * generator.uniform(-3, 3) / scale for unknown, scale in self.scales.items()}
                bits = dict(zip(self.bits, values, strict=True))
                yield self.gates(self.then, bits, point), self.gates(self.otherwise, bits, point)

    def gates(self, ops: list[Op], bits: dict[int, bool], point: dict[_Unknown, float]) -> list[Op]:
        def value(angle: Expr) -> float:
            return sum([coefficient.real * point.get(unknown, 1) for unknown, coefficient in self.sums[angle].items()])

        result, pending = [], ops[::-1]
        while pending:
            op = pending.pop()
            if op.condition:
                pending += op.blocks[not evaluate(op.condition, bits, {})][::-1]
            elif op.kind in GATES:
                angles = tuple([value(angle) if isinstance(angle, Expr) else angle for angle in op.angles])
                result.append(op._replace(parameters=angles))
        return result

    def expanded(self, node: Expr) -> _Sum:
        if node.operator is Operator.PARAMETER:
            return {(self.numbers.setdefault(node.name, len(self.numbers)),): 1}
        sums: list[_Sum] = [self.sums[part] if isinstance(part, Expr) else {(): complex(part)} for part in node.parts]
        match node.operator, sums:
            case Operator.NEGATE, [a]:
                return _times(a, {(): -1})
            case Operator.ADD | Operator.SUBTRACT, [a, b]:
                sign = 1 if node.operator is Operator.ADD else -1
                return _collected([*a.items(), *_times(b, {(): sign}).items()])
            case Operator.MULTIPLY, [a, b] if len(a) * len(b) <= _MOST_TERMS or min(len(a), len(b)) == 1:
                return _times(a, b)
            case Operator.DIVIDE, [a, b]:
                is_constant = b.keys() == {()} and b[()]
                return _times(a, {(): 1 / b[()]} if is_constant else self.opaque(Operator.DIVIDE, [b]))
            case Operator.POWER, [a, _] if node.parts[1] == 2 and len(a) ** 2 <= _MOST_TERMS:
                return _times(a, a)
        return self.opaque(node.operator, sums)

    def opaque(self, operator: Operator, operands: list[_Sum]) -> _Sum:
        spelling = operator, *[frozenset(operand.items()) for operand in operands]
        return {(self.numbers.setdefault(spelling, len(self.numbers)),): 1}


def _times(a: _Sum, b: _Sum) -> _Sum:
    return _collected([(tuple(sorted(x + y)), c * d) for x, c in a.items() for y, d in b.items()])


def _collected(terms: list[tuple[_Unknown, complex]]) -> _Sum:
    total: _Sum = {}
    for unknown, coefficient in terms:
        total[unknown] = total.get(unknown, 0) + coefficient
    return {unknown: coefficient for unknown, coefficient in total.items() if coefficient}
