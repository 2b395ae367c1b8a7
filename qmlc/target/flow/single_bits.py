"""The `dynamic` target: conditions become tests of single bits, which is all that Qiskit's importer reads.

An `if` on anything but a conjunction is taken apart, and each straight run of operations in it gets its own
tests. So copies are never copied again, and the text grows by a bounded factor. Where a long run, or many levels of
nesting, would break that bound, the condition is stored in a bit. One that has too many cases even for that stays.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby

from qmlc.base.trampoline import Steps, recursive, run
from qmlc.boolean.diagrams import FALSE, TRUE, Cube, Diagrams
from qmlc.ir.circuit import LogicalCircuit
from qmlc.ir.expr import Expr, nodes
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, wires
from qmlc.target.flow.conditions import (
    SELF_INVERSE,
    Spares,
    both,
    conditional,
    is_gate,
    is_global_phase,
    literal,
    negation,
)

_FREE_COPIES = 8  # of a run of any length
_MOST_COPIED = 512  # operations, where there are more copies
_MOST_NESTED_CASES = 32  # of a guard that inner conditions will multiply
_TERMS_PER_PART = 2  # of a condition, where each term gets its own `if`


def on_single_bits(circuit: LogicalCircuit, *, may_store: bool) -> LogicalCircuit:
    """Storing a condition takes a work wire. Without `may_store`, only loops and huge conditions do it."""
    spares = Spares(circuit)
    return spares.circuit(run(_Rewriting(spares, may_store).block(circuit.ops, None)))


class _Rewriting:
    """A `guard` is the part of the enclosing conditions that no `if` of the result tests yet."""

    def __init__(self, spares: Spares, may_store: bool) -> None:
        self.spares, self.may_store, self.diagrams = spares, may_store, Diagrams()
        self.known: Cube = {}  # the bits that the enclosing `if`s of the result test

    @recursive
    def block(self, ops: Iterable[Op], guard: Expr | None) -> Steps[list[Op]]:
        result: list[Op] = []
        for is_straight, group in groupby(ops, lambda op: is_gate(op) or op.kind in (Kind.MEASURE, Kind.RESET)):
            part = list(group)
            if is_straight:
                result += part if guard is None else (yield from self.straight(part, guard))
                continue
            for op in part:
                if op.kind is Kind.IF:
                    result += yield from self.choice(op, guard)
                elif op.blocks:
                    result += yield from (self.loop(op) if guard is None else self.under_a_stored_bit([op], guard))
                else:
                    result.append(op)  # a wire that a branch allocates simply stays 0 on the other paths
        return result

    def inside(self, ops: Iterable[Op], tested: Cube) -> Steps[list[Op]]:
        """The body of an `if` or a loop of the result, in which these further bits are known."""
        self.known.update(tested)
        with self.spares.branch():
            result = yield from self.block([op for op in ops if not is_global_phase(op)], None)
        for bit in tested:
            del self.known[bit]
        return result

    def diagram(self, condition: Expr, known: Cube) -> int | None:
        diagram = self.diagrams.of(condition)
        return None if diagram is None else self.diagrams.given(diagram, known)

    def single_test(self, condition: Expr, known: Cube) -> tuple[int, bool] | None:
        diagram = self.diagram(condition, known)
        if diagram is None or diagram <= TRUE:
            return None
        bit, low, high = self.diagrams.nodes[diagram]
        return (bit, high == TRUE) if max(low, high) == TRUE else None

    def choice(self, op: Op, guard: Expr | None) -> Steps[list[Op]]:
        condition, (then, otherwise) = op.condition, op.blocks
        assert condition is not None
        if guard is None and (test := self.single_test(condition, self.known)):
            bit, value = test
            first = yield from self.inside(then, {bit: value})
            return _tested(op, bit, value, first, (yield from self.inside(otherwise, {bit: not value})))
        result = []
        condition = self.spares.by_cases(condition, self.diagrams)
        if self.spares.is_too_long(condition):
            storing, condition = self.spares.shortened(condition, op)
            result = yield from self.block(storing, None)
        for block, holds in (then, condition), (otherwise, negation(condition)):
            if block:
                result += yield from self.side(op, block, both(guard, holds))
        return result

    def side(self, origin: Op, block: Sequence[Op], guard: Expr) -> Steps[list[Op]]:
        diagram = self.diagram(guard, self.known)
        if diagram == FALSE:
            return []
        if diagram is None or self.diagrams.paths[diagram] > 1:
            if any(op.blocks for op in block) and self.can_store(guard, diagram, _MOST_NESTED_CASES):
                return (yield from self.under_a_stored_bit(block, guard))
            return (yield from self.block(block, guard))
        (cube,) = self.diagrams.disjoint_cubes(diagram)
        return _nested(origin, cube, (yield from self.inside(block, cube)))

    def straight(self, ops: list[Op], guard: Expr) -> Steps[list[Op]]:
        ops = [op for op in ops if not is_global_phase(op)]
        if not ops:
            return []
        diagram = self.diagram(guard, self.known)
        if diagram is not None:
            copies = self.diagrams.paths[diagram]
            is_affordable = copies <= _FREE_COPIES or copies * len(ops) <= _MOST_COPIED
            if all(op.kind in SELF_INVERSE for op in ops):
                layers = _layers(ops)
                to_break_even = copies if len(layers) == 1 else copies - 1
                most = to_break_even if is_affordable else _most_terms(guard)
                if (cubes := self.diagrams.parity_cubes(diagram, most)) is not None:
                    return [op for layer in layers for cube in cubes for op in _nested(layer[0], cube, layer)]
            if is_affordable:
                return (yield from self.tree(diagram, ops))
        if self.can_store(guard, diagram, _FREE_COPIES):
            return (yield from self.under_a_stored_bit(ops, guard))
        return [conditional(ops[0], guard, ops)]

    @recursive
    def tree(self, diagram: int, ops: list[Op]) -> Steps[list[Op]]:
        if diagram <= TRUE:
            return ops if diagram else []
        bit, low, high = self.diagrams.nodes[diagram]
        return _tested(ops[0], bit, True, (yield from self.tree(high, ops)), (yield from self.tree(low, ops)))

    def loop(self, op: Op) -> Steps[list[Op]]:
        assert op.condition is not None
        (body,) = op.blocks
        if test := self.single_test(op.condition, {}):
            return [op._replace(condition=literal(*test), blocks=(tuple((yield from self.inside(body, {}))),))]
        bit = self.spares.bit()
        first = self.spares.stored(op.condition, bit, op) if op.kind is Kind.WHILE else []
        rounds = yield from self.inside([*body, *self.spares.stored(op.condition, bit, op)], {})
        return [*(yield from self.block(first, None)), op._replace(condition=literal(bit), blocks=(tuple(rounds),))]

    def can_store(self, guard: Expr, diagram: int | None, fewest: int) -> bool:
        """Whether it has more cases than `fewest`, and yet a qubit can be flipped under it with few tests."""
        if not self.may_store or diagram is None or (cases := self.diagrams.paths[diagram]) <= fewest:
            return False
        return cases <= _MOST_COPIED or self.diagrams.parity_cubes(diagram, _most_terms(guard)) is not None

    def under_a_stored_bit(self, ops: Sequence[Op], guard: Expr) -> Steps[list[Op]]:
        bit, origin = self.spares.bit(), ops[0]
        return self.block([*self.spares.stored(guard, bit, origin), conditional(origin, literal(bit), ops)], None)


def _most_terms(guard: Expr) -> int:
    return _TERMS_PER_PART * len(nodes([guard]))


def _tested(origin: Op, bit: int, value: bool, then: list[Op], otherwise: list[Op]) -> list[Op]:
    if then:
        return [conditional(origin, literal(bit, value), then, otherwise)]
    return [conditional(origin, literal(bit, not value), otherwise)] if otherwise else []


def _nested(origin: Op, cube: Cube, ops: list[Op]) -> list[Op]:
    for bit in sorted(cube, reverse=True):
        ops = _tested(origin, bit, cube[bit], ops, [])
    return ops


def _layers(ops: list[Op]) -> list[list[Op]]:
    """Runs of gates on separate wires. Such a run of self-inverse gates is self-inverse."""
    layers: list[list[Op]] = [[]]
    used: set[int] = set()
    for op in ops:
        if not used.isdisjoint(wires(op)):
            layers.append([])
            used.clear()
        layers[-1].append(op)
        used.update(wires(op))
    return layers
