"""Circuits from Qiskit's synthesis, as operations. Importing this module starts Qiskit, so do it at the last moment.

Qiskit rounds gates that are nearly special to special ones, so each decomposition of a matrix is checked.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy
from numpy.typing import NDArray
from qiskit import QiskitError, QuantumCircuit, synthesis
from qiskit.circuit.library import CXGate
from qiskit.quantum_info import Clifford, Operator, random_unitary
from scipy.linalg import polar, schur

from qmlc.ir.gates import GATES, Matrix
from qmlc.ir.kinds import Kind
from qmlc.ir.naming import one_qubit_ops
from qmlc.ir.ops import Op
from qmlc.synthesis.elementary import cx, global_phase
from qmlc.synthesis.matrices import phase_between, unitary_of

_ACCURACY = 1e-10
_ATTEMPTS = 8


def _operations(circuit: QuantumCircuit, wires: Sequence[int]) -> Iterator[Op]:
    yield from global_phase(float(circuit.global_phase))
    places = dict(zip(circuit.qubits, wires, strict=False))
    for instruction in circuit.data:
        name, own = instruction.name, [places[qubit] for qubit in instruction.qubits]
        if name == "cx":
            yield cx(*own)
        elif len(own) > 1:
            yield from _operations(instruction.operation.definition, own)
        elif name in GATES and name != "unitary":
            yield Op(Kind(name), tuple(own), (), tuple(map(float, instruction.params)))
        else:
            yield from one_qubit_ops(Operator(instruction.operation).data.tolist(), own[0])


def _decomposition(unitary: NDArray[numpy.complex128]) -> QuantumCircuit:
    if len(unitary) == 4:
        return synthesis.TwoQubitBasisDecomposer(CXGate(), euler_basis="U")(unitary, approximate=False)
    return synthesis.qs_decomposition(unitary)


def two_qubit_gates(unitary: Matrix, *, is_clifford: bool, accuracy: float) -> list[Op] | None:
    """The fewest CX on wires 0 and 1, with wire 0 the least significant. A Clifford gate keeps to Clifford names."""
    array, _ = polar(numpy.array(unitary, complex))  # a long product drifts from being unitary
    try:
        circuit = synthesis.synth_clifford_bm(Clifford.from_matrix(array)) if is_clifford else _decomposition(array)
    except QiskitError:
        return None
    ops = [op for op in _operations(circuit, (0, 1)) if op.targets]
    phase = phase_between(unitary_of(ops, 2), unitary, accuracy)
    return None if phase is None else ops + global_phase(phase)


def unitary_gates(unitary: Matrix, wires: Sequence[int]) -> list[Op]:
    """CX and one-qubit gates for any unitary, with the first wire the most significant."""
    array, _ = polar(numpy.array(unitary, complex))  # the nearest unitary, as the entries may have been rounded
    for seed in range(_ATTEMPTS):
        # The two factors of a random split are far from every special gate.
        factor = random_unitary(len(array), seed).data
        circuit = QuantumCircuit(len(wires))
        try:
            for part in (factor, array @ factor.conj().T) if seed else (array,):
                circuit.compose(_decomposition(part), inplace=True)
        except QiskitError:
            continue
        phase = phase_between(Operator(circuit).data.tolist(), array.tolist(), _ACCURACY)
        if phase is not None:
            return [*_operations(circuit, wires[::-1]), *global_phase(phase)]
    raise ArithmeticError(f"no decomposition of a gate on {len(wires)} qubits is accurate enough")


def eigensystem(unitary: Matrix) -> tuple[list[float], Matrix]:
    """The phases of the eigenvalues, and a unitary whose columns are the eigenvectors."""
    triangle, vectors = schur(numpy.array(unitary, complex), output="complex")
    return numpy.angle(numpy.diag(triangle)).tolist(), vectors.tolist()


def flip_with_borrowed(controls: Sequence[int], target: int, borrowed: Sequence[int]) -> list[Op] | None:
    """A multi-controlled X at 8 CX a control (Maslov; Iten and others), if there are enough wires to borrow."""
    build = getattr(synthesis, "synth_mcx_n_dirty_m15", synthesis.synth_mcx_n_dirty_i15)
    circuit, wires = build(len(controls)), [*controls, target, *borrowed]
    return list(_operations(circuit, wires)) if circuit.num_qubits <= len(wires) else None


def flip_alone(controls: Sequence[int], target: int) -> list[Op]:
    """A multi-controlled X on no other wire, at a cost linear in the controls (Huang and Palsberg)."""
    return list(_operations(synthesis.synth_mcx_noaux_hp24(len(controls)), [*controls, target]))
