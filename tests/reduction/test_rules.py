import cmath

import pytest

import qmlc
from programs import lowered
from qmlc.semantics.reduction import display, runs, terms
from qmlc.semantics.reduction.state import read, set_of
from simulation import assert_same_operator, isometry
from sources import EXAMPLES


def visits(text, dialect="qlc", strategy="value", **options):
    program = qmlc.loads(text, dialect, **options)
    checked = program._entry("main")
    return list(runs.one_run(runs.machine_for(checked, program._module.limits, strategy), seed=0))


def shown(text, **options):
    return [(visit.step.rule, display.show_term(visit.step.after.term()[0])) for visit in visits(text, **options)]


def gives(text, dialect="qlc", strategy="value", **options):
    program = qmlc.loads(text, dialect, **options)
    return runs.distribution(program._entry("main"), program._module.limits, strategy=strategy).probabilities


def test_the_2005_rules_reduce_the_argument_first_and_keep_a_measured_qubit():
    text = "main = (if 1 then meas else meas) (new 1)"
    assert shown(text)[1:] == [("new", "(if 1 then meas else meas) p0"), ("if 1", "meas p0"), ("meas 1", "1")]
    assert visits(text)[-1].step.after.state == ({1: 1}, 1, 1)


def test_the_2014_rules_reduce_the_function_first_and_remove_a_measured_qubit():
    text = "main = (if 1 then meas else meas) (new 1)"
    assert shown(text, linear=True)[1:] == [("if 1", "meas (new 1)"), ("new", "meas p0"), ("meas 1", "1")]
    assert visits(text, linear=True)[-1].step.after.state == ({0: 1}, 0, 0)


def test_letrec_substitutes_a_function_that_unfolds_again():
    assert shown("main = letrec f x = f x in (f, 0)")[1] == ("letrec", "(λx. let rec f x = f x in f x, 0)")


def test_a_variable_that_would_hide_a_substituted_name_is_renamed():
    assert shown(r"main = (\f q X p0. (f X, q, p0)) X (new 0)")[-1][1] == "λX' p0'. (X X', p0, p0')"


def test_call_by_name_changes_the_answer_of_plus():
    text = (EXAMPLES / "coin.qlc").read_text("utf-8").replace("main = coin ()", "main = tossed_once")
    assert gives(text) == pytest.approx({"0": 1})
    assert gives(text, strategy="name") == pytest.approx({"0": 0.5, "1": 0.5})


def test_call_by_name_skips_an_argument_that_is_not_used():
    assert gives(r"main = (\x. 1) (1 / 0)", strategy="name") == {"1": 1}


def test_call_by_name_refuses_to_copy_a_qubit():
    with pytest.raises(qmlc.QmlError, match=r"error\[clone\].*`meas p0`"):
        gives("main = let (a, b) = CNOT (new 0, new 0) in let x = meas a in (x, x)", strategy="name")


PLUS = "(qfalse + qtrue)"
STRICT = [
    "(H qtrue, Y qfalse, S (T (SX (Z qtrue))), Sdg (Tdg (X qfalse)))",
    "(RX 0.3 qtrue, P 0.5 (RZ 0.7 (RY 0.4 qfalse)))",
    f"CSWAP (CCX ({PLUS}, CZ (SWAP (CNOT ({PLUS}, RY 1 qfalse)))))",
    f"let x = {PLUS} in (x, H x, not x)",
    f"let x = {PLUS} in CNOT (x, x)",
    "-(i * qtrue / exp (i * 0.3))",
    "0.6 * [qfalse, qtrue] + 0.8 * i * ([qtrue, qtrue] - [qtrue, qfalse]) / √2 + 0 * []",
    "if° RY 1 qfalse then qfalse - qtrue else qfalse + qtrue",
    f"let c = {PLUS} in let t = if° c then H qtrue else qtrue in (t, c)",
    f"let x = RY 1 qfalse in if° {PLUS} then (X x, x) else (x, x)",
    f"let (a, b) = ({PLUS}, RY 1 qtrue) in (a, b, qtrue xor (a && b), if° a || b then S qtrue else qtrue)",
    f"let x = {PLUS} in let y = not x in uncompute y; barrier (H x)",
    f"let x = {PLUS} in let unused = \\u. (u; x) in H x",
    f"let c = {PLUS} in let xs = map (\\x. x xor c) (zeros 2) in c :: xs",
    f"let g = if° {PLUS} then hold qfalse else hold qtrue in H (g ())",
    f"ctrl (\\x. -(RY 1 x)) ({PLUS}, qtrue)",
    f"adjoint (\\(a, b). CNOT (T b, RX 0.3 a)) ({PLUS}, qtrue)",
    f"let c = {PLUS} in (adjoint (\\x. if° c then S (H x) else x) qtrue, c)",
    "gate [[0, 0, 0, i], [1, 0, 0, 0], [0, 0.6, 0.8, 0], [0, 0.8, -0.6, 0]] (RY 1 qfalse, RY 2 qtrue)",
    f"oracle (\\[a, b]. [a && not b, 1]) ([{PLUS}, {PLUS}], [qtrue, RY 1 qfalse])",
    f"mark (\\[a, b]. a || b) [{PLUS}, {PLUS}]",
]


@pytest.mark.parametrize("term", STRICT)
def test_a_strict_term_ends_in_the_state_that_its_circuit_makes(term):
    text = f"hold q () = q\nmain = {term}"
    end = visits(text, "qml")[-1].step.after
    names = terms.occurrences(end.focus)
    assert end.state.qubits == set_of(names)
    state = {((), read(basis, names)): amplitude for basis, amplitude in end.state.amplitudes.items()}
    assert_same_operator(state, isometry(lowered(text)))


def test_quantum_control_is_one_step_that_keeps_the_phase():
    _, first, last = visits("main = if° qtrue then exp (i * 0.3) * H (H qfalse) else qtrue", "qml")
    assert (first.step.rule, last.step.rule) == ("new", "if°")
    assert last.step.after.state.amplitudes == pytest.approx({0: cmath.exp(0.3j)})


@pytest.mark.parametrize(
    ("text", "dialect", "expected"),
    [
        (f"main = let x = {PLUS} in H (x^x)", "qml", {"0": 0.5, "1": 0.5}),
        (f"main = let x = {PLUS} in (if x then x else x, meas x)", "qml", {"(0, 0)": 0.5, "(1, 1)": 0.5}),
        ("main = let (a, b) = CNOT (H (new 0), new 0) in H a", "qlc", {"0": 0.5, "1": 0.5}),
        ("main = let (a, b) = CNOT (H (new 0), new 0) in let f = \\u. b in H a", "qlc", {"0": 0.5, "1": 0.5}),
        (
            "main = (split [1], split (reverse []), range 3 ++ [7 // 2])",
            "qlc",
            {"(inr (1, []), inl (), [0, 1, 2, 3])": 1},
        ),
        ("main = match inr () with 0 -> -2.5 | 1 -> sqrt (-4)", "qlc", {"2 * i": 1}),
        ("main = match (1, 5) with (inr (), 4) -> 0 | (inl _, _) -> 0 | (b, n) -> b && n > 4", "qlc", {"1": 1}),
    ],
)
def test_distributions(text, dialect, expected):
    assert gives(text, dialect) == pytest.approx(expected)


def test_a_gate_from_python_is_applied():
    from qiskit.circuit.library import CXGate

    assert gives("main = U (new 1, new 0)", gates={"U": CXGate()}) == pytest.approx({"(1, 1)": 1})


@pytest.mark.parametrize(
    ("term", "kind"),
    [
        (f"if° {PLUS} then qtrue else i * qtrue", "not-orthogonal"),
        ("qtrue + qtrue", "not-orthogonal"),
        (f"{PLUS} && {PLUS}", "lost"),
        (f"if° {PLUS} then new (meas qtrue) else qfalse", "not-strict"),
        ("adjoint (\\x. qtrue^x) qfalse", "not-strict"),
        (f"if° {PLUS} then [qtrue] else []", "shape"),
        ("let [a] = [] in H a", "shape"),
        ("oracle (\\x. x) ([qtrue], [])", "shape"),
        ("0.6 * qtrue + 0.6 * qfalse", "amplitude"),
        ("gate [[1, 1], [0, 1]] qtrue", "not-unitary"),
        ("RY (1 / 0) qtrue", "arithmetic"),
    ],
)
def test_a_fault_that_the_state_shows_is_an_error(term, kind):
    with pytest.raises(qmlc.QmlError) as caught:
        gives(f"main = {term}", "qml")
    assert caught.value.kind == kind


@pytest.mark.parametrize(
    ("text", "limit", "words"),
    [
        ("grow xs = grow (xs ++ xs)\nmain = grow [0]", "reductions", "`grow`"),
        ("spin n = spin (n + 1)\nmain = spin 0", "reductions", "`spin`"),
        ("main = map H (zeros 30)", "paths", "basis"),
    ],
)
def test_limits(text, limit, words):
    with pytest.raises(qmlc.QmlError) as caught:
        gives(text, limits={limit: 1000})
    assert not caught.value.span.source.library
    assert f"`{limit}`" in caught.value.message and words in caught.value.message
