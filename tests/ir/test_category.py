"""The constructions on typed circuits, the table of gates and the validator."""

from dataclasses import replace

import numpy as np
import pytest
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import random_unitary

from programs import lowered, matrix_of
from qmlc.ir import gates
from qmlc.ir.circuit import adjoint, compose, control, tensor
from qmlc.ir.naming import one_qubit_gate
from qmlc.ir.ops import Op, inverse
from qmlc.ir.validate import InvalidCircuit, validate

TEXT = """
twist (a, b) = let (a, b) = CNOT (RY 0.3 a, T b) in (i * b, a)
tested (a, b) = let t = a || b in let u = if° t then S qtrue else qtrue in uncompute u; (H a, b)
widen x = (x, H x)
"""
ANGLES = {"p": 1, "rx": 1, "ry": 1, "rz": 1, "u": 3}


def matrix(name):
    return matrix_of(lowered(TEXT, name))


def test_composition_and_tensor():
    twist, widen = lowered(TEXT, "twist"), lowered(TEXT, "widen")
    assert np.allclose(matrix_of(compose(widen, twist)), matrix("twist") @ matrix("widen"))
    assert np.allclose(matrix_of(tensor(widen, twist)), np.kron(matrix("twist"), matrix("widen")))
    with pytest.raises(ValueError, match="2 outputs cannot feed 1"):
        compose(twist, widen)


@pytest.mark.parametrize("name", ["twist", "tested"])
def test_adjoint_and_control(name):
    assert np.allclose(matrix_of(adjoint(lowered(TEXT, name))), matrix(name).conj().T)
    controlled = np.kron(np.eye(4), np.diag([1, 0])) + np.kron(matrix(name), np.diag([0, 1]))
    assert np.allclose(matrix_of(control(lowered(TEXT, name))), controlled)


def test_only_unitaries_have_an_adjoint():
    with pytest.raises(ValueError, match="as many outputs"):
        adjoint(lowered(TEXT, "widen"))


@pytest.mark.parametrize("name", sorted(gates.GATES.keys() - {"gphase", "unitary"}))
def test_each_gate_has_qiskits_matrix_and_its_inverse(name):
    angles = (0.3, 1.1, -0.7)[: ANGLES.get(name, 0)]
    ours, undo = np.array(gates.matrix(name, angles)), inverse(Op(name, parameters=angles))
    assert np.allclose(ours, get_standard_gate_name_mapping()[name].base_class(*angles).to_matrix())
    assert np.allclose(gates.matrix(undo.name, undo.parameters), ours.conj().T)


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
        Op("x", (0,), (0,)),
        Op("h", (7,)),
        Op("free", (0,)),
        Op("swap", (0,)),
        Op("measure", (0,), (), (3,)),
        Op("?", (0,)),
    ],
)
def test_the_validator_refuses(op):
    circuit = lowered(TEXT, "twist")
    validate(circuit)
    with pytest.raises(InvalidCircuit):
        validate(replace(circuit, ops=(*circuit.ops, op)))
