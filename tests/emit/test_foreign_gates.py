"""A Qiskit gate is read by its structure, and means the same in the circuit and on the machine, at every width."""

import math

import numpy as np
import pytest
import scipy.linalg
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter, library
from qiskit.quantum_info import Operator, Pauli, SparseObservable, SparsePauliOp, Statevector, random_clifford
from qiskit.synthesis import LieTrotter, SuzukiTrotter
from qiskit.transpiler import CouplingMap

import qmlc

TERMS = SparsePauliOp(["XYI", "ZII", "IIZ", "III"], [0.5, 0.8, -0.3, 0.2])


def program(gate, text="main p = U p"):
    return qmlc.loads(text, gates={"U": gate})


def assert_means(gate, matrix):
    count = gate.num_qubits
    assert np.allclose(Operator(program(gate).compile(ancillas=0).to_qiskit()).data, matrix)
    start = ", ".join(f"RY {0.4 + k} qfalse" for k in range(count))
    state = matrix @ Statevector.from_label("0" * count).evolve(turned(count)).data
    wanted = {tuple(x >> k & 1 for k in range(count)): abs(a) ** 2 for x, a in enumerate(state) if abs(a) > 1e-7}
    assert program(gate).run(f"U ({start})", exact=True, backend="qram").probabilities == pytest.approx(wanted)


def turned(count):
    circuit = QuantumCircuit(count)
    for k in range(count):
        circuit.ry(0.4 + k, k)
    return circuit


def scrambler():
    circuit = turned(3)
    circuit.cx(0, 2), circuit.swap(0, 1), circuit.rzx(0.3, 1, 2), circuit.ryy(0.7, 0, 2), circuit.cx(2, 1)
    return circuit


@pytest.mark.parametrize("routed", [False, True])
def test_a_transpiled_circuit_means_what_it_did(routed):
    where = {"coupling_map": CouplingMap.from_line(3), "initial_layout": [2, 0, 1]} if routed else {}
    laid = transpile(scrambler(), basis_gates=["cx", "u"], optimization_level=2, seed_transpiler=1, **where)
    assert laid.layout is not None
    assert_means(laid, Operator(scrambler()).data)


def test_boxes_and_counted_loops_are_unrolled():
    blocks, plain = QuantumCircuit(2), QuantumCircuit(2)
    with blocks.box():
        blocks.cx(1, 0)
    plain.cx(1, 0)
    with blocks.for_loop(range(1, 4)) as k:
        blocks.rx(0.2 * k, 1), blocks.cx(1, 0), blocks.t(1)
    for k in range(1, 4):
        plain.rx(0.2 * k, 1), plain.cx(1, 0), plain.t(1)
    assert_means(blocks, Operator(plain).data)


@pytest.mark.parametrize(
    "gate",
    [library.PermutationGate([1, 2, 0]), random_clifford(3, 5), Pauli("-iXYZ"), scrambler().to_gate().power(-2, True)],
    ids=lambda gate: type(gate).__name__,
)
def test_a_structured_gate_has_qiskits_matrix(gate):
    assert_means(gate, Operator(gate).data)


def test_wide_permutations_and_cliffords_are_no_matrices():
    assert program(library.PermutationGate([*range(1, 12), 0])).compile().stats()["cx"] <= 33
    stats = program(random_clifford(12, 1)).compile().stats()
    assert stats["t"] == stats["rotations"] == 0


@pytest.mark.parametrize("formula", [LieTrotter(reps=2), SuzukiTrotter(order=1), SuzukiTrotter(order=4)])
def test_an_evolution_with_a_formula_means_that_formula(formula):
    gate = library.PauliEvolutionGate(TERMS, 0.9, synthesis=formula)
    assert_means(gate, Operator(gate.definition).data)


@pytest.mark.parametrize("terms", [TERMS, [TERMS[:2], TERMS[2:]], SparseObservable.from_list([("1X+", 1), ("ZZ0", 2)])])
def test_an_evolution_without_a_formula_is_exact(terms):
    whole = TERMS if isinstance(terms, list) else terms
    whole = SparsePauliOp.from_sparse_observable(whole) if isinstance(whole, SparseObservable) else whole
    assert_means(library.PauliEvolutionGate(terms, 0.9), scipy.linalg.expm(-0.9j * whole.to_matrix()))


def test_a_wide_exact_evolution_is_refused_only_if_its_terms_do_not_commute():
    def evolution(*terms):
        return library.PauliEvolutionGate(SparsePauliOp.from_sparse_list(terms, 12), 1)

    chain = [("ZZ", [k, k + 1], 1) for k in range(11)]
    assert program(evolution(*chain)).compile().stats()["cx"] == 22
    idle = program(evolution(("X", [0], 1), ("Z", [0], 1)), f"main = U ({', '.join(['qfalse'] * 12)})")
    assert idle.run(exact=True).probabilities[(0,) * 12] == pytest.approx(1 - math.sin(2**0.5) ** 2 / 2)
    with pytest.raises(qmlc.UsageError, match=r"\.definition"):
        program(evolution(*chain, *[("X", [k], 1) for k in range(12)]))


def test_a_controlled_gate_that_was_bound_afterwards():
    inner, outer = QuantumCircuit(1), QuantumCircuit(2)
    inner.ry(Parameter("tilt"), 0), inner.t(0)
    outer.append(inner.to_gate().control(1, annotated=False), [0, 1])
    wanted = inner.assign_parameters([0.8]).to_gate().control(1, annotated=True)
    assert_means(outer.assign_parameters([0.8]), Operator(wanted).data)


def test_a_delay_stays():
    waiting = QuantumCircuit(1)
    waiting.x(0), waiting.delay(20, 0, unit="us"), waiting.x(0)
    steps = program(waiting).compile().to_qiskit().data
    assert [step.name for step in steps] == ["x", "delay", "x"]
    assert steps[1].operation.duration == pytest.approx(2e-5)
    waiting.delay(100, 0)
    with pytest.raises(qmlc.UsageError, match="seconds"):
        program(waiting)


def test_a_foreign_gate_is_as_cheap_under_control_as_native_code():
    bonds = [(p * 2, [k, k + 1], 1) for k in range(5) for p in "XYZ"]
    step = library.PauliEvolutionGate(SparsePauliOp.from_sparse_list(bonds, 6), 0.2)
    native = qmlc.loads(
        "import std.list\nimport std.pauli\n"
        "bond k = map (\\p. (1.0, pauli_string 6 [(k, p), (k + 1, p)])) [pX, pY, pZ]\n"
        "main c xs = ctrl (trotter (concat (map bond (range 5))) 0.2 1) (c, xs)"
    )
    least = native.compile(size=6).stats()["cx"]
    for gate in step.definition, library.PauliEvolutionGate(step.operator, 0.2, synthesis=SuzukiTrotter(order=1)):
        assert program(gate, "main c p = ctrl U (c, p)").compile().stats()["cx"] <= least
