"""The built-in gates on qubit values. Each method consumes its qubits, and gives those that result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import cast

from qmlc.base.errors import ProgramError
from qmlc.boolean.logic import TRUE, Bool
from qmlc.core import amplitudes
from qmlc.core.arithmetic import Number, real_angle, show_number
from qmlc.ir.expr import Angle, Expr, Operator, nodes, scaled
from qmlc.ir.gates import FIXED_PHASES
from qmlc.ir.kinds import Kind
from qmlc.ir.logical import Logical
from qmlc.ir.ops import Op, logical, renamed, stamped
from qmlc.lower.bits.symbolic import Symbolic
from qmlc.lower.branches.measured import to_value, with_numbers, with_outcomes
from qmlc.lower.context import Context
from qmlc.lower.numbers import angle_parts, calculated
from qmlc.lower.values import Value, qubits_of, with_qubits
from qmlc.lower.wires.labels import wires_read
from qmlc.lower.wires.materialise import materialise_all

Pair = tuple[Bool, Bool]
Triple = tuple[Bool, Pair]
_DIAGONAL_ROTATIONS = (Kind.P, Kind.RZ)


class Gates:
    def __init__(self, context: Context, *, folds_constants: bool = False) -> None:
        self.folds_constants = folds_constants
        self.context, self.store, self.logic = context, context.store, context.logic
        self.qubits, self.computer = context.qubits, context.computer

    def diagonal(self, kind: Kind, qubit: Bool, *angle: Angle) -> Bool:
        """It only reads the qubit, so a shared one is not copied."""
        store = self.store
        qubit = store.resolved(qubit)
        if store.is_literal(qubit) and store.counts[max(qubit)] == 1:
            if len(qubit) > 1:
                qubit = self.qubits.materialise(qubit)
            store.emit(kind, (store.wires[max(qubit)],), (), *angle)
            return qubit
        self.emit_phase(TRUE, kind, qubit, angle[0] if angle else FIXED_PHASES[kind])
        return store.defer(qubit)

    def emit_phase(self, condition: Bool, kind: Kind, qubit: Bool, angle: Angle) -> None:
        if kind is Kind.RZ:
            self.computer.phase(condition, scaled(-0.5, angle))
        self.computer.phase(self.logic.conjunction(condition, qubit), angle)

    def rotation(self, kind: Kind, angle: Symbolic, qubit: Bool) -> Value:
        store, is_diagonal = self.store, kind in _DIAGONAL_ROTATIONS
        if not isinstance(angle, Expr):
            turn = angle if type(angle) is float and -100 < angle < 100 else real_angle(angle, store.span)
            return self.diagonal(kind, qubit, turn) if is_diagonal else self.qubits.emit_gate(kind, qubit, turn)
        if (parts := angle_parts(self.context, angle)) is None:
            cases = with_outcomes(
                self.context, [angle], "this angle", lambda known: self.rotation(kind, known[0], qubit)
            )
            return to_value(cases)
        qubit = store.resolved(qubit)
        if is_diagonal and not (len(qubit) == 1 and self.qubits.pivot(qubit)):
            for condition, part in parts.items():
                self.emit_phase(condition, kind, qubit, part)
            return store.defer(qubit)
        wire = store.wires[min(qubit)] if is_diagonal else self.qubits.take_to_change(qubit)[0]
        for condition, part in parts.items():
            store.emit_if(condition, [store.op(kind, (wire,), (), part)])
        return qubit if is_diagonal else store.new_cell(wire)

    def scale(self, factor: Symbolic, value: Value, *, divides: bool = False) -> Value:
        """`κ * t` outside a sum, which is a phase. Each `exp` in the product `κ` may have parameters."""
        context, store = self.context, self.store
        if isinstance(factor, Expr):
            context.require_defined(context.symbols.faults_of(factor))
        angles: list[tuple[Bool, Angle]] = []
        rest: Symbolic = 1
        pending = [(factor, -1 if divides else 1)]
        for number, power in pending:
            operator = number.operator if isinstance(number, Expr) else None
            operands = number.parts if isinstance(number, Expr) else ()
            if operator in (Operator.MULTIPLY, Operator.DIVIDE):
                pending += (operands[0], power), (operands[1], -power if operator is Operator.DIVIDE else power)
            elif operator is Operator.NEGATE:
                pending += (-1, 1), (operands[0], power)
            elif operator is Operator.EXP and (parts := angle_parts(context, operands[0], 1j * power)) is not None:
                angles += parts.items()
            else:
                rest = calculated(
                    context, Operator.MULTIPLY if power > 0 else Operator.DIVIDE, (rest, number), store.span
                )

        def turn(known: list[Number]) -> Value:
            for condition, part in angles:
                self.computer.phase(context.symbols.resolved(condition), part)
            if angle := amplitudes.phase(known[0], store.span):
                store.emit(Kind.GPHASE, (), (), angle)
            return value

        def in_one_case(known: list[Symbolic]) -> Value:
            return self.scale(known[0], value, divides=divides)

        if context.symbols.has_parameter(rest) and any(node.operator is Operator.TRUTH for node in nodes([rest])):
            return to_value(with_outcomes(context, [factor], "this amplitude", in_one_case))
        return to_value(with_numbers(context, [rest], "this amplitude", turn))

    def pauli_y(self, qubit: Bool) -> Bool:
        (wire,), (label,) = self.qubits.take_all([qubit])
        self.store.emit(Kind.Y, (wire,))
        return self.store.new_cell(wire, label ^ TRUE)

    def flipped(self, target: Bool, function: Bool) -> Bool:
        """The function is only read. The target gets a wire, so a parity check reads real qubits."""
        if function <= TRUE:
            return target ^ function
        if not target and 0 not in function:
            return self.qubits.emit_copy(function)
        target = self.store.opened(target)
        negation = (target ^ function) & TRUE  # it can wait, and may cancel
        return self.qubits.emit_xor(min(self.qubits.materialise(target - TRUE)), function - TRUE) | negation

    def operand(self, qubit: Bool) -> Bool:
        """A gate that the user writes acts on real wires, even in a known state: it may be part of a parity check."""
        store = self.store
        if store.strict:
            return store.resolved(qubit)
        if store.deferred:
            qubit = store.opened(qubit)
        return self.qubits.emit_copy(qubit) if qubit <= self.logic.classical and not self.folds_constants else qubit

    def cnot(self, pair: Pair) -> Pair:
        control = self.operand(pair[0])
        if target := self.qubits.try_cx(pair[1], control):
            return control, target
        target = self.flipped(pair[1], control)
        return self.store.defer(control), target

    def ccx(self, triple: Triple) -> Triple:
        a, b = self.operand(triple[0]), self.operand(triple[1][0])
        if target := self.qubits.try_cx(triple[1][1], a, b):
            return a, (b, target)
        target = self.flipped(triple[1][1], self.logic.conjunction(a, b))
        return self.store.defer(a), (self.store.defer(b), target)

    def cz(self, pair: Pair) -> Pair:
        a, b = self.operand(pair[0]), self.operand(pair[1])
        self.computer.phase(self.logic.conjunction(a, b), math.pi)
        return self.store.defer(a), self.store.defer(b)

    def cswap(self, triple: Triple) -> Triple:
        store, control, (a, b) = self.store, self.operand(triple[0]), triple[1]
        if control <= TRUE:
            return control, (b, a) if control else (a, b)
        wires, (x, y) = self.qubits.take_all([a, b])
        for factors in self.computer.cubes(control):
            self.computer.emit_under(factors, lambda controls: [store.op(Kind.SWAP, tuple(wires), controls)])
        change = self.logic.product(store.label_of(control), x ^ y)
        return store.defer(control), (store.new_cell(wires[0], x ^ change), store.new_cell(wires[1], y ^ change))

    def barrier(self, value: Value, kind: Kind = Kind.BARRIER, *seconds: float) -> Value:
        qubits = materialise_all(self.qubits, qubits_of(value))
        if qubits:
            self.store.emit(kind, tuple([self.store.wires[min(qubit)] for qubit in qubits]), (), *seconds)
        return with_qubits(value, iter(qubits))

    def delay(self, duration: Symbolic, value: Value) -> Value:
        def wait(known: list[Number]) -> Value:
            if known[0].imag or not 0 <= known[0].real < 1e300:
                message = f"a delay is a real number of seconds from 0 up, but this is {show_number(known[0])}"
                raise ProgramError("arithmetic", message, self.store.span, hint="one microsecond is `1e-6`")
            return self.barrier(value, Kind.DELAY, float(known[0].real))

        return to_value(with_numbers(self.context, [duration], "this delay", wait))

    def unitary(self, ops: Sequence[Op], value: Value) -> Value:
        """Operations on wires 0, 1, ... applied to the value's qubits."""
        wires, labels = self.qubits.take_all(self.qubits.prepare_change(qubits_of(value)))
        placed = stamped(renamed(ops, dict(enumerate(wires))), self.store.op(Kind.UNITARY))
        return with_qubits(value, iter(self.replay(placed, wires, labels)))

    def emit_logical(self, meaning: Logical, values: Sequence[Value]) -> list[Bool]:
        """Consumes the qubits and gives them back. One that is only read is not copied if it has a wire already."""
        store, reads = self.store, meaning.reads
        store.count_hidden(meaning.gates_per_target * len(values))
        qubits = [store.resolved(qubit) for qubit in cast("Sequence[Bool]", values)]
        written = qubits[reads:] if meaning.permutes else self.qubits.prepare_change(qubits[reads:])
        wires, labels = self.qubits.take_all(written)
        read, copies = dict[Bool, None](), []
        for index, qubit in enumerate(qubits[:reads]):
            if self.qubits.pivot(qubit) is not None:
                qubit = qubits[index] = self.qubits.materialise(qubit)
            elif len(qubit) != 1 or qubit in read or not store.is_literal(qubit):
                copies.append(qubit := self.qubits.emit_copy(qubit))
            read[qubit] = None
        op = logical(meaning, [store.wires[min(qubit)] for qubit in read] + wires)
        written = self.replay([op._replace(span=store.span, call=store.call)], wires, labels)
        self.qubits.release(copies)
        return [*map(store.defer, qubits[:reads]), *written]

    def replay(self, ops: list[Op], wires: list[int], labels: list[Bool]) -> list[Bool]:
        """Emit operations on wires that had these labels. Gives new cells, which keep what classical gates tell."""
        self.store.ops += ops
        return list(map(self.store.new_cell, wires, self.labels_after(ops, wires, labels)))

    def labels_after(self, ops: list[Op], wires: list[int], labels: list[Bool]) -> list[Bool]:
        store, known = self.store, dict(zip(wires, labels, strict=True))
        if not wires_read(ops) <= known.keys():
            known |= {store.wires[cell]: store.labels[cell] for cell in store.live_cells()}
            known |= {wire: store.label_of(frozenset([term])) for term, (wire, _) in store.ancillas.items()}
        store.follower.follow(ops, known)
        return [known[wire] for wire in wires]
