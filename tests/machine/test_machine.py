"""The interactive machine, against what programs mean."""

import json
import math

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

import qmlc
from qmlc import machine
from qmlc.machine.histories import Histories

PROGRAM = """
import std.arith
coin () = meas (H (new 0))
tails n = if coin () then n else tails (n + 1)
spread q = if coin () then [q] else let (x, y) = CNOT (q, new 0) in x :: spread y
teleport q =
  let (a, b) = CNOT (H (new 0), new 0) in let (q, a) = CNOT (q, a) in
  let (z, x) = (meas (H q), meas a) in (if z then Z else \\q. q) (if x then X b else b)
cat n q = if n == 1 then [q] else let (q, r) = CNOT (q, new 0) in q :: cat (n - 1) r
dephase q = let (q, r) = CNOT (q, new 0) in discard r; q
had q = if° q then qfalse - qtrue else qfalse + qtrue
ones bits = match bits with [] -> 0 | b :: r -> (if (b : bit) then 1 else 0) + ones r
all qs = fold (\\a q. a && q) qtrue qs
down n = if n == 0 then 0 else 1 + down (n - 1)
walk k = if k == 0 then () else if coin () then walk (k + 1) else walk (k - 1)
ladder qs = match qs with [] -> [] | a :: r -> match r with [] -> [a] | b :: s ->
  let (a, b) = CZ (a, b) in a :: ladder (b :: s)
"""


def run(term, limits=None, dialect="qml", text=PROGRAM, gates=None, **options):
    program = qmlc.loads(text, dialect, limits=limits, gates=gates)
    return machine.run(program._entry(term), program._module.limits, **options)


def exactly(term, **options):
    return run(term, exact=True, **options).probabilities


def refusal(term, **options):
    with pytest.raises(qmlc.QmlError) as caught:
        run(term, **options)
    return caught.value


def collapses(term, random=None, weight=1):
    program = qmlc.loads(PROGRAM)
    histories = Histories(program._entry(term).definition, program._module.limits, random=random)
    assert sum(ending.weight for ending in histories.endings(weight)) == pytest.approx(weight)
    return histories.tree.collapses


def test_unbounded_recursion_is_followed_until_little_is_left():
    result = run("tails 0", exact=True)
    assert result.probabilities == pytest.approx({n: 0.5 ** (n + 1) for n in range(30)})
    assert result.unfinished == pytest.approx(0.5**30)


def test_a_list_of_random_length_is_entangled():
    found = exactly("spread (H (new 0))")
    assert found == pytest.approx({(b,) * n: 0.5 ** (n + 1) for n in range(1, 31) for b in (0, 1)})


def test_values_are_written_as_in_the_source():
    term = "(if coin () then inl () else inr (1 : bit), [(qtrue, 0.5)], (), tt)"
    assert set(json.loads(run(term).to_json())["counts"]) == {f"({v}, [(1, 0.5)], (), 1)" for v in ("inl ()", "inr 1")}


def test_seeds_repeat_and_counts_are_binomial():
    heads = [run("teleport (H (new 0))", shots=400, seed=seed).counts[1] for seed in (*range(40), 3)]
    assert heads[3] == heads[-1]
    assert 190 < np.mean(heads) < 210
    assert 6 < np.std(heads) < 14


def test_independent_qubits_are_drawn_independently():
    counts = run("map (RY 1) (zeros 40)", shots=3000, seed=1).counts
    table = np.array([value for value, count in counts.items() for _ in range(count)])
    assert table.shape == (3000, 40)
    assert table.mean() == pytest.approx(math.sin(0.5) ** 2, abs=0.01)
    assert abs(np.corrcoef(table.T) - np.eye(40)).max() < 0.1


def test_histories_that_reach_the_same_state_are_merged():
    assert exactly("repeat 40 teleport (RY 1 (new 0))")[0] == pytest.approx(math.cos(0.5) ** 2)
    assert collapses("repeat 40 teleport (RY 1 (new 0))") == 3 * 40


def test_states_that_differ_in_a_relative_phase_are_not_merged():
    assert exactly("let q = (if coin () then Z else T) (H qfalse) in (coin (), H q)")[0, 1] == pytest.approx(
        (1 + math.sin(math.pi / 8) ** 2) / 4
    )


def test_shots_share_their_history():
    assert collapses("teleport (H (new 0))", np.random.default_rng(0), 10**6) == 3


def test_discarded_qubits_are_freed_as_the_run_goes():
    limits = {"wires": 5, "amplitudes": 200}
    found = exactly("repeat 200 (\\q. RY 0.1 (dephase q)) qfalse", limits=limits)
    assert found[0] == pytest.approx((1 + math.cos(0.1) ** 200) / 2)


def test_histories_that_do_not_fit_together_wait_their_turn():
    found = exactly("ones (map meas (ladder (map H (zeros 6))))", limits={"amplitudes": 8 * 64})
    assert found == pytest.approx({k: math.comb(6, k) / 64 for k in range(7)})


def test_wide_simple_states_run():
    assert exactly("ones (map meas (cat 1000 (H qfalse)))") == pytest.approx({0: 0.5, 1000: 0.5})
    kicked = "fold (\\(xs, t) x. let (x, t) = CNOT (H x, t) in (H x :: xs, t)) ([], H qtrue) (zeros 200)"
    assert exactly(f"let (xs, t) = {kicked} in (ones (map meas xs), H t)") == pytest.approx({(200, 1): 1})


def test_a_state_that_is_too_large_is_refused_with_its_size():
    error = refusal("mark (\\bits. ones bits > 3) (map H (zeros 40))")
    assert error.kind == "limit"
    assert f"{2**40:,} amplitudes" in error.message
    assert "--limit amplitudes=" in error.hint


@pytest.mark.parametrize(
    ("term", "want"),
    [
        ("had (had qtrue)", {1: 1}),
        ("H (if° H qfalse then i * i * qtrue else qfalse)", {1: 1}),
        ("let c = H qfalse in let t = if° c then RZ (2 * pi) qfalse else qfalse in (H c, t)", {(1, 0): 1}),
        ("let a = H qfalse in let b = a in uncompute b; H a", {0: 1}),
        ("let a = H qfalse in discard a; H a", {0: 0.5, 1: 0.5}),
        ("let a = H qfalse in (if a then 2 else 3, a)", {(2, 1): 0.5, (3, 0): 0.5}),
        ("adjoint (\\q. had (T q)) (had (T (RY 1 qfalse)))", {0: math.cos(0.5) ** 2, 1: math.sin(0.5) ** 2}),
        ("adjoint (\\(a, b, c). (b, c, a)) (qtrue, qfalse, qfalse)", {(0, 1, 0): 1}),
        ("map H (mark (\\[a, b, c]. a xor c) (map H (zeros 3)))", {(1, 0, 1): 1}),
        ("barrier (0.6 * (qfalse, qtrue) + 0.8 * (qtrue, qtrue) + 0 * (qtrue, qtrue))", {(0, 1): 0.36, (1, 1): 0.64}),
        ("adjoint (\\(xs, t). let t = t xor all xs in (xs, t)) (map X (zeros 60), qfalse)", {((1,) * 60, 1): 1}),
        ("adjoint (add_constant 5) (map X (zeros 48))", {(0, 1, 0) + (1,) * 45: 1}),
    ],
)
def test_quantum_control_is_a_sum_over_paths(term, want):
    assert exactly(term) == pytest.approx(want)


def test_a_foreign_gate_keeps_its_phase_under_control_and_adjoint():
    gate = QuantumCircuit(2, global_phase=0.3)
    gate.ry(0.7, 0)
    gate.cx(0, 1)
    gate.s(1)
    whole = QuantumCircuit(3)
    whole.h([0, 1, 2])
    whole.append(gate.to_gate().inverse().control(1), [0, 1, 2])
    whole.h(0)
    want = {tuple(map(int, word[::-1])): p for word, p in Statevector(whole).probabilities_dict().items()}
    term = "let (c, p) = ctrl (adjoint U) (H qfalse, H qfalse, H qfalse) in (H c, p)"
    assert exactly(term, text="", gates={"U": gate}) == pytest.approx(want)


@pytest.mark.parametrize(
    ("term", "kind", "place"),
    [
        ("H qfalse && H qfalse", "lost", "H qfalse && H qfalse"),
        ("uncompute (H qfalse)", "lost", "uncompute (H qfalse)"),
        ("(qtrue, if° H qfalse then qtrue else H qfalse)", "not-orthogonal", "if° H qfalse then qtrue else H qfalse"),
        ("0.6 * qtrue + 0.8 * i * qtrue", "not-orthogonal", "0.6 * qtrue + 0.8 * i * qtrue"),
        ("adjoint (\\q. if° q then qtrue else qtrue) (H qfalse)", "not-orthogonal", "if° q then qtrue else qtrue"),
        ("adjoint (\\q. uncompute q; qfalse) qtrue", "not-unitary", "adjoint"),
        ("ctrl (\\q. new (meas q)) (H qfalse, qtrue)", "not-strict", "meas q"),
        ("if° H qfalse then [qtrue] else [qfalse, qtrue]", "shape", "if°"),
        ("adjoint (\\qs. qfalse :: qs) [qtrue]", "shape", "adjoint"),
        ("oracle (\\bits. bits) (zeros 2, zeros 3)", "shape", "oracle"),
        ("let [a, b] = zeros 3 in (a, b)", "shape", "[a, b]"),
        ("(H, qtrue)", "shape", "(H, qtrue)"),
        ("2 * qtrue", "amplitude", "2 * qtrue"),
        ("map (RY i) (zeros 1)", "arithmetic", "map (RY i)"),
        ("1 / tails 0", "arithmetic", "1 / tails 0"),
    ],
)
def test_a_fault_is_an_error_at_its_place(term, kind, place):
    error = refusal(term)
    assert error.kind == kind
    assert error.span.text.strip("()").startswith(place.strip("()"))


def test_deep_recursion_works():
    assert run("down 100000").counts == {100_000: 1024}


@pytest.mark.parametrize(
    ("body", "limit"),
    [
        ("endless (x + 1)", "steps"),
        ("endless (x + down 50)", "steps"),
        ("1 + endless x", "calls"),
        ("if coin () then endless (x + 1) else endless (2 * x % 1000)", "steps"),
        ("endless (H x)", "operations"),
        ("endless (qfalse :: x)", "wires"),
        ("endless (x ++ x)", "steps"),
        ("if° H qfalse then endless x else qtrue", "calls"),
    ],
)
def test_endless_recursion_meets_a_limit_that_names_it(body, limit):
    start = "qfalse" if "H x" in body else "[qtrue]" if "::" in body else "[2]" if "++" in body else "2"
    error = refusal(f"let rec endless x = {body} in endless {start}", limits={limit: 2000})
    assert error.kind == "limit"
    assert "`endless`" in error.message
    assert f"--limit {limit}=" in error.hint


def test_an_exact_run_that_converges_too_slowly_reports_the_rest():
    result = run("walk 1", exact=True, limits={"steps": 20_000})
    assert 0.01 < result.unfinished < 0.5
    assert result.probabilities[()] + result.unfinished == pytest.approx(1)


@pytest.mark.parametrize(
    ("term", "unfinished"),
    [
        ("tails 0", 1 / 8),
        ("spread qtrue", 1 / 8),
        ("down 10", 0),
        ("repeat 10 teleport qtrue", 0),
        ("ones (map (\\n. coin ()) (range 6))", 0),
        ("let rec go n = if n == 0 then () else if coin () then go (n - 1) else go (n - 1) in go 9", 0),
        ("let rec go n = if n == 0 then () else if coin () then () else go (n - 1) in go 9", 1 / 8),
        ("let rec go b n = if n > 0 then (if b then go b (n - 1) else ()) else () in go (coin ()) 9", 0),
        ("down (ones [coin (), coin (), coin (), coin ()])", 5 / 16),
        ("let (n, q) = if coin () then (7, qtrue) else (7, qfalse) in (down n, q)", 0),
        ("let rec go n k = if n == 0 then down k else if coin () then go (n-1) (k+1) else go (n-1) k in go 3 0", 1 / 8),
        ("mark (\\[b]. down (if b then 9 else 0) > 1) [H qfalse]", 0),
    ],
)
def test_depth_cuts_off_what_the_circuit_cuts_off(term, unfinished):
    result = run(term, exact=True, depth=3)
    compiled = qmlc.loads(PROGRAM).run(term, exact=True, depth=3, backend="aer")
    assert result.unfinished == pytest.approx(unfinished) == compiled.unfinished
    assert result.probabilities == pytest.approx(compiled.probabilities)


GOLDEN = (5**0.5 - 1) / 2  # the least solution of p = 1/2 + p³/2
BRANCHING = "let rec f x = if coin () then () else (f (); f (); f ()) in f ()"


@pytest.mark.parametrize(
    ("term", "halting"),
    [
        (BRANCHING, GOLDEN),
        ("let rec f x = f x in if coin () then () else f ()", 0.5),
        ("let rec f q = f (H q) in if coin () then () else f qtrue", 0.5),
        ("let rec f n = f (n + 1) in if tails 0 < 2 then () else f 0", 0.75),
        ("let rec f n = f n; () in if coin () then () else f 0", 0.5),
    ],
)
def test_endless_runs_are_unfinished(term, halting):
    limits = {"steps": 30_000, "calls": 2000}
    result = run(term, exact=True, limits=limits)
    assert (result.probabilities[()], result.unfinished) == pytest.approx((halting, 1 - halting))
    assert run(term, shots=2000, seed=1, limits=limits).counts[()] / 2000 == pytest.approx(halting, abs=0.04)


def test_a_call_that_makes_itself_has_the_distribution_of_its_fixed_point():
    term = "let rec f x = if coin () && coin () then not (f () && f ()) else tt in f ()"
    assert exactly(term)[1] == pytest.approx(8**0.5 - 2)  # p = 1 - p²/4


@pytest.mark.parametrize(
    ("term", "lines"),
    [
        ('peek "a" (H qtrue)', ["a: 1/√2 |0⟩ - 1/√2 |1⟩"]),
        ('peek "a" (qtrue, H qfalse)', ["a: 1/√2 |10⟩ + 1/√2 |11⟩"]),
        (
            'let (a, b) = CNOT (H qfalse, qfalse) in (peek "a" a, b)',
            ["a: entangled with the rest, with the probabilities |0⟩ 0.5, |1⟩ 0.5"],
        ),
        (
            'let a = H qfalse in (peek "a" a, a)',
            ["a: entangled with the rest, with the probabilities |0⟩ 0.5, |1⟩ 0.5"],
        ),
        ('repeat 5 (\\q. peek "a" (X q)) (new (coin ()))', ["a: |0⟩", "a: |1⟩"]),
        ('ctrl (peek "a") (qtrue, qtrue)', ["a: cannot look under quantum control or `adjoint`"]),
        ('adjoint (peek "a") qtrue', ["a: cannot look under quantum control or `adjoint`"]),
        ('peek "a" (3, qtrue)', ["a: (3, q) in the state |1⟩"]),
    ],
)
def test_peek_prints_each_state_once(term, lines, capsys):
    run(term)
    assert sorted(capsys.readouterr().err.splitlines()) == lines


def test_peek_prints_at_most_ten_states_and_cuts_a_wide_one_short(capsys):
    run('repeat 30 (\\qs. peek "a" (map (RY 0.1) qs)) (zeros 40)', shots=1)
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) == 10 and all(line.endswith("…") for line in lines)
