"""Logic on qubits, temporaries, `uncompute`, `adjoint` and oracles."""

import numpy as np
import pytest

from programs import assert_maps, bits_of, gate_count, lowered, matrix_of, number_of, refusal

R = 0.5**0.5
MAJORITIES = [
    "a xor ((a xor b) && (a xor c))",
    "c xor ((a xor c) && (b xor c))",
    "(a && b) xor (a && c) xor (b && c)",
    "(a && b) || (c && (a || b))",
    "if° a then b || c else b && c",
]
ADDER = """
sum c xs ys = match (xs, ys) with
  | (a :: xs, b :: ys) -> let rest = sum (majority a b c) xs ys in (b xor a xor c) :: rest
  | (xs, ys)           -> uncompute (c, xs); ys
in_place (xs, ys) = let ys = sum qfalse xs ys in (xs, ys)
beside (xs, ys)   = (xs, ys, sum qfalse xs ys)
"""


@pytest.mark.parametrize("frugal", [False, True])
@pytest.mark.parametrize(
    ("body", "meaning"),
    [
        ("(a, b, c xor (a && b))", lambda a, b, c: (a, b, c ^ a & b)),
        ("(a xor b, b xor c, c)", lambda a, b, c: (a ^ b, b ^ c, c)),
        ("(a xor b, b xor c, a xor b xor c)", lambda a, b, c: (a ^ b, b ^ c, a ^ b ^ c)),
        ("(a, b, c, (a || b) && not (b && c))", lambda a, b, c: (a, b, c, (a | b) & ~(b & c) & 1)),
        ("(a, a && b, not a && b, c)", lambda a, b, c: (a, a & b, ~a & b, c)),
        ("(a xor (b && c), b, c, a && b)", lambda a, b, c: (a ^ b & c, b, c, a & b)),
        ("let t = a && b in let c = c xor t in uncompute t; (a, b, c)", lambda a, b, c: (a, b, c ^ a & b)),
        ("let (a, t) = CNOT (a, qfalse) in let a = a xor b in uncompute t; (a, b, c)", lambda a, b, c: (a ^ b, b, c)),
        ("let d = c && (a xor b) in (a xor d, b xor d, c)", lambda a, b, c: (b, a, c) if c else (a, b, c)),
        (
            "let t = a || b in let u = a xor b in (H b, t, u, c)",
            lambda a, b, c: {(k, a | b, a ^ b, c): R * (-1) ** (b & k) for k in (0, 1)},
        ),
        ("(a && b, H a, b, c)", lambda a, b, c: {(a & b, k, b, c): R * (-1) ** (a & k) for k in (0, 1)}),
        (
            "let t = (a && b) xor (not a && c) in (t, if° a then qfalse - qtrue else qfalse + qtrue, b, c)",
            lambda a, b, c: {(b if a else c, k, b, c): R * (-1) ** (a & k) for k in (0, 1)},
        ),
    ],
)
def test_formulas(body, meaning, frugal):
    assert_maps(lowered(f"main (a, b, c) = {body}", frugal=frugal), meaning)


@pytest.mark.parametrize("majority", MAJORITIES)
def test_a_chain_of_carries_is_computed_once_and_undone_once(majority):
    text = f"majority a b c = {majority}" + ADDER

    def total(bits):
        return bits_of(number_of(bits[:3]) + number_of(bits[3:]), 3)

    assert_maps(lowered(text, "in_place", size=3), lambda *bits: bits[:3] + total(bits))
    assert_maps(lowered(text, "beside", size=3), lambda *bits: bits + total(bits))
    for entry in "in_place", "beside":
        circuit = lowered(text, entry, size=200)
        assert gate_count(circuit, controls=2) <= 2 * 199
        assert gate_count(circuit) < 20 * 200


@pytest.mark.parametrize(
    ("text", "changed"),
    [
        ("main (a, b) = a && b", None),
        ("main x = let y = H x in uncompute y; x", None),
        ("main x = let y = x in let x = H x in uncompute y; x", "H x"),
        ("main (a, b) = let t = a && b in let a = H a in uncompute t; (a, b)", "H a"),
    ],
)
def test_what_cannot_be_recovered_is_lost(text, changed):
    error = refusal(text)
    assert error.kind == "lost"
    assert changed is None or changed in [note.span.text for note in error.notes]


def test_adjoint_is_the_inverse_with_its_phase():
    text = "f (a, b, c) = let (c, a) = CNOT (RX 0.3 c, T a) in (if° a && c then i * H b else b, c, a)"
    assert np.allclose(matrix_of(lowered(text, "adjoint f")), matrix_of(lowered(text, "f")).conj().T)


def test_adjoint_keeps_what_is_known_about_classical_gates():
    text = "main (a, b) = let (a, b, t) = adjoint CCX (CCX (a, b, qfalse)) in uncompute t; (a, b)"
    assert_maps(lowered(text), lambda a, b: (a, b))


@pytest.mark.parametrize(
    ("function", "kind"), [(r"\xs. map (\q. new (meas q)) xs", "not-strict"), (r"\xs. qfalse :: xs", "shape")]
)
def test_adjoint_refuses(function, kind):
    assert refusal("", f"adjoint ({function})", "qlc", size=1).kind == kind


@pytest.mark.parametrize("options", [{}, {"frugal": True}, {"optimization_level": 0}])
@pytest.mark.parametrize(
    "formula",
    [
        "x * x",
        "(7 * x + 3) % 11",
        "x // 3",
        "if x < 5 then 15 - x else x - 5",
        "2 ** (x % 4)",
        "7 ** x % 15",
        "3 ** (x * x) % 11",
    ],
)
def test_oracles_of_arithmetic(formula, options):
    text = f"import std.list\nf bits = let x = from_bits bits in to_bits 4 ({formula})"
    value = eval("lambda x: " + formula.replace("if x < 5 then 15 - x", "15 - x if x < 5"))
    circuit = lowered(text, "oracle f", "qlc", size=4, **options)
    inputs = [bits_of(x, 4) + bits_of(5 * x + 3, 4) for x in range(16)]
    assert_maps(circuit, lambda *b: b[:4] + bits_of(value(number_of(b[:4])) ^ number_of(b[4:]), 4), inputs)


def test_marking_a_parity_takes_no_gate_on_two_qubits():
    circuit = lowered("import std.list", "mark parity", "qlc", size=30)
    assert_maps(circuit, lambda *bits: {bits: (-1) ** sum(bits)}, [bits_of(k * 987654321, 30) for k in range(8)])
    assert gate_count(circuit, controls=1) == gate_count(circuit) == 30


def test_running_parities_have_a_linear_cost():
    text = "go p xs = match xs with a :: b :: r -> let p = p xor a in (p && b) :: p :: go p r | _ -> []"

    def meaning(*bits):
        parities = np.cumsum(bits[::2]) % 2
        return bits + tuple(bit for p, b in zip(parities, bits[1::2], strict=True) for bit in (p & b, p))

    entry = r"\xs. oracle (go 0) (xs, zeros {})"
    inputs = [bits_of(k * 123456789123, 40) for k in range(12)]
    assert_maps(lowered(text, entry.format(40), "qlc", size=40), meaning, inputs)
    assert gate_count(lowered(text, entry.format(600), "qlc", size=600)) < 5 * 600


def test_an_oracle_recurs_on_its_bits_whatever_the_depth():
    text = "ones bits = match bits with [] -> 1 | b :: r -> if b then ones r else 0"
    inputs = [(1,) * 300, (1,) * 299 + (0,)]
    for depth in None, 2:
        assert_maps(lowered(text, "mark ones", "qlc", size=300, depth=depth), lambda *b: {b: (-1) ** all(b)}, inputs)


def test_a_repeated_call_is_copied_faithfully():
    text = """
step (a, b, c) = let t = a && b in let c = if° t then RY 0.4 c else T c in uncompute t; (c, H a, b xor c)
main p = repeat 7 step p
"""
    assert np.allclose(matrix_of(lowered(text)), np.linalg.matrix_power(matrix_of(lowered(text.replace("7", "1"))), 7))


def test_a_comparator_from_the_top_bit_down_has_one_and_for_each_bit():
    text = """
less xs ys = match (xs, ys) with
  | (a :: xs, b :: ys) -> (not a && b) || (not (a xor b) && less xs ys)
  | (xs, ys)           -> uncompute (xs, ys); qfalse
main (xs, ys) = (xs, ys, less xs ys)
"""
    assert_maps(lowered(text, size=3), lambda *bits: (*bits, bits[:3] < bits[3:]))
    assert gate_count(lowered(text, size=50), controls=2) < 2 * 50


def test_a_carry_that_is_undone_by_other_gates_than_made_it_is_recovered():
    text = """
ripple c xs ys = match (xs, ys) with
  | (a :: xs, b :: ys) ->
      let b = b xor a in let c = c xor a in let a = a xor (c && b) in
      let (a, xs, ys) = ripple a xs ys in
      let b = not b xor c in let a = a xor (c && b) in let c = c xor a in
      (c, a :: xs, (not b xor a) :: ys)
  | (xs, ys) -> (c, xs, ys)
main (xs, ys) = let (c, xs, ys) = ripple qfalse xs ys in uncompute c; (xs, ys)
"""
    inputs = [bits_of(k * 2654435761, 24) for k in range(10)]
    assert_maps(lowered(text, size=12), lambda *b: b[:12] + bits_of(number_of(b[:12]) + number_of(b[12:]), 12), inputs)


@pytest.mark.parametrize("size", [4, 20])
def test_an_oracle_is_refused_exactly_if_some_input_makes_it_fail(size):
    text = "import std.list\nmain xs = mark (\\bits. let n = from_bits bits in {} && 7 % (n - 5) == 1) xs"
    assert gate_count(lowered(text.format("n > 5"), size=size))
    assert refusal(text.format("n > 4"), size=size).kind == "arithmetic"


@pytest.mark.parametrize("operator", ["%", "//"])
def test_a_wide_oracle_divides_by_a_number_of_either_sign(operator):
    term = f"(from_bits (take 9 bits) - 200) {operator} (2 * from_bits (drop 9 bits) - 31)"
    circuit = lowered(f"import std.list\nmain xs = oracle (\\bits. to_bits 5 ({term})) (xs, zeros 5)", size=14)

    def meaning(*bits):
        quotient, rest = divmod(number_of(bits[:9]) - 200, 2 * number_of(bits[9:]) - 31)
        return *bits, *bits_of(rest if operator == "%" else quotient, 5)

    assert_maps(circuit, meaning, [bits_of(x, 14) for x in range(0, 2**14, 1237)])
