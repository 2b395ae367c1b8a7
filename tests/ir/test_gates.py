"""The table of gates and the validator."""

from dataclasses import replace

import numpy as np
import pytest
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import random_unitary

from programs import lowered
from qmlc.ir import gates
from qmlc.ir.kinds import Kind
from qmlc.ir.naming import one_qubit_gate
from qmlc.ir.ops import Op, inverse
from qmlc.ir.validate import InvalidCircuit, validate

TEXT = """
twist (a, b) = let (a, b) = CNOT (RY 0.3 a, T b) in (i * b, a)
"""
ANGLES = {"p": 1, "rx": 1, "ry": 1, "rz": 1, "u": 3}


@pytest.mark.parametrize("name", sorted(gates.GATES.keys() - {"gphase", "unitary"}))
def test_each_gate_has_qiskits_matrix_and_its_inverse(name):
    angles = (0.3, 1.1, -0.7)[: ANGLES.get(name, 0)]
    ours, undo = np.array(gates.matrix(name, angles)), inverse(Op(Kind(name), parameters=angles))
    assert np.allclose(ours, get_standard_gate_name_mapping()[name].base_class(*angles).to_matrix())
    assert np.allclose(gates.matrix(undo.kind, undo.parameters), ours.conj().T)


def test_every_matrix_gets_a_gate_with_its_phase():
    named = [gates.matrix(name, (angle,)[: ANGLES.get(name, 0)]) for name in "xyzhp" for angle in (0.4, -2.9)]
    turned = [gates.matrix(name, (angle,)) for name in ("rx", "ry", "rz") for angle in (1e-9, 3.5, -5.0, 2 * np.pi)]
    for wanted in named + turned + [random_unitary(2, seed).data for seed in range(20)]:
        for factor in 1, -1, np.exp(0.7j):
            name, angles, phase = one_qubit_gate((factor * np.array(wanted)).tolist())
            have = np.array(gates.matrix(name, angles)) if name else np.eye(2)
            assert np.allclose(np.exp(1j * phase) * have, factor * np.array(wanted), atol=1e-12, rtol=0)


@pytest.mark.parametrize(
    "op",
    [
        Op(Kind.X, (0,), (0,)),
        Op(Kind.H, (7,)),
        Op(Kind.FREE, (0,)),
        Op(Kind.SWAP, (0,)),
        Op(Kind.MEASURE, (0,), (), (3,)),
        Op(Kind.CALL, (0,)),
    ],
)
def test_the_validator_refuses(op):
    circuit = lowered(TEXT, "twist")
    validate(circuit)
    with pytest.raises(InvalidCircuit):
        validate(replace(circuit, ops=(*circuit.ops, op)))
