"""The examples that use the library, against what the algorithms are known to give."""

from fractions import Fraction
from itertools import product
from math import gcd
from pathlib import Path

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

import qmlc

EXAMPLES = Path(__file__).parent.parent / "examples"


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
