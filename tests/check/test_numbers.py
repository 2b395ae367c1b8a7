import math
from fractions import Fraction

import numpy
import pytest

import qmlc
from check.outcomes import outcomes
from qmlc.core.arithmetic import real_angle

PI = Fraction(314159265358979323846264338327950288419716939937510582097494459, 10**62)


@pytest.mark.parametrize("angle", [2**100 + 1, -(10**30) - 7, 1e22, 70_000.5])
def test_a_large_angle_is_reduced_exactly(angle):
    assert math.remainder(real_angle(angle, None) - float(Fraction(angle) % (4 * PI)), 4 * math.pi) == pytest.approx(
        0, abs=1e-12
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("RY (2 * acos (2 * sqrt 0.5 * sqrt 0.5)) (new 0)", {"0": 1}),
        ("RY (2 * asin (2 * sqrt 0.5 * sqrt 0.5)) (new 0)", {"1": 1}),
        ("RY (-1e308) (RY pi (RY 1e308 (new 0)))", {"1": 1}),
        ("(qfalse + qtrue) + (qfalse - qtrue)", {"0": 1}),
        ("0.6 * (qfalse - qtrue) + 0.8 * (qfalse + qtrue)", {"0": 0.98, "1": 0.02}),
        ("(qfalse + qtrue) / 2 - (qfalse - qtrue) / 2", {"1": 1}),
    ],
)
def test_outcomes(text, expected):
    assert outcomes(f"main = {text}", "qml") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("term", "gate", "angles"),
    [("RXX 0.3", "rxx", [0.3]), ("RYY 0.3", "ryy", [0.3]), ("RZZ 0.3", "rzz", [0.3]), ("ISWAP", "iswap", []),
     ("SXdg", "sxdg", []), ("U3 0.3 0.5 0.7", "u", [0.3, 0.5, 0.7])],
)  # fmt: skip
def test_the_gates_of_the_prelude_have_qiskits_matrices(term, gate, angles):
    from qiskit.circuit.library import get_standard_gate_name_mapping

    wanted = get_standard_gate_name_mapping()[gate].base_class(*angles).to_matrix()
    assert numpy.allclose(qmlc.loads("").denote(term, "unitary").matrix, wanted)
