"""The 2014 model against the paper's examples and against linear algebra."""

import itertools
import re
from pathlib import Path

import numpy as np
import pytest

import qmlc
from qmlc.semantics import cpm
from qmlc.semantics.cpm.blocks import blocks_of

ID, X, Z = np.eye(2), np.array([[0, 1], [1, 0]]), np.diag([1, -1])
H, T = (X + Z) / np.sqrt(2), np.diag([1, np.exp(0.25j * np.pi)])
TILT = np.array([[0.6, 0.8], [0.8j, -0.6j]])

CLASSICAL_CONTROL = """
coin () = meas (H (new 0))
qlist q = if coin () then [q] else let (x, y) = CNOT (q, new 0) in x :: qlist y
bell a q = let (x, y) = CNOT (q, a) in (meas (H x), meas y)
repair q (x, y) = if x then (if y then gate [[0, 1], [-1, 0]] q else Z q) else (if y then X q else q)
telep () = let (a, b) = CNOT (H (new 0), new 0) in (bell a, repair b)
teleport q = let (f, g) = telep () in g (f q)
twice f x = f (f x)
forever q = forever (H q)
wander q = match (coin (), coin ()) with (0, 0) -> q | (0, 1) -> wander (X q) | _ -> wander q
coins : unit -> !(unit -> bit)
coins () = coin
fixed : unit -> !(unit -> bit)
fixed () = let b = coin () in \\(). b
"""
QUANTUM_CONTROL = """
tilt x = if° x then 0.8 * qfalse - 0.6 * i * qtrue else 0.6 * qfalse + 0.8 * i * qtrue
parity bits = match bits with [] -> 0 | b :: r -> b xor parity r
"""


def meaning(term, dialect="qlc", **options):
    return qmlc.loads(CLASSICAL_CONTROL if dialect == "qlc" else QUANTUM_CONTROL, dialect).denote(
        term, "cpm", **options
    )


def choi(*operators):
    return sum(np.outer(k.T.ravel(), k.T.ravel().conj()) for k in map(np.asarray, operators))


def assert_blocks(denotation, expected):
    assert denotation.blocks.keys() == expected.keys()
    for index, matrix in expected.items():
        np.testing.assert_allclose(denotation.blocks[index], np.atleast_2d(matrix), atol=1e-10, err_msg=index)


def test_negation_is_example_20():
    assert_blocks(meaning("\\b. if b then 0 else 1"), {"0 -> 1": 1, "1 -> 0": 1})


@pytest.mark.parametrize("depth", [1, 2, 4])
def test_the_approximants_of_the_random_list_are_example_28(depth):
    expected = {}
    for length in range(1, depth + 1):
        fan = np.zeros((2**length, 2))
        fan[0, 0] = fan[-1, 1] = 1
        expected[f"q -> [{', '.join('q' * length)}]"] = choi(fan) / 2**length
    denotation = meaning("qlist", depth=depth)
    assert_blocks(denotation, expected)
    assert denotation.truncated and f"letrec^{depth}" in str(denotation)


def test_the_entangled_functions_are_the_16_matrices_of_example_29():
    repairs = {(0, 0): ID, (0, 1): X, (1, 0): Z, (1, 1): Z @ X}
    pairs = itertools.product(repairs, repeat=2)
    expected = {f"(q -> {xy}, {zt} -> q)": choi(repairs[zt] @ repairs[xy].T) / 4 for xy, zt in pairs}
    assert_blocks(meaning("telep ()"), expected)


def test_recursion_without_a_depth_is_the_limit():
    denotation = meaning("wander")  # an even number of flips has the probability 2/3
    assert_blocks(denotation, {"q -> q": choi(ID * np.sqrt(2 / 3), X * np.sqrt(1 / 3))})
    assert not denotation.truncated


def test_a_branching_recursion_reaches_its_limit():
    denotation = meaning("let rec f () = if coin () then 0 else if coin () then 1 + f () else 2 + f () in f ()")
    chances = [denotation.blocks[str(total)][0, 0] for total in range(12)]
    np.testing.assert_allclose(chances[2:], [(a + b) / 4 for a, b in itertools.pairwise(chances[:-1])], atol=1e-12)
    assert chances[0] == pytest.approx(0.5) and not denotation.truncated


def test_a_local_recursion_has_approximants_too():
    denotation = meaning("let rec tails n = if coin () then n else tails (n + 1) in tails 0", depth=2)
    assert_blocks(denotation, {"0": 1 / 2, "1": 1 / 4})


def test_what_never_ends_is_zero_and_an_infinite_family_says_that_it_is_cut():
    program = qmlc.loads(CLASSICAL_CONTROL, "qlc", limits={"approximant": 32})
    assert_blocks(program.denote("\\q. if coin () then q else forever q", "cpm"), {"q -> q": choi(ID) / 2})
    assert program.denote("qlist", "cpm").truncated


def test_the_depth_does_not_cut_the_library():
    assert_blocks(meaning("repeat 5 X", depth=1), {"q -> q": choi(X)})


def test_many_measurements_in_a_row_do_not_multiply():
    chain = "".join(["let b = coin () in let q = if b then X q else q in "] * 40)
    assert_blocks(meaning(f"\\q. {chain} repeat 40 teleport q"), {"q -> q": choi(ID, X) / 2})


def linked(block, argument):
    """A block applied to the block of its first argument."""
    size = len(argument)
    return np.einsum("kilj,kl->ij", block.reshape(size, len(block) // size, size, -1), argument)


def test_a_function_as_an_argument_is_a_choi_matrix():
    block = meaning("\\f q. T (f (H q))").blocks["(q -> q) -> q -> q"]
    np.testing.assert_allclose(linked(block, choi(TILT)), choi(T @ TILT @ H), atol=1e-12)


@pytest.mark.parametrize("dialect", ["qlc", "qml"])
def test_two_uses_of_an_argument_are_a_symmetric_power(dialect):
    (index, block), *others = meaning("\\f x. f (f x)", dialect).blocks.items()
    assert index == "{q -> q, q -> q} -> q -> q" and not others
    np.testing.assert_allclose(linked(block, np.kron(choi(TILT), choi(TILT))), choi(TILT @ TILT), atol=1e-12)
    np.testing.assert_allclose(linked(block, np.kron(choi(H), choi(T))), choi(H @ T, T @ H) / 2, atol=1e-12)


def test_uses_in_either_order_are_one_multiset():
    expected = {"{() -> 0, () -> 0} -> 0": 1, "{() -> 0, () -> 1} -> 1": 2, "{() -> 1, () -> 1} -> 0": 1}
    assert_blocks(meaning("\\f. f () xor f ()"), expected)
    fewer = meaning("twice", uses=1)
    assert fewer.blocks == {} and fewer.truncated


def test_a_reusable_result_tells_a_new_coin_from_a_remembered_one():
    few = {"() -> {}": 1, "() -> {() -> 0}": 1 / 2, "() -> {() -> 1}": 1 / 2}
    pairs = [f"() -> {{() -> {a}, () -> {b}}}" for a, b in ((0, 0), (1, 1), (0, 1))]
    assert_blocks(meaning("coins"), few | dict.fromkeys(pairs, 1 / 4))
    assert_blocks(meaning("fixed"), few | dict.fromkeys(pairs[:2], 1 / 2))
    assert meaning("coins").truncated


def test_sums_and_lists_in_arguments_are_families():
    summed = meaning("\\v. match v with inl q -> meas q | inr b -> not b")
    assert_blocks(
        summed, {"inl q -> 0": np.diag([1, 0]), "inl q -> 1": np.diag([0, 1]), "inr 0 -> 1": 1, "inr 1 -> 0": 1}
    )
    assert list(meaning("map H").blocks) == ["[] -> []", "[q] -> [q]", "[q, q] -> [q, q]"]
    assert meaning("map H").truncated and not meaning("map H", size=1).truncated


TOFFOLI = np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]]


def controlled(matrix):
    return np.block([[ID, 0 * ID], [0 * ID, matrix]])


@pytest.mark.parametrize(
    ("term", "size", "operators"),
    [
        ("tilt", None, [TILT]),
        ("adjoint tilt", None, [TILT.conj().T]),
        ("ctrl (\\x. i * tilt x)", None, [controlled(1j * TILT)]),
        ("ctrl (\\x. x / i)", None, [controlled(-1j * ID)]),
        ("\\(c, t). (c, adjoint (\\x. if° c then tilt x else x) t)", None, [controlled(TILT.conj().T)]),
        ("\\x. (x, H x)", None, [np.block([[H * [1, 0]], [H * [0, 1]]])]),
        ("\\x. let (a, b) = (x, x) in a^b", None, [np.diag([1, 0]), np.diag([0, 1])]),
        ("\\(a, b, t). (a, b, t xor (a && b))", None, [TOFFOLI]),
        ("CCX", None, [TOFFOLI]),
        ("\\(a, b). let t = a || b in uncompute (S t); (a, b)", None, [np.diag([1, 1j, 1j, 1j])]),
        ("mark parity", 2, [np.diag([1, -1, -1, 1])]),
        ("oracle (\\[a, b]. [a && b])", [2, 1], [TOFFOLI]),
        ("gate [[0.6, 0.8], [0.8 * i, -0.6 * i]]", None, [TILT]),
    ],
)
def test_quantum_control_is_a_sum_over_paths(term, size, operators):
    (block,) = meaning(term, "qml", size=size).blocks.values()
    np.testing.assert_allclose(block, choi(*operators), atol=1e-12)


@pytest.mark.parametrize(
    ("term", "kind"),
    [
        ("\\x. if° x then qtrue else qtrue", "not-orthogonal"),
        ("\\(c, t). if° c then X t else t", "not-orthogonal"),
        ("\\x. if° x then i * qtrue else qtrue", "not-orthogonal"),
        ("qtrue + H qtrue", "not-orthogonal"),
        ("\\(a, b). a && b", "lost"),
        ("\\x. uncompute x", "lost"),
        ("\\(c, t). if° c then (qtrue, new (meas t)) else (qfalse, t)", "not-strict"),
        ("\\c. if° c then [qtrue] else [qfalse, qtrue]", "shape"),
        ("\\(c, a, b). let f = \\x. x xor c in (c, f a, f b)", "shape"),
        ("\\f. ctrl f", "shape"),
        ("map H (zeros 13)", "limit"),
        ("\\(xs : qbit^30). xs", "limit"),
        ("P", "usage"),
    ],
)
def test_what_has_no_physical_meaning_is_refused_in_the_users_text(term, kind):
    with pytest.raises(qmlc.QmlError) as caught:
        meaning(term, "qml")
    assert caught.value.kind == kind
    assert kind == "usage" or not caught.value.span.source.library


def test_a_judge_may_let_functions_be_shared():
    program = qmlc.loads("main (c, a, b) = let f = \\x. x xor c in (c, f a, f b)")
    (block,) = blocks_of(program._entry("main"), program._module.limits, shares_functions=True).matrices.values()
    np.testing.assert_allclose(block, choi(np.eye(8)[[0, 1, 2, 3, 7, 6, 5, 4]]))


def test_the_model_imports_nothing_of_the_compiler():
    sources = [path.read_text(encoding="utf-8") for path in Path(cpm.__file__).parent.glob("*.py")]
    imported = {name for source in sources for name in re.findall(r"^\s*(?:from|import) qmlc\.(\w+)", source, re.M)}
    assert "core" in imported and not imported & {"lower", "compiler", "optimize"}


def test_a_wide_state_is_refused_with_its_dimensions():
    with pytest.raises(qmlc.QmlError, match=r"2\^30 × 2\^30"):
        qmlc.loads("main = map H (zeros 30)").denote("main", "cpm")


def test_data_comes_in_and_goes_out_by_its_names():
    program = qmlc.loads(
        "data Nat = Zero | Next Nat\ndata° Trit = Empty | Full qbit\n"
        "f n q = {n = Next n, q = H q}\nfull t = match t with Empty -> ff | Full q -> discard q; tt"
    )
    meaning = program.denote("f", "cpm")
    assert meaning.truncated and "Next Zero -> q -> {n = Next (Next Zero), q = q}" in meaning.blocks
    blocks = program.denote("full", "cpm").blocks
    assert {index: block.diagonal().real.tolist() for index, block in blocks.items()} == {
        "Trit q q -> 0": [1, 0, 0, 0],
        "Trit q q -> 1": [0, 0, 1, 1],
    }


def test_the_probability_of_halting():
    program = qmlc.loads("f x = if meas (H (new 0)) then () else (f (); f (); f ())", "qlc")
    meaning = program.denote("f ()", "cpm")
    assert meaning.blocks["()"].item() == pytest.approx((5**0.5 - 1) / 2)
    assert "probability of 0.382" in str(meaning)


def test_the_note_on_truncation_gives_a_probability_whatever_the_arguments():
    program = qmlc.loads("f (b : bit) qs = if meas (H (new 0)) then qs else f b qs", "qlc")
    assert "probability of 0.25;" in str(program.denote("f", "cpm", depth=2, size=3))
