"""Qiskit gates and circuits as built-in gates. Qiskit's qubit `k` is item `k` of the tuple, and the phase is exact."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy
from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    ControlledGate,
    ControlModifier,
    Delay,
    Gate,
    Instruction,
    InverseModifier,
    Operation,
    QuantumCircuit,
)
from qiskit.circuit.library import UnitaryGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from qmlc import core
from qmlc.base.errors import ProgramError, UsageError
from qmlc.base.source import Source, Span
from qmlc.emit.qiskit import STANDARD
from qmlc.ir import ops
from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.naming import one_qubit_ops
from qmlc.ir.ops import Op

_WIDEST_MATRIX = 8  # qubits
_ROUNDING = 1e-10
_UNITARY_WITHIN = 1e-7


def unitary_term(name: str, gate: Any) -> core.Unitary:
    if not isinstance(name, str) or not name.rstrip("'").isidentifier():
        raise UsageError(f"{name!r} cannot be the name of a gate", hint="use letters, digits and `_`")
    if not isinstance(gate, QuantumCircuit | Operation | Operator) or not gate.num_qubits:
        message = (
            f"`{name}` must be a Qiskit gate, circuit or operator on at least one qubit, not {type(gate).__name__}"
        )
        raise UsageError(message, hint="wrap a matrix in `qiskit.circuit.library.UnitaryGate`")
    span = Span(Source("<gates>", name, library=True), 0, len(name))
    return core.Unitary(span, name, gate.num_qubits, tuple(_Reader(name).read(gate, range(gate.num_qubits))))


class _Reader:
    def __init__(self, name: str) -> None:
        self.name = name

    def read(self, gate: Any, wires: Sequence[int]) -> list[Op]:
        if isinstance(gate, QuantumCircuit):
            return self.circuit(gate, wires)
        if isinstance(gate, Barrier | Delay):
            return []
        if isinstance(gate, AnnotatedOperation):
            return self.annotated(gate, wires)
        if not isinstance(gate, Instruction) or isinstance(gate, UnitaryGate):
            return self.matrix(gate, wires)
        if gate.name in GATES and gate.base_class is STANDARD.get(gate.name):
            return [Op(Kind(gate.name), tuple(wires), (), tuple(map(self.angle, gate.params)))]
        if isinstance(gate, ControlledGate) and _is_just_controlled(gate):
            count = gate.num_ctrl_qubits
            return _under(self.read(gate.base_gate, wires[count:]), wires[:count], gate.ctrl_state)
        return self.defined(gate, wires)

    def circuit(self, circuit: Any, wires: Sequence[int]) -> list[Op]:
        outer = dict(zip(circuit.qubits, wires, strict=True))
        phase = self.angle(circuit.global_phase)
        result = [Op(Kind.GPHASE, (), (), (phase,))] if phase else []
        for instruction in circuit.data:
            result += self.read(instruction.operation, [outer[qubit] for qubit in instruction.qubits])
        return result

    def annotated(self, gate: Any, wires: Sequence[int]) -> list[Op]:
        if not gate.modifiers:
            return self.read(gate.base_op, wires)
        *earlier, last = gate.modifiers
        inner = AnnotatedOperation(gate.base_op, earlier)
        if isinstance(last, ControlModifier):
            count = last.num_ctrl_qubits
            return _under(self.read(inner, wires[count:]), wires[:count], last.ctrl_state)
        return ops.inverted(self.read(inner, wires)) if isinstance(last, InverseModifier) else self.matrix(gate, wires)

    def defined(self, gate: Any, wires: Sequence[int]) -> list[Op]:
        """A definition keeps the gate's structure, but some only come near its matrix, as a Trotter step does."""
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
        if is_doubtful and abs(Operator(gate.definition).data - Operator(gate).data).max() > _ROUNDING:
            return self.matrix(gate, wires)
        return self.circuit(gate.definition, wires)

    def matrix(self, gate: Any, wires: Sequence[int]) -> list[Op]:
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
        if abs(left @ right - rows).max() > _ROUNDING / 1000:
            rows = left @ right
        if len(wires) == 1:
            return one_qubit_ops(rows.tolist(), wires[0])
        return [Op(Kind.UNITARY, tuple(reversed(wires)), (), tuple(rows.ravel().tolist()))]

    def angle(self, angle: Any) -> float:
        if unbound := getattr(angle, "parameters", None):
            message = f"`{self.name}` has the unbound parameter `{min(map(str, unbound))}`"
            raise UsageError(
                message, hint="bind it with `assign_parameters`, or make it a `num` argument in the program"
            )
        if not math.isfinite(angle):
            raise self.not_unitary(f"it has the angle {angle}")
        return float(angle)

    def not_unitary(self, reason: str) -> ProgramError:
        hint = "pass only gates; measure, reset and branch in the program itself"
        return ProgramError("not-unitary", f"`{self.name}` is not unitary: {reason}", hint=hint)


def _is_just_controlled(gate: Any) -> bool:
    """Some controlled gates also have work qubits, several targets, or a phase of their own."""
    base = gate.base_gate
    has_own_phase = base.name == "u" and len(gate.params) > 3
    return bool(gate.num_qubits == gate.num_ctrl_qubits + base.num_qubits and not has_own_phase)


def _under(gates: list[Op], controls: Sequence[int], state: int) -> list[Op]:
    return ops.controlled(gates, tuple([wire if state >> k & 1 else ~wire for k, wire in enumerate(controls)]))
