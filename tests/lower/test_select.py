"""`select` means a nest of `if°` on the register, whichever way the compiler reads its function."""

import cmath

import numpy as np
import pytest
from scipy.linalg import block_diag, expm

import qmlc
from programs import assert_maps, bits_of, gate_count, lowered, matrix_of, number_of, refusal

ONE, X, Z = np.eye(2), np.array([[0, 1], [1, 0]]), np.diag([1, -1])
Y, H = 1j * X @ Z, (X + Z) / 2**0.5


def turn(axis, angle):
    return expm(-0.5j * angle * axis)


CASES = {
    "RY (0.3 * k + 0.1)": lambda k: turn(Y, 0.3 * k + 0.1),
    "P (0.1 * k * k)": lambda k: np.diag([1, cmath.exp(0.1j * k * k)]),
    "RZ (0.01 * (k - 3) ** 3 + (k / 7) ** 2)": lambda k: turn(Z, 0.01 * (k - 3) ** 3 + (k / 7) ** 2),
    "RX (sin k)": lambda k: turn(X, np.sin(k)),
    "if k > 10 then RY (0.2 * (k - 4)) else \\q. -q": lambda k: turn(Y, 0.2 * (k - 4)) if k > 10 else -ONE,
    "nth (k % 3) [H, \\q. i * Y q, \\q. q]": lambda k: [H, 1j * Y, ONE][k % 3],
    "repeat k (\\q. T (H q))": lambda k: np.linalg.matrix_power(np.diag([1, 1j**0.5]) @ H, k),
    "if k != 0 && 12 % k == 0 then X else Z": lambda k: X if k and 12 % k == 0 else Z,
    "\\q. exp (i * (k // 3)) * q": lambda k: cmath.exp(1j * (k // 3)) * ONE,
}


def by_register(matrix, size):
    """With the target as the least significant qubit, so that each value of the register has a block."""
    order = [k + (t << size) for k in range(2**size) for t in (0, 1)]
    return matrix[np.ix_(order, order)]


@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize("function", CASES)
def test_each_value_gets_its_gate_with_its_phase(function, level):
    program = qmlc.loads(f"import std.list\nmain xs t = select (\\k. {function}) (xs, t)", "qlc")
    circuit = program.compile(size=4, optimization_level=level)._placed
    assert np.allclose(by_register(matrix_of(circuit), 4), block_diag(*map(CASES[function], range(16))))


def test_it_stands_under_control_and_runs_backwards():
    text = "main c xs t = ctrl (adjoint (select (\\k. if k > 4 then RY (0.3 * k) else S))) (c, xs, t)"
    have = matrix_of(qmlc.loads(text, "qlc").compile(size=3)._placed)
    blocks = [turn(Y, -0.3 * k) if k > 4 else np.diag([1, -1j]) for k in range(8)]
    assert np.allclose(have[::2, ::2], np.eye(16))
    assert np.allclose(by_register(have[1::2, 1::2], 3), block_diag(*blocks))


def test_a_wide_register_is_read_once():
    circuit = lowered("main xs t = select (\\k. if k > 2 ** 39 + 5 then X else P (k / 2 ** 40)) (xs, t)", size=40)
    assert gate_count(circuit) < 400

    def meaning(*bits):
        k, t = number_of(bits[:40]), bits[40]
        return (*bits[:40], 1 - t) if k > 2**39 + 5 else {bits: cmath.exp(1j * t * k / 2**40)}

    assert_maps(circuit, meaning, [(*bits_of(k, 40), 1) for k in (0, 77, 2**39 + 5, 2**39 + 6, 2**40 - 1)])


def test_the_function_may_read_outcomes_and_select_again():
    text = """
inner j (ys, t) = select (\\k. if j + k == 9 then X else \\q. q) (ys, t)
main = let b = meas (H (new 0)) in
       let (xs, ys, t) = select (\\j. inner (if b then j else j + 1)) (map X (zeros 3), map new [0, 1, 0], new 0) in
       discard (xs, ys); (b, t)
"""
    assert qmlc.loads(text, "qlc").run(exact=True, backend="aer").probabilities == {(1, 1): 0.5, (0, 0): 0.5}


def test_what_a_selection_computes_can_be_uncomputed():
    text = "main xs = let (xs, t) = select (\\k. if k % 5 == 1 then X else \\q. q) (xs, qfalse) in uncompute (Z t); xs"
    assert_maps(lowered(text, size=4), lambda *bits: {bits: -1 if number_of(bits) % 5 == 1 else 1})


@pytest.mark.parametrize("size", [2, 4, 30])
@pytest.mark.parametrize(
    ("function", "kind"),
    [('if k == 3 then fail "no" else X', "assertion"), ("if 6 // (k - 3) > 1 then X else Z", "arithmetic")],
)
def test_an_error_names_the_value(function, kind, size):
    error = refusal(f"main xs t = select (\\k. {function}) (xs, t)", size=size)
    assert error.kind == kind and "k = 3" in str(error)


def test_too_many_values_are_refused_at_once():
    error = refusal("main xs t = select (\\k. RY (sin k)) (xs, t)", size=30)
    assert error.kind == "limit" and "2 ** 30" in error.message


def test_a_power_of_a_wide_register_has_one_phase_for_each_product_of_bits():
    circuit = lowered("import std.register\nmain xs = phase_by (\\k. 1e-9 * (k - 3) ** 3) xs", size=14)
    inputs = [bits_of(k, 14) for k in (0, 3, 1234, 2**14 - 1)]
    assert gate_count(circuit) < 2000
    assert_maps(circuit, lambda *bits: {bits: cmath.exp(1e-9j * (number_of(bits) - 3) ** 3)}, inputs)


@pytest.mark.parametrize(("amount", "meaning"), [("k", lambda k: k), ("5 - 3 * k * k", lambda k: 5 - 3 * k * k)])
def test_adding_a_polynomial_takes_one_addition_for_each_term(amount, meaning):
    circuit = qmlc.loads(f"import std.arith\nmain p = select (\\k. add_constant ({amount})) p").compile(size=[7, 4])

    def added(*bits):
        return *bits[:7], *bits_of((number_of(bits[7:]) + meaning(number_of(bits[:7]))) % 16, 4)

    assert circuit.stats()["cx"] < 250
    assert_maps(circuit._placed, added, [bits_of(x, 11) for x in range(0, 2048, 61)])
