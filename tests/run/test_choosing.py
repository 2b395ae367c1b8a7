"""`run` finds a way that works, on the backend that is named or on any."""

import math
import os
import signal
import subprocess
import sys
import time

import numpy
import pytest
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, pauli_error
from qiskit_aer.primitives import SamplerV2

import qmlc
from qmlc.execution.backends import Compiled
from qmlc.execution.choosing import quickest
from qmlc_runtime import LimitError, spreading
from random_circuits import assert_sampled_from

PROGRAM = """\
import std.fourier
import std.list
import std.search
import std.states
coin () = meas (H (new 0))
clause n bits k = nth (k % n) bits || not (nth ((5 * k + 1) % n) bits) || nth ((k * k + 2 + k // n) % n) bits
satisfies n bits = all (map (clause n bits) (range (2 * n)))
retry f q = if coin () then retry f (f q) else q
layer t qs = match qs with
  | a :: b :: rest -> let (a, b) = CNOT (RY t a, RZ t b) in a :: layer (t + 0.3) (b :: rest)
  | last -> last
layers k qs = if k == 0 then qs else layers (k - 1) (layer k qs)
mix one two qs =
  fold (\\qs j. on_pair (j % 48) ((7 * j + 2 * (j // 48) + 1) % 48) two (on (j % 48) one qs)) qs (range 144)
undone one two = from_bits (map meas (adjoint (mix one two) (barrier (mix one two (on 2 X (zeros 48))))))
r = 1 / sqrt 2
"""


@pytest.fixture(scope="module")
def program():
    return qmlc.loads(PROGRAM, "qlc")


@pytest.mark.parametrize(("backend", "n"), [(None, 12), ("aer", 6)])
def test_temporaries_do_not_count_against_a_search(program, backend, n):
    def satisfies(x):
        bits = [x >> k & 1 for k in range(n)]
        return all(bits[k % n] or not bits[(5 * k + 1) % n] or bits[(k * k + 2 + k // n) % n] for k in range(2 * n))

    share = sum(map(satisfies, range(2**n))) / 2**n
    found = math.sin(3 * math.asin(math.sqrt(share))) ** 2
    result = program.run(f"satisfies {n} (map meas (grover {n} 1 (satisfies {n})))", backend=backend, seed=1)
    assert_sampled_from(result, {1: found, 0: 1 - found})


@pytest.mark.parametrize(
    ("one", "two"),
    [
        ("(\\q. RY (pi / 2) (RZ (3 * pi / 2) q))", "CNOT"),
        ("(gate [[r, i * r], [i * r, r]])", "(ctrl (P pi))"),
        ("(\\q. H (T (T q)))", "CZ"),
        ("H", "(gate [[r, 0, 0, i * r], [0, r, -i * r, 0], [0, -i * r, r, 0], [i * r, 0, 0, r]])"),
    ],
)
def test_clifford_gates_are_recognised_however_they_are_written(program, one, two):
    assert program.run(f"undone {one} {two}", backend="aer", shots=5).counts == {4: 5}


def test_an_angle_near_a_quarter_turn_is_not_rounded(program):
    term = "repeat 200 (\\q. barrier (RY (pi / 2 + 0.002) q)) (new 0)"
    assert_sampled_from(program.run(term, backend="aer", seed=1), {1: math.sin(0.2) ** 2, 0: math.cos(0.2) ** 2})


@pytest.mark.parametrize("backend", [None, "aer"])
def test_a_loop_runs_beside_a_phase_or_a_wide_state(program, backend):
    assert program.run("retry (\\q. -q) (new 1)", backend=backend, shots=10).counts == {1: 10}
    assert program.run("(if coin () then -() else (), retry Z (new 1))", backend=backend, shots=9).counts == {
        ((), 1): 9
    }
    wide = program.run(
        "let q = retry T (new 1) in (q, adjoint qft (barrier (qft (zeros 15))))", backend=backend, shots=3
    )
    assert wide.counts == {(1, (0,) * 15): 3}


@pytest.mark.parametrize("options", [{}, {"backend": "aer"}, {"exact": True}])
def test_a_long_chain_of_measured_choices(options):
    chain = "f q = " + "if meas (RY 0.1 (new 0)) then Z q else " * 300 + "X q\nmain = f (new 0)"
    result = qmlc.loads(chain, "qlc").run(shots=100, seed=1, **options)
    assert result.probabilities[1] == pytest.approx(math.cos(0.05) ** 600, abs=1e-9 if "exact" in options else 0.2)


def test_a_dense_state_is_left_to_aer_and_a_hopeless_one_is_refused(program):
    assert program.run("adjoint (layers 6) (barrier (layers 6 (zeros 17)))", shots=5).counts == {(0,) * 17: 5}
    small = qmlc.loads(PROGRAM, "qlc", limits={"amplitudes": 100_000})
    with pytest.raises(qmlc.ProgramError, match="`amplitudes`"):
        small.run("mix (RY 1) CNOT (mix (RY 1) CNOT (zeros 48))")


def spending(seconds, tried):
    def way(budget):
        tried.append(seconds)
        for _ in range(100):
            budget.spend(seconds / 100)
        return seconds

    return way


@pytest.mark.parametrize(
    ("ways", "on_aer", "winner", "tries"),
    [([0.01, 0.001], 1, 0.01, 1), ([2, 0.1], 0.5, "aer", 1), ([50, 1], 100, 1, 2), ([50, 20], 100, 20, 4)],
)
def test_no_way_is_tried_for_much_longer_than_aer_would_take(ways, on_aer, winner, tries):
    tried, compiled = [], Compiled(None, None, on_aer)
    found = quickest([spending(seconds, tried) for seconds in ways], 10, lambda: compiled)
    assert (found, len(tried)) == (compiled if winner == "aer" else winner, tries)


def test_a_way_that_meets_a_limit_leaves_the_others():
    def refused(budget):
        raise LimitError("too many", limit="histories")

    assert quickest([refused, spending(100, [])], 10, lambda: Compiled(None, None, math.inf)) == 100


@pytest.mark.parametrize("options", [{}, {"backend": "aer"}, {"exact": True}, {"backend": "qram"}])
def test_a_loop_that_no_run_leaves_is_an_error(options):
    text = "f q = if meas (barrier (new 1)) then f (T q) else q\nmain = f (H (new 0))"
    program = qmlc.loads(text, "qlc", limits={"steps": 5000, "loop_rounds": 20, "exact_rounds": 20})
    with pytest.raises(qmlc.ProgramError, match=r"error\[limit\]"):
        program.run(shots=5, **options)


def flipping_sx():
    noise = NoiseModel(basis_gates=["rz", "sx", "cx"])
    noise.add_all_qubit_quantum_error(pauli_error([("X", 0.5), ("I", 0.5)]), "sx")
    return noise


@pytest.mark.parametrize(
    "make",
    [
        lambda: SamplerV2(seed=1, options={"backend_options": {"noise_model": flipping_sx()}}),
        lambda: SamplerV2(seed=1, options={"run_options": {"noise_model": flipping_sx()}}),
        lambda: SamplerV2.from_backend(AerSimulator(noise_model=flipping_sx()), seed=1),
    ],
)
def test_a_samplers_noise_model_covers_the_gates(program, make):
    assert program.run("RY 0.01 (new 0)", backend=make()).probabilities[1] > 0.3


@pytest.mark.parametrize("backend", [None, "aer", "qram"])
def test_samples_are_in_a_random_order_that_the_seed_repeats(program, backend):
    first, second = [program.run("coin ()", backend=backend, shots=numpy.int64(200), seed=numpy.uint8(3)) for _ in "ab"]
    assert first.samples == second.samples and sum(first.samples) == first.counts[1]
    assert 60 < sum(a != b for a, b in zip(first.samples, first.samples[1:], strict=False)) < 140


@pytest.mark.parametrize(
    "options",
    [
        {"exact": "no"},
        {"shots": 2.5},
        {"shots": True},
        {"seed": numpy.array([1])},
        {"cluster": 8786},
        {"notify": 1},
        {"twirling": True},
        {"backend": AerSimulator},
        {"parameters": 3},
        {"backend": "fake:manila", "max_seconds": 0},
    ],
)
def test_a_wrong_argument_is_a_usage_error(program, options):
    with pytest.raises(qmlc.UsageError):
        program.run("coin ()", **options)


def test_a_share_gives_the_same_counts_in_a_process_of_its_own(program, monkeypatch):
    here = program.run("retry H (new 0)", backend="aer", seed=1).counts
    monkeypatch.setattr(spreading, "LONG_SECONDS", 0)
    assert program.run("retry H (new 0)", backend="aer", seed=1).counts == here
    with pytest.raises(qmlc.QmlError, match="memory"):
        program.run("layers 1 (zeros 20)", backend=AerSimulator(method="statevector", max_memory_mb=1))


INTERRUPTED = """
import sys, qmlc
from qmlc_runtime.child import Child
run = Child.run
Child.run = lambda *arguments: print("started", flush=True) or run(*arguments)
qmlc.loads(sys.argv[1], "qlc").run("layers 300 (zeros 25)", backend="aer", optimization_level=0)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
def test_an_interrupt_ends_a_simulation_that_would_take_minutes():
    listening = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), "start_new_session": True}
    words = [sys.executable, "-c", INTERRUPTED, PROGRAM]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **listening) as parent:
        try:
            assert parent.stdout.readline() == "started\n"
            time.sleep(2)
            parent.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in parent.communicate(timeout=30)[1]
        finally:
            parent.kill()
    with pytest.raises(ProcessLookupError):
        os.killpg(parent.pid, 0)


def test_runs_from_short_lived_threads():
    code = """
import threading, qmlc
program, done = qmlc.loads("main = H qfalse"), []
for _ in range(6):
    thread = threading.Thread(target=lambda: done.append(program.run(shots=3, backend="aer").shots))
    thread.start()
    thread.join()
print(done)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[3, 3, 3, 3, 3, 3]\n"
