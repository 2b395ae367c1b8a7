"""Qiskit gates and circuits as built-in gates. Qiskit's qubit `k` is item `k` of the tuple, and the phase is exact.

A gate is read by its structure wherever it has one, so that it means the same, and is as cheap, at every width.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy
from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    BoxOp,
    ControlledGate,
    ControlModifier,
    Delay,
    ForLoopOp,
    Gate,
    Instruction,
    InverseModifier,
    Operation,
    ParameterExpression,
    QuantumCircuit,
)
from qiskit.circuit.library import PauliEvolutionGate, PermutationGate, UnitaryGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator, Pauli
from qiskit.utils import apply_prefix

from qmlc import core
from qmlc.base.errors import ProgramError, UsageError
from qmlc.base.limits import Limits
from qmlc.base.source import Source, Span
from qmlc.emit.qiskit import STANDARD
from qmlc.importers import evolution
from qmlc.ir import ops
from qmlc.ir.gates import GATES, Axis
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.pauli_rotation import pauli_rotation
from qmlc.ir.naming import one_qubit_ops
from qmlc.ir.ops import Op

_LIMITS = Limits()
_WIDEST_MATRIX = 8  # qubits
_SAME_MATRIX = 1e-10
_UNITARY_WITHIN = 1e-7
_PAULI_ROTATIONS = {
    "rxx": (Axis.X, Axis.X), "ryy": (Axis.Y, Axis.Y), "rzz": (Axis.Z, Axis.Z), "rzx": (Axis.Z, Axis.X),
}  # fmt: skip


def unitary_term(name: str, gate: object, limits: Limits = _LIMITS) -> core.Unitary:
    if not isinstance(name, str) or not name.rstrip("'").isidentifier():
        raise UsageError(f"{name!r} cannot be the name of a gate", hint="use letters, digits and `_`")
    if not isinstance(gate, QuantumCircuit | Operation | Operator | Pauli) or not gate.num_qubits:
        kind = type(gate).__name__
        message = f"`{name}` must be a Qiskit gate, circuit or operator on at least one qubit, not {kind}"
        raise UsageError(message, hint="wrap a matrix in `qiskit.circuit.library.UnitaryGate`")
    span = Span(Source("<gates>", name, library=True), 0, len(name))
    return core.Unitary(span, name, gate.num_qubits, tuple(_Reader(name, limits).read(gate, range(gate.num_qubits))))


class _Unbound(UsageError):
    pass


class _Reader:
    def __init__(self, name: str, limits: Limits) -> None:
        self.name, self.limits = name, limits

    def read(self, gate: QuantumCircuit | Operation | Operator, wires: Sequence[int]) -> list[Op]:
        if isinstance(gate, QuantumCircuit):
            return self.laid_out(gate, wires) if gate.layout else self.circuit(gate, wires)
        if isinstance(gate, Barrier):
            return []
        if isinstance(gate, Delay):
            return self.delay(gate, wires)
        if isinstance(gate, BoxOp):
            return self.circuit(gate.body, wires)
        if isinstance(gate, ForLoopOp):
            return self.counted_loop(gate, wires)
        if isinstance(gate, AnnotatedOperation):
            return self.annotated(gate, wires)
        if isinstance(gate, Clifford | Pauli):
            return self.read(gate.to_instruction(), wires)
        if isinstance(gate, PermutationGate):
            return ops.swaps({wires[source]: wire for source, wire in zip(gate.pattern, wires, strict=True)})
        if isinstance(gate, PauliEvolutionGate):
            return self.evolution(gate, wires)
        if not isinstance(gate, Instruction) or isinstance(gate, UnitaryGate):
            return self.matrix(gate, wires)
        if gate.base_class is STANDARD.get(gate.name) and gate.name in GATES:
            return [Op(Kind(gate.name), tuple(wires), (), tuple(map(self.angle, gate.params)))]
        if gate.base_class is STANDARD.get(gate.name) and gate.name in _PAULI_ROTATIONS:
            return [
                pauli_rotation(dict(zip(wires, _PAULI_ROTATIONS[gate.name], strict=True)), self.angle(*gate.params))
            ]
        if isinstance(gate, ControlledGate) and _is_just_controlled(gate):
            return self.controlled(gate, wires)
        return self.defined(gate, wires)

    def circuit(self, circuit: QuantumCircuit, wires: Sequence[int]) -> list[Op]:
        outer = dict(zip(circuit.qubits, wires, strict=True))
        phase = self.angle(circuit.global_phase)
        result = [Op(Kind.GPHASE, (), (), (phase,))] if phase else []
        for instruction in circuit.data:
            result += self.read(instruction.operation, [outer[qubit] for qubit in instruction.qubits])
        return result

    def laid_out(self, circuit: QuantumCircuit, wires: Sequence[int]) -> list[Op]:
        """What the circuit meant before it was transpiled, as `Operator.from_circuit` reads it."""
        starts = circuit.layout.initial_index_layout(filter_ancillas=False)
        ends = circuit.layout.final_index_layout(filter_ancillas=False)
        wire_at = dict(zip(starts, wires, strict=True))
        gates = self.circuit(circuit, [wire_at[physical] for physical in range(len(wires))])
        return gates + ops.swaps({wire_at[end]: wire for end, wire in zip(ends, wires, strict=True)})

    def delay(self, gate: Delay, wires: Sequence[int]) -> list[Op]:
        if gate.unit in ("dt", "expr") and gate.duration != 0:
            message = f"`{self.name}` waits for a time in `{gate.unit}`, whose length depends on the device"
            raise UsageError(message, hint='give the delay in seconds, as in `delay(200, 0, unit="us")`')
        duration = self.angle(gate.duration)
        return [Op(Kind.DELAY, tuple(wires), (), (apply_prefix(duration, gate.unit),))] if duration else []

    def counted_loop(self, loop: ForLoopOp, wires: Sequence[int]) -> list[Op]:
        values, counter, body = loop.params
        if counter is None or counter not in body.parameters:
            once = self.circuit(body, wires)
            self.require_room(len(once) * len(values))
            return once * len(values)
        result = []
        for value in values:
            result += self.circuit(body.assign_parameters({counter: value}), wires)
            self.require_room(len(result))
        return result

    def controlled(self, gate: ControlledGate, wires: Sequence[int]) -> list[Op]:
        count = gate.num_ctrl_qubits
        try:
            return _under(self.read(gate.base_gate, wires[count:]), wires[:count], gate.ctrl_state)
        except _Unbound:  # Qiskit binds the definition of a controlled gate, but not that of its base
            return self.defined(gate, wires)

    def annotated(self, gate: AnnotatedOperation, wires: Sequence[int]) -> list[Op]:
        if not gate.modifiers:
            return self.read(gate.base_op, wires)
        *earlier, last = gate.modifiers
        inner = AnnotatedOperation(gate.base_op, earlier)
        if isinstance(last, ControlModifier):
            count = last.num_ctrl_qubits
            return _under(self.read(inner, wires[count:]), wires[:count], last.ctrl_state)
        power = -1 if isinstance(last, InverseModifier) else last.power
        if power != round(power):  # Qiskit takes the root of the matrix, which for an evolution is the exact one
            return self.matrix(gate, wires)
        once = self.read(inner, wires)
        self.require_room(len(once) * abs(round(power)))
        return (once if power > 0 else ops.inverted(once)) * abs(round(power))

    def evolution(self, gate: PauliEvolutionGate, wires: Sequence[int]) -> list[Op]:
        def rotations(steps: Iterable[evolution.Rotation]) -> list[Op]:
            return [pauli_rotation({wires[k]: axis for k, axis in factors.items()}, angle) for factors, angle in steps]

        time = self.angle(gate.time)
        if not evolution.has_default_formula(gate):
            steps = evolution.formula_steps(gate)
            return self.circuit(gate.definition, wires) if steps is None else rotations(steps)
        result = []
        for group in evolution.commuting_groups(gate, time):
            qubits = sorted({qubit for term in group for qubit in term.factors})
            if len(group) == 1:
                result += rotations(group)
            elif len(qubits) <= _WIDEST_MATRIX:
                energies, vectors = numpy.linalg.eigh(evolution.hamiltonian_on(group, qubits).to_matrix())
                exact = Operator(vectors * numpy.exp(-1j * energies) @ vectors.conj().T)
                result += self.matrix(exact, [wires[qubit] for qubit in qubits])
            else:
                message = (
                    f"`{self.name}` evolves exactly under terms that do not commute, on {len(qubits)} qubits; "
                    f"that is possible on {_WIDEST_MATRIX}"
                )
                hint = "for one Trotter step pass the gate's `.definition`, or choose a formula with `synthesis=`"
                raise UsageError(message, hint=hint)
        return result

    def defined(self, gate: Instruction, wires: Sequence[int]) -> list[Op]:
        """A definition keeps the gate's structure, but some only come near its matrix."""
        for parameter in gate.params if gate.is_parameterized() else ():
            self.angle(parameter)
        has_matrix = (
            hasattr(gate, "__array__") or getattr(type(gate), "to_matrix", Gate.to_matrix) is not Gate.to_matrix
        )
        if gate.definition is None:
            if not has_matrix:
                raise self.not_unitary(f"it holds `{gate.name}`")
            return self.matrix(gate, wires)
        is_doubtful = has_matrix and len(wires) <= _WIDEST_MATRIX and gate.base_class is not STANDARD.get(gate.name)
        if is_doubtful and abs(Operator(gate.definition).data - Operator(gate).data).max() > _SAME_MATRIX:
            return self.matrix(gate, wires)
        return self.circuit(gate.definition, wires)

    def matrix(self, gate: Operation | Operator, wires: Sequence[int]) -> list[Op]:
        if len(wires) > _WIDEST_MATRIX:
            message = f"`{self.name}` holds a gate on {len(wires)} qubits that is known only by its matrix"
            raise UsageError(message, hint=f"such a gate may have {_WIDEST_MATRIX} qubits; give a circuit for it")
        try:
            rows = Operator(gate).data
        except (QiskitError, TypeError) as error:
            raise self.not_unitary(f"Qiskit finds no matrix for it ({error})") from None
        if not numpy.allclose(rows.conj().T @ rows, numpy.eye(len(rows)), rtol=0, atol=_UNITARY_WITHIN):
            raise self.not_unitary("its matrix is not")
        left, _, right = numpy.linalg.svd(rows)
        if abs(left @ right - rows).max() > _SAME_MATRIX / 1000:
            rows = left @ right
        if len(wires) == 1:
            return one_qubit_ops(rows.tolist(), wires[0])
        return [Op(Kind.UNITARY, tuple(reversed(wires)), (), tuple(rows.ravel().tolist()))]

    def angle(self, angle: float | ParameterExpression) -> float:
        if unbound := getattr(angle, "parameters", None):
            message = f"`{self.name}` has the unbound parameter `{min(map(str, unbound))}`"
            raise _Unbound(message, hint="bind it with `assign_parameters`, or make it a `num` argument in the program")
        if not math.isfinite(angle):
            raise self.not_unitary(f"it has the angle {angle}")
        return float(angle)

    def require_room(self, operations: int) -> None:
        if operations > self.limits.operations:
            raise self.limits.exceeded("operations", f"`{self.name}` repeats too many gates", None)

    def not_unitary(self, reason: str) -> ProgramError:
        hint = "pass only gates; measure, reset and branch in the program itself"
        return ProgramError("not-unitary", f"`{self.name}` is not unitary: {reason}", hint=hint)


def _is_just_controlled(gate: ControlledGate) -> bool:
    """Some controlled gates also have work qubits, several targets, or a phase of their own."""
    base = gate.base_gate
    has_own_phase = base.name == "u" and len(gate.params) > 3
    return bool(gate.num_qubits == gate.num_ctrl_qubits + base.num_qubits and not has_own_phase)


def _under(gates: list[Op], controls: Sequence[int], state: int) -> list[Op]:
    return ops.controlled(gates, tuple([wire if state >> k & 1 else ~wire for k, wire in enumerate(controls)]))
