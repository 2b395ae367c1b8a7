"""Expectation values, against those that Qiskit works out from a circuit written by hand."""

import json
import math

import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp, Statevector, random_pauli_list

import qmlc
from commands import qmlc as command

TEXT = """
import std.list
ansatz theta = mark all (on_pair 2 0 CNOT (map_indexed (\\k q. RX (theta + k) (RY theta q)) (zeros 4))) |> reverse
pair theta = CNOT (RY theta (new 0), new 0)
mended theta = let (a, b) = pair theta in if meas (H a) then Z b else b
spread q = if meas (H (new 0)) then [q] else new 0 :: spread q
noisy = repeat 20 (\\p. barrier (CNOT p)) (CNOT (H (new 0), new 0))
"""
HAMILTONIAN = SparsePauliOp(random_pauli_list(4, 12, seed=3, phase=False), [0.3 * k - 1 for k in range(12)])


@pytest.fixture(scope="module")
def program():
    return qmlc.loads(TEXT, "qlc")


def energy(theta):
    circuit = QuantumCircuit(4)
    for k in range(4):
        circuit.ry(theta, k)
        circuit.rx(theta + k, k)
    circuit.cx(2, 0)
    circuit.mcp(math.pi, [0, 1, 2], 3)
    return Statevector(circuit.reverse_bits()).expectation_value(HAMILTONIAN).real


@pytest.mark.parametrize("backend", [None, "aer", "qram"])
def test_without_shots_it_is_exact(program, backend):
    found = program.estimate("ansatz", HAMILTONIAN, parameters=[{"theta": 0.3}, {"theta": 2}], backend=backend)
    assert [(each.value, each.error) for each in found] == [(pytest.approx(energy(t)), 0) for t in (0.3, 2)]


def test_the_standard_error_describes_the_scatter(program):
    found = program.estimate("ansatz", HAMILTONIAN, parameters=[{"theta": 0.7}] * 40, shots=300, seed=1)
    scatter = math.sqrt(sum(((each.value - energy(0.7)) / each.error) ** 2 for each in found) / len(found))
    assert 0.7 < scatter < 1.3


def test_lists_of_points_and_of_observables_give_a_row_for_each_point(program):
    rows = program.estimate("pair", ["Z0", "X0 X1 - 2"], parameters=[{"theta": 0.3}, {"theta": 1}])
    want = [pytest.approx([math.cos(t), math.sin(t) - 2]) for t in (0.3, 1)]
    assert [[each.value for each in row] for row in rows] == want


@pytest.mark.parametrize("shots", [None, 4000])
def test_a_program_may_measure(program, shots):
    found = program.estimate("mended", "X0", parameters={"theta": 0.8}, shots=shots, seed=1)
    assert found.value == pytest.approx(math.sin(0.8), abs=5 * found.error + 1e-9)


def test_each_mitigation_comes_nearer_to_the_true_value(program):
    options = {"backend": "fake:manila", "shots": 20_000, "seed": 1, "effort": 0}
    plain, readout, zne = (
        program.estimate("noisy", "Z0 Z1", mitigation=m, **options) for m in (None, "readout", "zne")
    )
    assert plain.value < readout.value - 0.02 and abs(1 - zne.value) < abs(1 - readout.value) / 2


def test_a_loop_over_parameters_compiles_once(program, monkeypatch):
    program.estimate("pair", "Y0 Y1", parameters={"theta": 0.1}, shots=10)
    monkeypatch.setattr("qmlc.compiler.lower", None)
    assert program.estimate("pair", "Y0 Y1", parameters={"theta": math.pi / 2}, shots=10).value == -1


@pytest.mark.parametrize(
    ("entry", "observable", "options", "words"),
    [
        ("pair 1", "Z2", {}, "2"),
        ("pair 1", "Z0 W1", {}, "W1"),
        ("pair 1", SparsePauliOp("ZZZ"), {}, "3"),
        ("pair 1", "Z0", {"mitigation": "zne"}, "device"),
        ("pair", "Z0", {}, "theta"),
        ("spread (new 0)", "Z0", {"depth": 3}, "how many qubits"),
    ],
)
def test_a_wrong_call_says_what_is_wrong(program, entry, observable, options, words):
    with pytest.raises(qmlc.QmlError, match=words):
        program.estimate(entry, observable, **options)


def test_the_command():
    words = "-", "--dialect", "qlc", "-e", "pair 0", "--observable", "-2 Z0 Z1 + 0.5 Z1", "--json"
    assert json.loads(command("estimate", *words, stdin=TEXT.encode()).out) == {"value": -1.5, "error": 0}
