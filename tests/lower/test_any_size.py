"""What compiles alone compiles mapped, repeated, and under any budget that is large enough."""

import pytest

import qmlc
from programs import assert_maps, bits_of, lowered, number_of, refusal

# Each holds a formula while a qubit that it was computed from changes.
FUNCTIONS = [
    "g (a, b) = let t = not (b xor a) in (H (not b), H a, t)",
    "g (a, b) = let t = a && b in (H a, b, t)",
    "g (a, b) = let t = a || b in let u = t xor a in (u, H b, H a, t)",
]


@pytest.mark.parametrize("definition", FUNCTIONS)
@pytest.mark.parametrize("count", [2, 17, 200, 601])
def test_a_function_costs_the_same_for_each_item_of_a_list(definition, count):
    program = qmlc.loads(definition)
    alone, mapped = program.compile("g", keep_permutation=True), program.compile("map g", size=count, measure=True)
    assert len(mapped._placed.outputs) == count * len(alone._placed.outputs)
    assert mapped.stats()["cx"] <= count * alone.stats()["cx"] + 3 * len(mapped._placed.outputs)


@pytest.mark.parametrize("count", [1, 3, 250])
@pytest.mark.parametrize("ancillas", [None, 0, 1, 2, 50])
def test_a_function_can_be_repeated_under_any_budget(count, ancillas):
    text = "g (a, b, c) = let t = a && b in let c = c xor t in uncompute t; (b, c, a)"
    circuit = qmlc.loads(text).compile(f"repeat {count} g", ancillas=ancillas)._placed

    def meaning(a, b, c):
        for _ in range(count):
            a, b, c = b, c ^ (a & b), a
        return a, b, c

    assert_maps(circuit, meaning)


@pytest.mark.parametrize("size", [3, 9, 40])
def test_a_sum_that_is_taken_away_again_can_be_uncomputed(size):
    text = """
import std.arith
main xs ys =
  let copy = map (\\y. y) ys in
  let (xs, copy) = subtract (add (xs, copy)) in
  uncompute copy; (xs, ys)
"""
    inputs = [bits_of(x, 2 * size) for x in (0, 4**size - 1, 4**size // 3)]
    assert_maps(lowered(text, size=size), lambda *bits: bits, inputs)


def test_a_ladder_on_a_long_register_is_right():
    text = "import std.list\nmain xs = fold (\\xs k. on_pair k (k + 1) CNOT xs) xs (range 299)"
    given = bits_of(3**150, 300)
    prefixes = tuple(number_of(given[: k + 1]).bit_count() % 2 for k in range(300))
    assert_maps(lowered(text, size=300), lambda *_: prefixes, [given])


@pytest.mark.parametrize(
    ("entry", "size"),
    [
        ("multiply", 1000),
        ("qft", 20_000),
        ("double [2]", None),
        ("add_mod 5", 1000),
        ("power_mod (2 ** 60 + 1) 7", [120, 61]),
        ("phase_estimation 40 T", None),
        ("repeat 1000000 qft", 8),
        ("repeat (10 ** 4000) H", None),
        ("select (\\k. RY (sin k))", 21),
    ],
)
def test_what_is_far_too_large_is_refused_with_the_limit(entry, size):
    error = refusal("import std.arith\nimport std.fourier\ndouble xs = double (xs ++ xs)", entry, size=size)
    assert error.kind == "limit" and "--limit" in error.hint


def test_a_repetition_whose_gates_come_to_an_end_is_not_refused():
    text = "main q = repeat 3000 (\\(n, q). (n + 1, if n < 17 then T (X (X q)) else q)) (0, q)"
    circuit = qmlc.loads(text, "qlc", limits={"operations": 200}).compile()._placed
    assert_maps(circuit, lambda q: {(q,): 1j ** (q / 2)})


def test_a_long_chain_of_carries_is_uncomputed_though_its_labels_are_abbreviated():
    inputs = [bits_of(x, 300) for x in (0, 4, 5, 2**299 + 1)]
    circuit = lowered("import std.arith\nmain xs = less_than 5 xs", size=300)
    assert_maps(circuit, lambda *bits: (*bits, int(number_of(bits) < 5)), inputs)
