"""What `--minimize depth` and `--minimize qubits` reach, on programs as users write them."""

import random
from itertools import combinations, pairwise

import pytest

import qmlc
from qmlc.ir.circuit import measured
from qmlc.target.resources import resources_of
from virtual_circuits import THETA, circuit_of, compiled, op

LIBRARY = "import std.list\nimport std.states\nimport std.pauli\nimport std.fourier\n"


def stats(text, minimize, **options):
    return qmlc.loads(LIBRARY + text).compile(minimize=minimize, **options).stats()


def depth_of(width, gates):
    source = random.Random(0)
    inputs = [tuple(source.choices((0, 1), k=width)) for _ in range(6)]
    return resources_of(compiled(circuit_of(width, gates), inputs, minimize="depth").ops).depth


@pytest.mark.parametrize("source", [lambda wire: 0, lambda wire: wire - 1], ids=["star", "chain"])
def test_copies_double_in_each_layer(source):
    gates = [gate for wire in range(1, 32) for gate in (op("alloc", wire), op("x", wire, source(wire)))]
    assert depth_of(1, gates) == 5


SERIES = {
    "fan-out": [op("x", wire, 0) for wire in range(1, 33)],
    "fan of CZ and CX": [
        gate for wire in range(1, 33) for gate in (op("x" if wire % 8 else "z", wire, 0), op("t", wire))
    ],
    "parity": [op("x", 0, wire) for wire in range(1, 33)],
    "ladder": [op("x", b, a) for a, b in pairwise(range(32))],
    "ladder backwards": [op("x", a, b) for a, b in pairwise(range(27))],
}


@pytest.mark.parametrize("name", SERIES)
def test_a_series_of_cx_takes_logarithmic_depth(name):
    assert depth_of(33, SERIES[name]) <= 11


def test_fans_that_fit_side_by_side_stay_as_they_are():
    assert depth_of(24, [op("x", b, a) for a in range(12) for b in range(12, 24)]) <= 16


def test_a_ladder_around_a_phase_becomes_a_tree():
    gather = [op("x", b, a) for a, b in pairwise(range(16))]
    assert depth_of(16, [*gather, op("p", 15, angle=THETA), *reversed(gather)]) == 8


@pytest.mark.parametrize("turns", [[], ["h"]], ids=["ZZ", "XX"])
def test_commuting_terms_go_side_by_side(turns):
    gates = []
    for a, b in pairwise([*range(8), 0]):
        outer = [*[op(name, wire) for name in turns for wire in (a, b)], op("x", b, a)]
        gates += [*outer, op("rz", b, angle=0.3), *reversed(outer)]
    assert depth_of(8, gates) == 4


@pytest.mark.parametrize("gate", ["RXX", "RYY", "RZZ"])
def test_a_ring_of_two_qubit_rotations_takes_four_layers(gate):
    text = f"main t xs = fold (\\xs k. on_pair k ((k + 1) % 6) ({gate} t) xs) xs (range 6)"
    assert stats(text, "depth", size=6)["cx_depth"] == 4


@pytest.mark.parametrize(
    ("edges", "colours"),
    [
        (list(combinations(range(10), 2)), 10),
        (random.Random(0).sample([(a, 7 + (a + k) % 7) for a in range(7) for k in (0, 1, 3, 4)], 28), 4),
    ],
    ids=["complete", "bipartite"],
)
def test_commuting_gates_take_about_as_many_layers_as_meet_on_one_wire(edges, colours):
    assert depth_of(14, [op("z", a, b) for a, b in edges]) <= colours
    assert depth_of(14, [op("p", a, b, angle=THETA) for a, b in edges]) <= 2 * colours


def test_a_rotation_about_xs_keeps_its_meaning():
    spread = [op("x", b, a) for a, b in pairwise(range(8))]
    assert depth_of(8, [*reversed(spread), op("rx", 0, angle=THETA), *spread]) == 6


CHECKS = """
checks ds = match ds with
  | a :: b :: rest -> let (a, m) = CNOT (a, new 0) in let (b, m) = CNOT (b, m) in let s = meas m in
                      let (ss, ds) = checks (b :: rest) in (s :: ss, a :: ds)
  | last -> ([], last)
main xs = fold (\\(ss, ds) k. let (more, ds) = checks ds in (more ++ ss, ds)) ([], xs) (range 3)
"""


def test_checks_get_fresh_ancillas_but_no_more_than_they_need():
    counted = stats(CHECKS, "depth", size=9)
    assert (counted["cx_depth"], counted["cx"]) == (6, 48)
    assert counted["qubits"] <= 9 + 10  # of 24 ancillas
    assert stats(CHECKS, "cx", size=9)["qubits"] == 10


def test_a_check_on_copies_reads_the_wires_that_it_names():
    gates = [gate for wire in (1, 2, 3) for gate in (op("alloc", wire), op("x", wire, wire - 1))]
    gates += [op("alloc", 4), op("x", 4, 2), op("x", 4, 3)]
    for objective in "cx", "depth":
        result = compiled(circuit_of(1, gates), minimize=objective)
        assert sorted(gate.controls for gate in result.ops if gate.targets == (4,)) == [(2,), (3,)]


@pytest.mark.parametrize(
    ("main", "qubits", "outcome"),
    [
        (
            r"let (xs, ys) = oracle (\bits. [parity bits]) (uniform 9, [H (new 1)]) in discard ys; map H xs",
            2,
            (1,) * 9,
        ),
        ("let (cs, x) = phase_estimation 5 (P (2 * pi * 11 / 32)) (new 1) in discard x; cs", 2, (1, 1, 0, 1, 0)),
    ],
)
def test_measured_qubits_are_used_again(main, qubits, outcome):
    for text, measure in (f"main = {main}", True), (f"main = map meas ({main})", False):
        assert stats(text, "qubits", measure=measure)["qubits"] <= qubits
        result = qmlc.loads(LIBRARY + text).run(minimize="qubits", backend="aer", shots=20, seed=1)
        assert [tuple(value) for value in result.counts] == [outcome]


def test_a_static_target_gets_no_reset():
    circuit = measured(circuit_of(0, [gate for wire in range(3) for gate in (op("alloc", wire), op("h", wire))]))
    assert [gate.kind for gate in compiled(circuit, minimize="qubits", target="static").ops] == ["h"] * 3 + [
        "measure"
    ] * 3
