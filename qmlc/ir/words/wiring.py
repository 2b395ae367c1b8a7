"""A network as gates: compute its nodes, use the outputs, and run the computation backwards.

Since everything is undone, the last reader of a term may overwrite its wire, even that of an input.
"""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Sequence
from typing import NamedTuple

from qmlc.ir.kinds import Kind
from qmlc.ir.logical import NewWire
from qmlc.ir.logical.table import Table
from qmlc.ir.ops import Op, controlled, inverted, logical, renamed, wire_of
from qmlc.ir.truth import ones_of
from qmlc.ir.words import Choice, Conjunction, Lookup, Network, Signal, Sum

_ONE = frozenset([0])


class Held(NamedTuple):
    literal: int
    is_owned: bool  # whether nothing else reads its wire


class Wiring:
    """Sums are trees of full adders."""

    def __init__(self, network: Network, inputs: Sequence[int], new_wire: NewWire) -> None:
        self.network, self.new_wire, self.ops = network, new_wire, list[Op]()
        self.literals = dict(enumerate(inputs, 1))
        signals = [*network.outputs, *[operand for node in network.nodes for operand in node.operands]]
        self.readers = Counter([term for signal in signals for term in signal])
        # An AND that only an output or another AND reads needs no wire: its operands become controls.
        absorbing = [*network.outputs]
        absorbing += [s for n in network.nodes if isinstance(n, Conjunction) for s in n.operands if len(s) == 1]
        absorbed = {term for signal in absorbing for term in signal if self.readers[term] == 1}
        self.conjunctions = {node.results[0]: node for node in network.nodes if isinstance(node, Conjunction)}
        self.wireless = absorbed & self.conjunctions.keys()

    def circuit(self, targets: Sequence[int] | None, controls: tuple[int, ...]) -> list[Op]:
        """XORs the outputs onto the targets. With no targets, each output is a sign."""
        for node in self.network.nodes:
            match node:
                case Conjunction():
                    self.emit_conjunction(node)
                case Choice():
                    self.emit_choice(node)
                case Sum():
                    self.emit_sum(node)
                case Lookup():
                    self.emit_lookup(node)
        terms = [(k, self.factors(term)) for k, output in enumerate(self.network.outputs) for term in sorted(output)]
        held = iter(self.read([factor for _, factors in terms for factor in factors]))
        uses = []
        for k, factors in terms:
            literals = tuple([next(held).literal for _ in factors])
            if not any([~literal in literals for literal in literals]):
                uses.append(Op(Kind.GPHASE, (), literals, (math.pi,)) if targets is None else _x(targets[k], *literals))
        again = {op.targets[0]: self.new_wire() for op in self.ops if op.kind is Kind.FREE}  # a wire lives only once
        return [*self.ops, *controlled(uses, controls), *renamed(inverted(self.ops), again)]

    def factors(self, term: int) -> list[Signal]:
        """Signals whose AND is the term, which has no wire yet if it is an AND."""
        found, pending = dict[Signal, None](), [frozenset([term])] if term else []
        if term in self.conjunctions and term not in self.literals:
            pending = list(self.conjunctions[term].operands[::-1])
        while pending:
            signal = pending.pop()
            if len(signal) == 1 and min(signal) in self.wireless:
                pending += self.conjunctions[min(signal)].operands[::-1]
            else:
                found[signal] = None
        return list(found)

    def read(self, signals: Sequence[Signal]) -> list[Held]:
        """Puts each signal, which is not constant, on a wire."""
        held = []
        for signal in signals:
            terms = sorted(signal - _ONE)
            owned = [term for term in terms if self.readers[term] == 1]
            if len(terms) == 1:
                literal = self.literals[terms[0]]
            else:
                literal = self.literals[owned[-1]] if owned else self.allocate()
                for term in terms:
                    if [term] != owned[-1:]:
                        literal = self.emit_xor(self.literals[term], literal)
            held.append(Held(~literal if 0 in signal else literal, bool(owned) or len(terms) > 1))
        self.readers.subtract([term for signal in signals for term in signal])
        return held

    def allocate(self) -> int:
        wire = self.new_wire()
        self.ops.append(Op(Kind.ALLOC, (wire,)))
        return wire

    def emit_xor(self, source: int, target: int) -> int:
        """The literal of the XOR, on the target's wire."""
        self.ops.append(_x(wire_of(target), wire_of(source)))
        return ~target if source < 0 else target

    def emit_and(self, *literals: int) -> int:
        wire = self.allocate()
        if not any([~literal in literals for literal in literals]):
            self.ops.append(_x(wire, *literals))
        return wire

    def own(self, held: Held) -> int:
        return held.literal if held.is_owned else self.emit_xor(held.literal, self.allocate())

    def emit_conjunction(self, node: Conjunction) -> None:
        if node.results[0] not in self.wireless:
            factors = self.factors(node.results[0])
            self.literals[node.results[0]] = self.emit_and(*[held.literal for held in self.read(factors)])

    def emit_choice(self, node: Choice) -> None:
        (condition, _), then, otherwise = self.read(node.operands)
        if then.is_owned and not otherwise.is_owned:
            condition, then, otherwise = ~condition, otherwise, then
        if otherwise.is_owned:
            self.ops.append(_x(wire_of(otherwise.literal), condition, self.emit_xor(otherwise.literal, self.own(then))))
            self.literals[node.results[0]] = otherwise.literal
        else:
            change = self.emit_and(condition, self.emit_xor(otherwise.literal, self.own(then)))
            self.literals[node.results[0]] = self.emit_xor(otherwise.literal, change)

    def emit_lookup(self, node: Lookup) -> None:
        address = [held.literal for held in self.read(node.operands)]
        flips, wires = [_x(~literal) for literal in address if literal < 0], [self.allocate() for _ in node.results]
        self.ops += [*flips, logical(Table(len(address), node.columns), [*map(wire_of, address), *wires]), *flips]
        self.literals.update(zip(node.results, wires, strict=True))

    def emit_sum(self, node: Sum) -> None:
        width = len(node.results)
        columns: list[deque[Held]] = [deque() for _ in range(width + 1)]
        for weight, (literal, is_owned) in zip(node.weights, self.read(node.operands), strict=True):
            places = ones_of(weight % (1 << width))
            for place in places:
                columns[place].append(Held(literal, is_owned and place == places[-1]))
        for place, term in enumerate(node.results):
            column, carries, is_read = columns[place], columns[place + 1], self.readers[term] > 0
            has_one, is_top = bool(node.constant >> place & 1), place == width - 1
            while len(column) > 2 and not is_top:
                operands = [column.popleft() for _ in range(3)]
                self.emit_full_adder(operands, column if column or has_one or is_read else None, carries)
            if not is_top and len(column) == 2:
                a, b = [~held.literal if has_one else held.literal for held in column]
                carries.append(Held(~self.emit_and(a, b) if has_one else self.emit_and(a, b), True))
            elif not is_top and column and has_one:
                carries.append(Held(self.own(column[0]._replace(is_owned=column[0].is_owned and not is_read)), True))
            if is_read:
                *others, last = sorted(column, key=lambda held: held.is_owned) or [Held(self.allocate(), True)]
                digit = self.own(last)
                for other in others:
                    digit = self.emit_xor(other.literal, digit)
                self.literals[term] = ~digit if has_one else digit

    def emit_full_adder(self, operands: list[Held], sums: deque[Held] | None, carries: deque[Held]) -> None:
        """The carry is `a ⊕ (a ⊕ b) ∧ (a ⊕ c)`. Where the sum is not wanted it may take the place of `a`."""
        (a, owns_a), (b, owns_b), last = sorted(operands, key=lambda held: held.is_owned)
        b, c = self.emit_xor(a, b), self.emit_xor(a, self.own(last))
        if sums is None and owns_a:
            self.ops.append(_x(wire_of(a), b, c))
            carries.append(Held(a, True))
            return
        carries.append(Held(self.emit_xor(a, self.emit_and(b, c)), True))
        if sums is not None or not owns_b:
            b = self.emit_xor(a, b)
        if sums is not None:
            sums.append(Held(self.emit_xor(b, c), True))


def _x(target: int, *controls: int) -> Op:
    return Op(Kind.X, (target,), tuple(dict.fromkeys(controls)))
