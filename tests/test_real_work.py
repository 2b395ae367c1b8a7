"""The examples that use the library, against what the algorithms are known to give."""

from collections import defaultdict
from fractions import Fraction
from itertools import product
from math import comb, gcd
from pathlib import Path

import numpy as np
import pytest
from qiskit.quantum_info import SparsePauliOp, Statevector

import qmlc

EXAMPLES = Path(__file__).parent.parent / "examples"
LIBRARY = EXAMPLES.parent / "qmlc" / "std"


def exact(name, entry="main", **options):
    return qmlc.load(EXAMPLES / name).run(entry, exact=True, **options).probabilities


def order_finding(modulus, base, digits):
    """The probability of each sample, from the textbook state."""
    powers = np.array([pow(base, x, modulus) for x in range(2**digits)])
    return sum(abs(np.fft.fft(powers == value) / 2**digits) ** 2 for value in set(powers))


def test_fifteen_is_factored():
    assert exact("factor.qlc") == pytest.approx({(3, 5): 0.75, (): 0.25})


def test_order_finding_for_twenty_one():
    samples = exact("factor.qlc", "sample 21 2 5", backend="qram")
    assert [samples.get(m, 0) for m in range(32)] == pytest.approx(order_finding(21, 2, 5), abs=1e-9)


def test_twenty_one_is_factored():
    found = exact("factor.qlc", "twenty_one")
    peaks = [
        m for m in range(128) if gcd(21, 2 ** (Fraction(m, 128).limit_denominator(7).denominator // 2) - 1) in (3, 7)
    ]
    assert set(found) == {(3, 7), ()}
    assert found[3, 7] == pytest.approx(order_finding(21, 2, 7)[peaks].sum(), abs=0.05)


def test_grover_finds_the_satisfying_assignment():
    clauses = [[1, 2, 3], [-1, 2], [-2, 3], [-3, -4], [4, 5], [-5, 1, 4], [2, -3, 4], [-4, -5, 3]]
    (solution,) = [
        bits
        for bits in product((0, 1), repeat=5)
        if all(any(bits[abs(k) - 1] == (k > 0) for k in clause) for clause in clauses)
    ]
    assert exact("sat.qlc")[solution] == pytest.approx(np.sin(9 * np.arcsin(32**-0.5)) ** 2)


def test_qaoa_cuts_three_quarters_of_a_ring():
    assert sum(cut * p for cut, p in exact("qaoa.qlc").items()) == pytest.approx(4.5)


def test_the_qaoa_ansatz_follows_the_known_landscape():
    ansatz = qmlc.load(EXAMPLES / "qaoa.qlc").compile("ansatz").to_qiskit()
    cuts = [((x ^ (x >> 1 | x << 5)) & 63).bit_count() for x in range(64)]
    state = Statevector(ansatz.assign_parameters({"gamma": 0.4, "beta": 0.7}))
    assert state.probabilities() @ cuts == pytest.approx(3 - 1.5 * np.sin(4 * 0.7) * np.sin(2 * 0.4))


def test_the_repetition_code_corrects_every_round():
    assert exact("repetition.qlc") == pytest.approx({0: 1})
    uncorrected = "meas (RY (-1) (decode (noise 0 (encode (RY 1 (new 0))))))"
    assert exact("repetition.qlc", uncorrected)[1] > 0.05


def phase_estimate(turn, digits):
    """The probability of each outcome for an eigenvalue at this share of a full turn."""
    return abs(np.fft.fft(np.exp(2j * np.pi * turn * np.arange(2**digits))) / 2**digits) ** 2


def by_rounded_value(pairs):
    totals = defaultdict(float)
    for value, probability in pairs:
        totals[round(value, 6) + 0.0] += probability
    return {value: total for value, total in totals.items() if total > 1e-9}


def test_the_payoff_is_estimated_as_amplitude_estimation_predicts():
    expected = sum(comb(7, price) / 128 * max(price - 3, 0) for price in range(8))
    outcomes = phase_estimate(np.arcsin((expected / 4) ** 0.5) / np.pi, 4)
    want = by_rounded_value((4 * np.sin(np.pi * k / 16) ** 2, p) for k, p in enumerate(outcomes))
    assert by_rounded_value(exact("payoff.qlc").items()) == pytest.approx(want)


def test_the_qubitised_walk_gives_the_eigenvalues_with_the_overlaps_of_the_state():
    energies, states = np.linalg.eigh(SparsePauliOp(["ZZ", "XI", "IX"], [-1, -0.5, -0.5]).to_matrix())
    overlaps = abs(states.conj().T @ [0.5**0.5, 0, 0, 0.5**0.5]) ** 2
    want = by_rounded_value(zip(energies, overlaps, strict=True))
    assert by_rounded_value(exact("qubitised_walk.qlc").items()) == pytest.approx(want)


@pytest.mark.parametrize("position", range(7))
def test_the_steane_code_corrects_an_error_at_any_position(position):
    term = f"new 0 |> RY 1 |> protected (on {position} (U3 1.3 0.2 2.1)) |> RY (-1) |> meas"
    assert exact("steane.qlc", term) == pytest.approx({0: 1})


def test_the_steane_code_does_not_correct_two_flips():
    assert exact("steane.qlc", "new 0 |> protected (\\b. on 1 X (on 5 X b)) |> meas") == pytest.approx({1: 1})


def test_the_lazy_walk_spreads_as_its_matrices_say():
    state = np.zeros((3, 8))
    state[1, 4] = 1
    for _ in range(3):
        tossed = (np.full((3, 3), 2 / 3) - np.eye(3)) @ state
        state = np.array([np.roll(row, way - 1) for way, row in enumerate(tossed)])
    assert exact("lazy_walk.qml") == pytest.approx(by_rounded_value(enumerate((state**2).sum(axis=0))))


@pytest.mark.parametrize("path", [*sorted(EXAMPLES.glob("*.q*")), *sorted(LIBRARY.glob("*.qml"))], ids=lambda p: p.name)
def test_the_examples_and_the_library_pass_their_own_tests_and_raise_no_warning(path):
    program = qmlc.load(path)
    assert ([result.title for result in program.test() if not result], program.warnings) == ([], [])
