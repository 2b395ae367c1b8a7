"""Networks of Clifford gates and rotations are built again, with their global phase."""

import cmath
import math
import random
from itertools import combinations, pairwise

import pytest

from qmlc.ir.circuit import GateCircuit
from qmlc.ir.expr import scaled
from qmlc.ir.gates import Axis
from qmlc.ir.logical.pauli_rotation import PauliRotation
from qmlc.optimize.networks import rebuild_networks
from qmlc.optimize.networks.clifford import phase_in_eighths
from qmlc.target.resources import resources_of
from qmlc.target.target import Target
from simulation import assert_same_operator, isometry
from virtual_circuits import CLIFFORD, PARAMETERS, THETA, circuit_of, compiled, op


def random_gates(source, width, count, rotations=()):
    gates = []
    for _ in range(count):
        a, b = source.sample(range(width), 2)
        gates += [op(source.choice("xxyz"), a, b), op(source.choice(CLIFFORD), source.randrange(width))]
        if rotations and source.random() < 0.25:
            name, controls = source.choice(rotations), source.choice([(), (), (b,)])
            angle = source.choice([THETA, 0.3, -math.pi / 4, 5.1])
            gates.append(op(name, a) if name in ("t", "tdg") else op(name, a, *controls, angle=angle))
    return gates


def ladder(word, angle, *controls):
    wires = [wire for wire, letter in enumerate(word) if letter != "i"]
    return PauliRotation(tuple(Axis(word[w]) for w in wires), angle).around(wires, list(pairwise(wires)), controls)


def cx_of(width, gates, **options):
    source = random.Random(0)
    inputs = [tuple(source.choices((0, 1), k=width)) for _ in range(3)]
    return resources_of(compiled(circuit_of(width, gates), inputs, **options).ops).cx


def test_the_phase_of_a_clifford_circuit_is_that_of_its_amplitude():
    found = set()
    for seed in range(150):
        gates = random_gates(random.Random(seed), 3, seed % 20 + 1)
        amplitude = isometry(circuit_of(3, gates), [(0, 0, 0)]).get(((0, 0, 0), (0, 0, 0)), 0)
        if abs(amplitude) > 1e-9:
            found.add(eighths := phase_in_eighths(gates))
            assert cmath.exp(1j * eighths * math.pi / 4) == pytest.approx(amplitude / abs(amplitude))
    assert len(found) == 8


@pytest.mark.parametrize("keep_permutation", [False, True])
def test_a_random_network_keeps_its_meaning_and_loses_gates(keep_permutation):
    for seed in range(12):
        gates = random_gates(random.Random(seed), 4, 40, ["rx", "ry", "rz", "p", "t", "tdg"])
        circuit = circuit_of(4, gates).at_stage(GateCircuit)
        result = rebuild_networks(circuit, Target(keep_permutation=keep_permutation))
        assert_same_operator(isometry(result, None, PARAMETERS), isometry(circuit, None, PARAMETERS))
        assert resources_of(result.ops).cx < resources_of(gates).cx


def test_cx_gates_alone_stay_cx_gates_and_become_few():
    source = random.Random(1)
    circuit = circuit_of(12, [op("x", *source.sample(range(12), 2)) for _ in range(200)])
    result = compiled(circuit, [tuple(int(j == k) for j in range(12)) for k in range(12)])
    assert {(gate.kind, len(gate.controls)) for gate in result.ops} <= {("x", 1), ("swap", 0)}
    assert resources_of(result.ops).cx <= 60


@pytest.mark.parametrize("angle", [0.3, THETA])
def test_a_double_excitation_written_as_ladders(angle):
    words = ["xxxy", "xxyx", "xyxx", "yxxx", "yyyx", "yyxy", "yxyy", "xyyy"]
    gates = [gate for k, word in enumerate(words) for gate in ladder(word, scaled(k + 1, angle))]
    assert cx_of(4, gates) <= 14


@pytest.mark.parametrize("steps", [1, 3])
def test_a_controlled_chain_takes_eight_cx_for_a_bond(steps):
    gates = [gate for k in range(5) for letter in "xyz" for gate in ladder("i" * k + letter * 2, THETA, 6)]
    assert cx_of(7, gates * steps) <= 8 * 5 * steps


@pytest.mark.parametrize(("letters", "cx"), [("xyz", 3), ("zxy", 3), ("xy", 2), ("zy", 2)])
def test_a_bond_with_a_parameter_is_as_cheap_as_one_without(letters, cx):
    gates = [gate for k in range(4) for letter in letters for gate in ladder("i" * k + letter * 2, THETA)]
    assert cx_of(5, gates * 2) <= 8 * cx


def test_terms_on_all_pairs_share_their_parities():
    words = [["z" if wire in pair else "i" for wire in range(8)] for pair in combinations(range(8), 2)]
    assert cx_of(8, [gate for word in words for gate in ladder(word, THETA)]) <= len(words) + 8


def test_phases_fold_where_their_parity_comes_back():
    there, back = [op("x", 1, 0), op("t", 1), op("x", 1, 0)], [op("x", 0, 1), op("x", 0), op("t", 0), op("h", 1)]
    assert resources_of(compiled(circuit_of(2, there + back), minimize="t").ops).t == 0
    assert resources_of(compiled(circuit_of(2, [*there, op("h", 0), *back]), minimize="t").ops).t == 2


def test_clifford_and_t_stay_so():
    for seed in range(30):
        gates = random_gates(random.Random(seed), 2 + seed % 2, 30, ["t", "tdg"])
        used = resources_of(compiled(circuit_of(3, gates), minimize="t").ops)
        assert used.rotations == 0
        assert used.t <= resources_of(gates).t


def test_toffoli_gates_on_the_same_controls_share_t_gates():
    gates = [op("x", 2, 0, 1), op("h", 2), op("t", 2), op("x", 3, 0, 1)]
    result = compiled(circuit_of(4, gates), minimize="t", target="static", ancillas=0)
    assert resources_of(result.ops).t <= 4 + 4 + 1
