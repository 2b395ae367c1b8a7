"""The built-in gates on qubit values. Each method consumes its qubits, and gives those that result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import count

from qmlc.boolean.logic import FALSE, TRUE, Bool
from qmlc.core import amplitudes
from qmlc.core.arithmetic import Number, real_angle
from qmlc.ir.expansion import expand
from qmlc.ir.expr import Angle, Expr, Operator, scaled
from qmlc.ir.gates import FIXED_PHASES, GATES, Axis
from qmlc.ir.kinds import Kind
from qmlc.ir.logical import Logical
from qmlc.ir.ops import Op, logical, renamed, walk, wire_of
from qmlc.lower.bits.symbolic import Symbolic
from qmlc.lower.branches.measured import with_numbers
from qmlc.lower.context import Context
from qmlc.lower.numbers import angle_parts, calculated
from qmlc.lower.values import Value, qubits_of, with_qubits
from qmlc.lower.wires.settle import all_settled


class Gates:
    def __init__(self, context: Context, *, folds_constants: bool = False) -> None:
        self.folds_constants = folds_constants
        self.context, self.store, self.logic = context, context.store, context.logic
        self.qubits, self.computer = context.qubits, context.computer

    def diagonal(self, name: Kind, qubit: Bool, *angle: Angle) -> Bool:
        """It only reads the qubit, so a shared one is not copied."""
        store = self.store
        if store.symbols.assumed:
            qubit = store.resolved(qubit)
        if self.qubits.is_literal(qubit) and store.counts[max(qubit)] == 1:
            if len(qubit) > 1:
                qubit = self.qubits.settled(qubit)
            store.emit(name, (store.wires[max(qubit)],), (), *angle)
        else:
            self.phase_where(TRUE, name, qubit, angle[0] if angle else FIXED_PHASES[name])
        return qubit

    def phase_where(self, condition: Bool, name: Kind, qubit: Bool, angle: Angle) -> None:
        if name == "rz":
            self.computer.phase(condition, scaled(-0.5, angle))
        self.computer.phase(self.logic.conjunction(condition, qubit), angle)

    def rotation(self, name: Kind, angle: Symbolic, qubit: Bool) -> Value:
        store, is_diagonal = self.store, GATES[name].axis == Axis.Z
        if not isinstance(angle, Expr):
            turn = angle if type(angle) is float else real_angle(angle, store.span)
            return self.diagonal(name, qubit, turn) if is_diagonal else self.qubits.gate(name, qubit, turn)
        parts = angle_parts(self.context, angle)
        if parts is None:
            return with_numbers(self.context, [angle], "this angle", lambda known: self.rotation(name, known[0], qubit))
        qubit = store.resolved(qubit)
        if is_diagonal and not (len(qubit) == 1 and self.qubits.pivot(qubit)):
            for condition, part in parts.items():
                self.phase_where(condition, name, qubit, part)
            return qubit
        wire = store.wires[min(qubit)] if is_diagonal else self.qubits.changed(qubit)
        for condition, part in parts.items():
            store.emit_if(condition, [Op(name, (wire,), (), (part,), store.span, store.call)])
        return qubit if is_diagonal else store.new_cell(wire)

    def scaled(self, factor: Symbolic, value: Value, *, divides: bool = False) -> Value:
        """`κ * t` outside a sum, which is a phase."""
        store = self.store
        if isinstance(factor, Expr) and factor.operator == Operator.EXP:
            parts = angle_parts(self.context, factor.operands[0], -1j if divides else 1j)
            if parts is not None:
                for condition, part in parts.items():
                    self.computer.phase(condition, part)
                return value

        def turn(known: list[Number]) -> Value:
            number = calculated(self.context, "/", (1, known[0]), store.span) if divides else known[0]
            assert not isinstance(number, Expr)
            if angle := amplitudes.phase(number, store.span):
                store.emit(Kind.GPHASE, (), (), angle)
            return value

        return with_numbers(self.context, [factor], "this amplitude", turn)

    def pauli_y(self, qubit: Bool) -> Bool:
        cell = min(self.qubits.settled(qubit))
        label = self.store.labels[cell] ^ TRUE
        wire = self.qubits.take(cell)
        self.store.emit(Kind.Y, (wire,))
        return self.store.new_cell(wire, label)

    def flipped(self, target: Bool, function: Bool) -> Bool:
        """The function is only read. The target gets a wire, so a parity check reads real qubits."""
        if function <= TRUE:
            return target ^ function
        if not target and 0 not in function:
            return self.qubits.copied(function)
        negation = (target ^ function) & TRUE  # it can wait, and may cancel
        return self.qubits.flipped(min(self.qubits.settled(target - TRUE)), function - TRUE) | negation

    def operand(self, qubit: Bool) -> Bool:
        """A gate that the user writes acts on real wires, even in a known state: it may be part of a parity check."""
        store = self.store
        if store.strict:
            return store.resolved(qubit)
        return self.qubits.copied(qubit) if qubit <= self.logic.classical and not self.folds_constants else qubit

    def cnot(self, pair: Value) -> Value:
        control = self.operand(pair[0])
        return control, self.qubits.flipped_by_cells(pair[1], control) or self.flipped(pair[1], control)

    def ccx(self, triple: Value) -> Value:
        a, b = self.operand(triple[0]), self.operand(triple[1][0])
        target = triple[1][1]
        return a, (b, self.qubits.flipped_by_cells(target, a, b) or self.flipped(target, self.logic.conjunction(a, b)))

    def cz(self, pair: Value) -> Value:
        a, b = self.operand(pair[0]), self.operand(pair[1])
        self.computer.phase(self.logic.conjunction(a, b), math.pi)
        return a, b

    def cswap(self, triple: Value) -> Value:
        control, (a, b) = self.operand(triple[0]), triple[1]
        if control <= TRUE:
            return control, (b, a) if control else (a, b)
        wires, (x, y) = self.context.taken([a, b])
        swap = Op(Kind.SWAP, tuple(wires), (), (), self.store.span, self.store.call)
        for factors in self.computer.cubes(control):
            self.computer.under(factors, lambda controls: [swap._replace(controls=controls)])
        change = self.logic.product(self.store.label_of(control), x ^ y)
        return control, (self.store.new_cell(wires[0], x ^ change), self.store.new_cell(wires[1], y ^ change))

    def barrier(self, value: Value) -> Value:
        qubits = all_settled(self.qubits, qubits_of(value))
        if qubits:
            self.store.emit(Kind.BARRIER, tuple([self.store.wires[min(qubit)] for qubit in qubits]))
        return with_qubits(value, iter(qubits))

    def unitary(self, ops: Sequence[Op], value: Value) -> Value:
        """Operations on wires 0, 1, ... applied to the value's qubits."""
        store = self.store
        qubits = [store.resolved(qubit) for qubit in qubits_of(value)]
        self.qubits.note_used_up(qubits)
        wires, labels = self.context.taken(qubits)
        placed = [op._replace(span=store.span, call=store.call) for op in renamed(ops, dict(enumerate(wires)))]
        return with_qubits(value, iter(self.replayed(placed, wires, labels)))

    def emit_logical(self, meaning: Logical, qubits: Sequence[Bool]) -> list[Bool]:
        """Consumes the qubits and gives them back. One that is only read is not copied if it has a wire already."""
        store, reads = self.store, meaning.reads
        qubits = [store.resolved(qubit) for qubit in qubits]
        self.qubits.note_used_up(qubits[reads:])
        wires, labels = self.context.taken(qubits[reads:])
        read, copies = dict[Bool, None](), []
        for index, qubit in enumerate(qubits[:reads]):
            if self.qubits.pivot(qubit) is not None:
                qubit = qubits[index] = self.qubits.settled(qubit)
            elif len(qubit) != 1 or qubit in read or not self.qubits.is_literal(qubit):
                copies.append(qubit := self.qubits.copied(qubit))
            read[qubit] = None
        op = logical(meaning, [store.wires[min(qubit)] for qubit in read] + wires)
        written = self.replayed([op._replace(span=store.span, call=store.call)], wires, labels)
        self.qubits.release(copies)
        return qubits[:reads] + written

    def replayed(self, ops: list[Op], wires: list[int], labels: list[Bool]) -> list[Bool]:
        """Emit operations on wires that had these labels. Gives new cells, which keep what classical gates tell."""
        store, logic = self.store, self.logic
        known = dict(zip(wires, labels, strict=True))
        gates = expand(ops, count(store.next_wire).__next__)
        work = {op.targets[0] for op in gates if op.kind is Kind.ALLOC}
        if not {wire_of(control) for op in gates for control in op.controls} - work <= known.keys():
            known |= {store.wires[cell]: store.labels[cell] for cell in store.live_cells()}
            known |= {wire: store.label_of(frozenset([term])) for term, (wire, _) in store.temporaries.items()}
        for op in gates:
            if op.kind == Kind.ALLOC:
                known[op.targets[0]] = FALSE
            elif op.kind in (Kind.X, Kind.Y, Kind.SWAP):
                condition = TRUE
                for control in op.controls:
                    condition = logic.product(condition, known[control] if control >= 0 else known[~control] ^ TRUE)
                if op.kind == Kind.SWAP:
                    condition = logic.product(condition, known[op.targets[0]] ^ known[op.targets[1]])
                for wire in op.targets:
                    known[wire] ^= condition
            else:
                for inner in walk([op]):
                    if inner.kind in GATES and GATES[inner.kind].axis != Axis.Z:
                        known |= {wire: logic.variable() for wire in inner.targets}
        store.ops += ops
        return [store.new_cell(wire, known[wire]) for wire in wires]
