"""Choices on measured bits, loops, `--depth`, and the limits on recursion."""

import math

import pytest

import qmlc
from programs import distribution, gate_count, lowered, refusal
from qmlc.ir.ops import walk
from simulation import assert_same_channel, kraus

PROTOCOLS = """
import std.list
coin () = meas (H (new 0))
coins n = map meas (map H (zeros n))
teleport q =
  let (a, b) = CNOT (H (new 0), new 0) in
  let (q, a) = CNOT (q, a) in
  let b = if meas a then X b else b in
  if meas (H q) then Z b else b
spread q = if coin () then [q] else let (q, r) = CNOT (q, new 0) in q :: spread r
tails n = if coin () then n else tails (n + 1)
"""


def circuit(entry, text="", **options):
    return lowered(PROTOCOLS + text, entry, "qlc", **options)


def names(circuit):
    return [op.kind for op in walk(circuit.ops)]


@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize(
    ("term", "values"),
    [
        ("let b = coin () in (b, b xor b)", {(0, 0): 0.5, (1, 0): 0.5}),
        ("(if coin () then H else X) (new 0)", {0: 0.25, 1: 0.75}),
        (
            "if coin () then inl (new 1) else inr (coin (), 3)",
            {("inl", 1): 0.5, ("inr", (0, 3)): 0.25, ("inr", (1, 3)): 0.25},
        ),
        ("map X (if coin () then [] else [new 0, new 1])", {(): 0.5, (1, 0): 0.5}),
        ("(if coin () then [2] else []) ++ [3]", {(2, 3): 0.5, (3,): 0.5}),
        ("zeros (from_bits (coins 2))", {(0,) * k: 0.25 for k in range(4)}),
        ("match from_bits (coins 2) with 0 -> 5 | 3 -> 6 | k -> k", {5: 0.25, 6: 0.25, 1: 0.25, 2: 0.25}),
        ("RY (pi * from_bits (coins 2) / 3) (new 0)", {0: 0.5, 1: 0.5}),
        ("RY (2 * asin (sqrt (from_bits (coins 2) / 4))) (new 0)", {0: 0.625, 1: 0.375}),
        (
            "let q = new 1 in let f = if coin () then (\\x. CNOT (q, x)) else (\\x. (x, X q)) in f (new 0)",
            {(1, 1): 0.5, (0, 0): 0.5},
        ),
        ("let q = H (new 0) in if coin () then new 1 else q", {0: 0.25, 1: 0.75}),
        ("if coin () then (if coin () then [inl (new 1), inr ()] else []) else [inr (), inl (new 0)]", None),
    ],
)
def test_values_that_depend_on_outcomes(term, values, level):
    unit = ("inr", ())
    values = values or {(("inl", 1), unit): 0.25, (): 0.25, (unit, ("inl", 0)): 0.5}
    assert distribution(circuit(term, optimization_level=level)) == pytest.approx(values)


def test_teleportation_is_the_identity_however_often():
    assert_same_channel(kraus(circuit("repeat 4 teleport")), [{((0,), (0,)): 1, ((1,), (1,)): 1}])
    assert gate_count(circuit("repeat 100 teleport")) == 100 * gate_count(circuit("teleport"))


@pytest.mark.parametrize(
    "definition",
    [
        "f xs = match xs with [] -> 0 | x :: r -> if meas x then 1 + f r else f r",
        "f xs = let rec go n xs = match xs with [] -> n | x :: r -> if meas x then go (n + 1) r else go n r in go 0 xs",
        "f xs = let rec go bs = match bs with [] -> 0 | b :: r -> if b then go r + 1 else go r in go (map meas xs)",
    ],
)
@pytest.mark.parametrize("depth", [None, 2])
def test_recursion_through_both_branches_is_linear(definition, depth):
    counted = distribution(circuit("f (map H (zeros 4))", definition, depth=depth))
    assert counted == pytest.approx({k: math.comb(4, k) / 16 for k in range(5)})
    assert gate_count(circuit("f", definition, size=300, depth=depth)) == 300


def test_a_certain_parity_check_is_still_measured():
    checked = circuit(
        r"\q. let (a, b) = CNOT (q, new 0) in let (a, s) = CNOT (a, new 0) in "
        "let (b, s) = CNOT (b, s) in (a, b, meas s)"
    )
    assert gate_count(checked, controls=1) == 3
    assert names(checked).count("measure") == 1


@pytest.mark.parametrize(
    ("definition", "values"),
    [
        ("f q = if coin () then q else f (X q)", {0: 2 / 3, 1: 1 / 3}),
        (
            "f q = if coin () then q else g (X q)\ng q = if coin () then X q else f q",
            {0: 0.8, 1: 0.2},
        ),
        (
            "f q = let r = H (H (new 1)) in if meas q then (r, H (new 1)) else (discard r; f (H (new 0)))",
            {(1, 0): 0.5, (1, 1): 0.5},
        ),
        ("f q = let (a, b) = (coin (), coin ()) in if a && b then f q else (q, a)", {(0, 0): 2 / 3, (0, 1): 1 / 3}),
    ],
)
def test_repeat_until_success_is_a_loop(definition, values):
    looped = circuit("f (new 0)", definition)
    assert "loop" in names(looped)
    assert distribution(looped) == pytest.approx(values, abs=1e-5)


def test_depth_reports_what_it_cuts_off():
    assert distribution(circuit("spread (new 1)", depth=3)) == pytest.approx(
        {(1,): 0.5, (1, 1): 0.25, (1, 1, 1): 0.125, None: 0.125}
    )
    assert distribution(circuit("map X (spread (new 1))", depth=2)) == pytest.approx(
        {(0,): 0.5, (0, 0): 0.25, None: 0.25}
    )
    assert distribution(circuit("if coin () then 7 else tails 0", depth=1)) == pytest.approx(
        {7: 0.5, 0: 0.25, None: 0.25}
    )


def test_without_depth_the_message_asks_for_one():
    error = refusal(PROTOCOLS, "tails 0", "qlc")
    assert "`tails`" in error.message
    assert "--depth" in error.message


def test_bounded_recursion_on_outcomes_needs_no_depth():
    text = "retry n = if n == 0 then 0 else if coin () then n else retry (n - 1)"
    assert distribution(circuit("retry 2", text)) == pytest.approx({2: 0.5, 1: 0.25, 0: 0.25})
    assert names(circuit("retry 300", text)).count("measure") == 300


def test_a_count_of_many_outcomes_bounds_a_recursion():
    text = r"main q = repeat (sum (map (\b. if b then 1 else 0) (coins 16))) H q"
    assert names(circuit("main", text)).count("h") == 16 + 16


def test_an_angle_with_too_many_cases_is_refused():
    error = refusal(PROTOCOLS, r"RY (fold (\a b. if b then a + 0.1 else a / 2) 0.3 (coins 40)) (new 0)", "qlc")
    assert error.kind == "limit"
    assert "qram" in error.hint


def test_a_function_in_the_result_has_no_circuit():
    assert refusal("main = (H, new 0)", dialect="qlc").kind == "shape"


def test_a_refutable_pattern_names_both_shapes():
    error = refusal("main = let [a, b] = zeros 3 in (a, b)")
    assert (error.kind, error.span.text) == ("shape", "[a, b]")
    assert "`[q, q, q]`" in error.message


def test_deep_recursion_works():
    assert lowered("count n = if n == 0 then 0 else 1 + count (n - 1)\nmain = count 100000").result == 100000


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("f n = 1 + f (n + 1)\nmain = f 0", "calls"),
        ("f n = f (n + 1)\nmain = f 0", "steps"),
        ("f q = f (map H q)\nmain = f (zeros 9)", "operations"),
        ("f n = new 0 :: map H (zeros n)\nmain = f 9999", "wires"),
    ],
)
def test_runaway_programs_meet_a_limit_that_can_be_raised(text, limit):
    with pytest.raises(qmlc.QmlError) as caught:
        qmlc.loads(text, "qlc", limits={limit: 2000}).compile()
    assert (caught.value.kind, caught.value.span.line) == ("limit", 1)
    assert f"--limit {limit}=" in caught.value.hint
    assert limit == "wires" or "`f`" in caught.value.message


def test_gates_on_known_states_stay_real_for_the_parity_check():
    checked = circuit("let (a, b) = CNOT (new 1, new 0) in let (a, s) = CNOT (a, new 0) in (a, meas s, b)")
    assert distribution(checked) == {(1, (1, 1)): 1}
    assert gate_count(checked, controls=1) == 2


@pytest.mark.parametrize("encoded", ["(q, q)", "(q, qfalse xor q)"])
def test_a_parity_check_on_a_shared_qubit_reads_two_wires(encoded):
    checked = lowered(f"check q = let (a, b) = {encoded} in let s = meas (a xor b) in (a, b, s)", "check (H qfalse)")
    assert distribution(checked) == pytest.approx({(0, (0, 0)): 0.5, (1, (1, 0)): 0.5})
    (measured,) = [op.targets for op in checked.ops if op.kind == "measure"]
    assert {op.controls[0] for op in checked.ops if op.targets == measured and op.controls} == set(checked.outputs)


def test_a_loop_may_read_a_qubit_that_its_caller_holds():
    looped = lowered("main = let c = H qfalse in let rec f q = if H qfalse then f (q xor c) else q in (f qfalse, c)")
    assert "loop" in names(looped)
    assert distribution(looped) == pytest.approx({(0, 0): 1 / 2, (0, 1): 1 / 3, (1, 1): 1 / 6})


def test_quantum_control_over_a_list_whose_length_was_measured():
    text = """
steps xs = match xs with [] -> [] | x :: r -> if° x then qtrue :: map X r else qfalse :: steps r
main = steps (if H qfalse then [H qfalse] else [H qfalse, qfalse])
"""
    assert distribution(lowered(text)) == pytest.approx({(0,): 0.25, (1,): 0.25, (0, 0): 0.25, (1, 1): 0.25})


@pytest.mark.parametrize(
    ("body", "values"),
    [
        (
            "let t = a && b in (if H qfalse then (discard b; qfalse) else b, t, a)",
            {(0, (0, 1)): 0.5, (0, (1, 1)): 0.25, (1, (1, 1)): 0.25},
        ),
        (
            "(if H qfalse then b else a, H a, b)",
            {(x, (y, z)): (1 + z) / 8 for x in (0, 1) for y in (0, 1) for z in range(x + 1)},
        ),
    ],
)
def test_formulas_across_a_measured_choice(body, values):
    assert distribution(lowered(f"main = let (a, b) = (X (H (H qfalse)), H qfalse) in {body}")) == pytest.approx(values)
