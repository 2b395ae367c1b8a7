from functools import reduce

import numpy as np
import pytest

from programs import bits_of, distribution, lowered, matrix_of, number_of, refusal

LIBRARY = "import std.fourier\nimport std.states\nimport std.search\nimport std.pauli\nimport std.list"
PAULIS = {"I": np.eye(2), "X": np.array([[0, 1], [1, 0]]), "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}


def matrix(entry, parameters=None, **options):
    return matrix_of(lowered(LIBRARY, entry, **options), parameters)


def state(entry):
    return matrix(entry)[:, 0]


def fourier(size):
    return np.exp(2j * np.pi * np.outer(range(2**size), range(2**size)) / 2**size) / 2 ** (size / 2)


def pauli(word):
    return reduce(np.kron, [PAULIS[letter] for letter in reversed(word)])


def string(word):
    return "[" + ", ".join(f"p{letter}" for letter in word) + "]"


def evolution(hamiltonian, time):
    values, vectors = np.linalg.eigh(hamiltonian)
    return vectors @ np.diag(np.exp(-1j * values * time)) @ vectors.conj().T


@pytest.mark.parametrize("size", [1, 2, 5])
def test_qft_is_the_discrete_fourier_transform(size):
    assert np.allclose(matrix("qft", size=size), fourier(size))
    assert np.allclose(matrix("inverse_qft", size=size), fourier(size).conj())


@pytest.mark.parametrize("kept", [0, 1, 2, 3])
def test_approximate_qft_drops_the_small_rotations(kept):
    def entry(y, x):
        pairs = [(j, k) for j in range(4) for k in range(4) if x >> j & y >> k & 1 and 0 <= 3 - j - k <= kept]
        return np.exp(1j * np.pi * sum(2.0 ** (j + k - 3) for j, k in pairs)) / 4

    assert np.allclose(matrix(f"approximate_qft {kept}", size=4), [[entry(y, x) for x in range(16)] for y in range(16)])


@pytest.mark.parametrize("phase", [5 / 8, 0.3])
def test_phase_estimation_in_both_forms(phase):
    want = np.abs(fourier(3).conj() @ np.exp(2j * np.pi * phase * np.arange(8))) ** 2 / 8
    whole = distribution(lowered(LIBRARY, f"phase_estimation 3 (P (2 * pi * {phase})) qtrue"))
    iterative = distribution(lowered(LIBRARY, rf"iterative_phase_estimation 3 (\k. P (2 * pi * {phase} * k)) qtrue"))
    assert [whole.get((bits_of(k, 3), 1), 0) for k in range(8)] == pytest.approx(want)
    assert [iterative.get((k, 1), 0) for k in range(8)] == pytest.approx(want)


@pytest.mark.parametrize("size", [1, 2, 5])
def test_named_states(size):
    indices = np.arange(2**size)
    assert np.allclose(state(f"ghz {size}"), np.isin(indices, [0, 2**size - 1]) / 2**0.5)
    assert np.allclose(state(f"w {size}"), [(int(k).bit_count() == 1) / size**0.5 for k in indices])
    assert np.allclose(state(f"uniform {size}"), 2 ** (-size / 2))
    assert np.allclose(state(f"basis {size} 1"), indices == 1)


@pytest.mark.parametrize(
    "amplitudes",
    [[1], [-1, 0], [3, -4], [0, 0, -1], [1, 2j, -3, 0, 0.5 - 1j], [-1, -2, 3, 1e-6, -5, 6, 0, -8], [0, 1j, 0, 0]],
)
def test_prepare_gives_any_amplitudes_with_their_phase(amplitudes):
    written = ", ".join(f"{complex(a).real} + {complex(a).imag} * i" for a in amplitudes)
    have = state(f"prepare [{written}]")
    want = np.array(amplitudes + [0] * (len(have) - len(amplitudes))) / np.linalg.norm(amplitudes)
    assert len(have) < 2 * max(len(amplitudes), 2)
    assert np.allclose(have, want, atol=1e-12)


def test_prepare_refuses_the_zero_vector():
    assert "other than 0" in refusal(LIBRARY, "prepare [0, 0.0]").message


def test_reflections():
    assert np.allclose(matrix("reflect", size=3), np.diag([1] + [-1] * 7))
    assert np.allclose(matrix("diffuse", size=3), np.full((8, 8), 2 / 8) - np.eye(8))


def test_grover_turns_by_the_textbook_angle():
    found = distribution(lowered(LIBRARY, r"grover 4 (grover_rounds 4 1) (\v. from_bits v == 11)"))
    assert found[bits_of(11, 4)] == pytest.approx(np.sin(7 * np.arcsin(1 / 4)) ** 2)


def test_amplify_from_any_start():
    found = distribution(lowered(LIBRARY, "amplify 2 (map (RY 1.1)) (mark all) (zeros 3)"))
    assert max(found, key=lambda bits: (found[bits], number_of(bits))) == (1, 1, 1)
    assert found[1, 1, 1] == pytest.approx(np.sin(5 * np.arcsin(np.sin(0.55) ** 3)) ** 2)


@pytest.mark.parametrize("word", ["X", "Y", "II", "ZZ", "IXIY", "YZXI"])
def test_pauli_rotation_also_with_a_parameter(word):
    want = evolution(pauli(word), 0.35)
    assert np.allclose(matrix(f"pauli_rotation {string(word)} 0.7", size=len(word)), want)
    assert np.allclose(matrix(rf"\t. pauli_rotation {string(word)} t", {"t": 0.7}, size=len(word)), want)


def test_pauli_string_fills_in_the_identity():
    assert distribution(lowered(LIBRARY, "pauli_string 4 [(2, pZ), (0, pY)]")) == {(2, 0, 3, 0): 1}


@pytest.mark.parametrize(("name", "order"), [("trotter", 1), ("trotter2", 2)])
def test_trotter_error_falls_with_its_order(name, order):
    terms = [(0.8, "ZZ"), (0.5, "XI"), (-0.3, "IY")]
    written = ", ".join(f"({weight}, {string(word)})" for weight, word in terms)
    exact = evolution(sum(weight * pauli(word) for weight, word in terms), 1)
    coarse, fine = (np.linalg.norm(matrix(f"{name} [{written}] 1 {steps}", size=2) - exact) for steps in (8, 16))
    assert fine < 0.1**order
    assert coarse / fine == pytest.approx(2**order, rel=0.05)
