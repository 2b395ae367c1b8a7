"""`if°` and superpositions, against the matrices that they are written to have."""

import cmath

import numpy as np
import pytest

import qmlc
from programs import assert_maps, gate_count, loaded, lowered, matrix_of, refusal

R = 0.5**0.5
GATES = """
flip x = if° x then qfalse else qtrue
had x  = if° x then qfalse - qtrue else qfalse + qtrue
tilt x = if° x then 0.8 * qfalse - 0.6 * i * qtrue else 0.6 * qfalse + 0.8 * i * qtrue
cnot c t = if° c then (qtrue, flip t) else (qfalse, t)
"""
HADAMARD, TILT = np.array([[R, R], [R, -R]]), np.array([[0.6, 0.8], [0.8j, -0.6j]])


def column(matrix, bit, before=(), after=()):
    return {(*before, row, *after): matrix[row][bit] for row in (0, 1)}


@pytest.fixture(params=[{}, {"optimization_level": 0}, {"frugal": True}], ids=["cheap", "plain", "frugal"])
def circuit(request):
    return lambda entry, text="", **options: lowered(GATES + text, entry, **options, **request.param)


def test_one_qubit_gates_take_the_controls_wire():
    for name, matrix in ("had", HADAMARD), ("tilt", TILT), ("flip", [[0, 1], [1, 0]]):
        assert np.allclose(matrix_of(lowered(GATES, name)), matrix)
        assert gate_count(lowered(GATES, name)) == 1


def test_cnot_is_one_gate():
    assert_maps(lowered(GATES, "cnot"), lambda c, t: (c, c ^ t))
    assert gate_count(lowered(GATES, "cnot")) == 1


@pytest.mark.parametrize(
    ("term", "meaning"),
    [
        (r"\c a b. if° c then (qtrue, b, a) else (qfalse, a, b)", lambda c, a, b: (c, b, a) if c else (c, a, b)),
        (r"\c a b. if° c then (a, qfalse, b) else (b, qtrue, a)", lambda c, a, b: (a, 0, b) if c else (b, 1, a)),
        (r"\c x. if° c then (flip x, x) else (x, x)", lambda c, x: (x ^ c, x)),
        (r"\c t. (c, if° c then tilt t else had t)", lambda c, t: column(TILT if c else HADAMARD, t, (c,))),
        (r"\c t. (if° c then t else i * t, c)", lambda c, t: {(t, c): 1 if c else 1j}),
        (r"\c. (c, if° c then tilt c else c)", lambda c: column(TILT, 1, (1,)) if c else (0, 0)),
        (r"\c a b. (c, a, b, if° c then a else b)", lambda c, a, b: (c, a, b, a if c else b)),
        (r"\x. (x, had x)", lambda x: column(HADAMARD, x, (x,))),
        (r"\c x. if° c then (tilt x, x) else (tilt (flip x), x)", None),
        (
            r"\a b t. (a, b, if° a xor b then tilt t else had t)",
            lambda a, b, t: column(TILT if a ^ b else HADAMARD, t, (a, b)),
        ),
        (
            r"\a b t. (a, b, if° a || b then (if° a xor b then had t else -t) else tilt t)",
            lambda a, b, t: {(a, b, t): -1} if a & b else column(HADAMARD if a | b else TILT, t, (a, b)),
        ),
    ],
)
def test_branches(circuit, term, meaning):
    assert_maps(circuit(term), meaning or (lambda c, x: column(TILT, x ^ c ^ 1, (), (x,))))


def test_a_global_phase_shows_under_control(circuit):
    text = "minus x = flip (Z (flip (Z x)))"
    assert_maps(circuit("ctrl minus", text), lambda c, x: {(c, x): -1 if c else 1})


def test_entangled_branches_that_no_position_tells_apart(circuit):
    text = """main c = if° c then (qfalse, qfalse) + (qfalse, qtrue) - (qtrue, qfalse) - (qtrue, qtrue)
        else (qfalse, qfalse) + i * (qfalse, qtrue) + i * (qtrue, qfalse) + (qtrue, qtrue)"""
    assert np.allclose(2 * matrix_of(circuit("main", text)).T, [[1, 1j, 1j, 1], [1, -1, 1, -1]])


def test_an_isometry_that_both_branches_end_with_is_peeled_off(circuit):
    text = """
mix xs = match xs with x :: y :: r -> let (x, y) = cnot (tilt x) y in x :: mix (y :: r) | xs -> xs
main c xs = if° c then mix (had qtrue :: xs) else mix (had qfalse :: xs)
"""
    assert np.allclose(
        matrix_of(circuit("main", text, size=2)), matrix_of(circuit(r"\c xs. mix (had c :: xs)", text, size=2))
    )
    assert gate_count(lowered(GATES + text, size=60)) <= 121


def test_a_term_is_orthogonal_to_an_if_whose_branches_differ_from_it_in_different_places():
    text = """
mix xs = match xs with x :: y :: r -> let (x, y) = cnot (tilt x) y in x :: mix (y :: r) | xs -> xs
main c d xs = if° c then (had qtrue, had qtrue, d :: mix xs)
  else if° d then (had qfalse, qtrue, qtrue :: xs) else (qtrue, had qfalse, qfalse :: mix xs)
"""
    assert len(lowered(GATES + text, size=40).outputs) == 43
    program = qmlc.loads(GATES + text, limits={"proof": 30000})  # too little for the whole inner product
    matrix = matrix_of(program.compile(size=5, optimization_level=0)._placed)
    assert np.allclose(matrix.conj().T @ matrix, np.eye(2**7))


@pytest.mark.parametrize(
    ("term", "amplitudes"),
    [
        ("qfalse - qtrue", [R, -R]),
        ("0.7071 * qtrue + 0.7071 * qfalse", [R, R]),
        ("-i * (0.6 * qfalse + 0.8 * qtrue)", [-0.6j, -0.8j]),
        ("(qfalse + qtrue) / sqrt 2", [R, R]),
        ("0 * had qtrue + qfalse", [1, 0]),
        ("0.6 * had qfalse + 0.8 * had qtrue", [1.4 * R, -0.2 * R]),
        ("(qtrue, qfalse) + i * (qfalse, qtrue) - (qtrue, qtrue)", np.array([0, 1, 1j, -1]) / 3**0.5),
        ("(qfalse, qfalse + qtrue) - (qtrue, tilt qfalse)", [0.5, -0.6 * R, 0.5, -0.8j * R]),
        ("exp (i * 0.3) * qtrue", [0, cmath.exp(0.3j)]),
    ],
)
def test_superpositions(circuit, term, amplitudes):
    assert np.allclose(matrix_of(circuit(term))[:, 0], amplitudes)


def test_a_sum_of_basis_states_needs_no_extra_wire_in_any_order():
    circuit = lowered("main = (qfalse, qtrue, qtrue) + (qtrue, qfalse, qfalse) + (qfalse, qfalse, qtrue)")
    assert_maps(circuit, lambda: dict.fromkeys([(0, 1, 1), (1, 0, 0), (0, 0, 1)], 3**-0.5))
    assert sum(op.kind == "alloc" for op in circuit.ops) == 3


def test_only_the_middle_of_a_conjugation_is_controlled():
    text = "main = ctrl (\\p. let (a, b) = CNOT p in CNOT (a, RZ 0.3 b))"
    assert_maps(lowered(text), lambda c, a, b: {(c, a, b): cmath.exp(0.15j * c * (1 if a ^ b else -1))})
    assert gate_count(lowered(text), controls=1) == gate_count(lowered(text)) == 3


def test_a_call_that_both_branches_make_is_lowered_once():
    text = "signs xs = match xs with [] -> [] | x :: r -> if° x then -(qtrue :: signs r) else qfalse :: signs r"
    assert_maps(lowered(text, "signs", size=3), lambda *bits: {bits: (-1) ** sum(bits)})
    assert gate_count(lowered(text, "signs", size=100)) == 100


@pytest.mark.parametrize(
    ("body", "kind", "words"),
    [
        ("if° c then qtrue else qtrue", "not-orthogonal", "overlap is 1"),
        ("if° c then qfalse + qtrue else qfalse", "not-orthogonal", "0.707"),
        ("if° c then qfalse + i * qtrue else i * qfalse - qtrue", "not-orthogonal", "1i"),
        ("if° c then c else X c", "not-orthogonal", "overlap is 1"),
        ("if° c then [qtrue] else [qfalse, qfalse]", "shape", "`[q, q]`"),
        ("if° c then (qtrue, 1) else (qfalse, 0)", "shape", "`(q, 1)`"),
        ("if° c then (qtrue, meas qtrue) else (qfalse, 0)", "not-strict", "measures"),
        ("(c, 0.6 * qfalse + 0.6 * qtrue)", "amplitude", "0.72"),
        ("0.5 * c", "amplitude", "0.25"),
    ],
)
def test_refusals(body, kind, words):
    error = refusal(f"main c = {body}")
    assert error.kind == kind
    assert words in str(error)


def test_an_overlap_names_the_inputs_at_which_it_shows():
    notes = refusal("main c t = if° c then X t else t").notes
    assert [note.span.text for note in notes] == ["X t", "t"]
    assert sorted(note.message[-7:] for note in notes) == ["`t` = 0", "`t` = 1"]


def test_explain_derives_each_judgement():
    text = loaded(GATES).explain()
    assert "qfalse - qtrue ⊥ qfalse + qtrue" in text
    assert "(qtrue, flip t) ⊥ (qfalse, t)" in text
