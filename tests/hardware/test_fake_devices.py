import sys

import numpy
import pytest
from qiskit import QuantumCircuit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator

import qmlc
from qmlc.base.errors import ProgramError, UsageError
from qmlc.device import fitting
from qmlc_runtime import aer
from qmlc_runtime.hardware.noise import with_noise
from qmlc_runtime.hardware.rules import JobLimits


def input_qubits(placed, transpiled):
    """The device's qubit for each input, at the start."""
    layout = transpiled.layout
    return list(layout.initial_index_layout() if layout else range(len(placed.inputs)))[: len(placed.inputs)]


def output_qubits(placed, transpiled):
    """The device's qubit for each output, at the end."""
    final = transpiled.layout.final_index_layout() if transpiled.layout else range(transpiled.num_qubits)
    return [final[wire] for wire in placed.outputs]


def run(program, term, backend, *, shots=400, seed=1, **options):
    return program.run(term, backend=backend, shots=shots, seed=seed, **options)


def test_a_wide_clifford_circuit_runs_on_a_model(kingston):
    text = """
import std.list
sweep qs = fold (\\qs j. on_pair j (j + 1) CNOT qs) (map H (map S qs)) (range 39)
main = nth 3 (map meas (adjoint (repeat 2 sweep) (barrier (repeat 2 sweep (on 3 X (zeros 40))))))
"""
    assert run(qmlc.loads(text, "qlc"), "main", kingston, shots=200, effort=0).probabilities[1] > 0.6


@pytest.mark.parametrize(
    ("term", "value"),
    [("teleport (new 1)", 1), ("nested (new 1)", 1), ("(new 0, new 1, meas (new 1))", (0, 1, 1))],
)
def test_a_model_gives_the_value_with_some_noise(program, kingston, term, value):
    assert 0.85 < run(program, term, kingston, shots=4000).probabilities[value] < 1


def test_a_wide_circuit_runs_with_noise(program, kingston):
    shares = run(program, "cat 40 (H (new 0))", kingston, shots=60).probabilities
    assert 0.2 < shares[(0,) * 40] + shares[(1,) * 40] < 0.95


def test_a_seed_repeats_and_another_differs(program, kingston):
    counts = [run(program, "fresh 4", kingston, seed=seed).counts for seed in (1, 1, 2)]
    assert counts[0] == counts[1] != counts[2]


def test_the_noise_is_that_of_the_used_qubit(kingston):
    errors = {qubit: entry.error for (qubit,), entry in kingston.target["measure"].items() if entry.error < 0.3}
    worst = max(errors, key=errors.get)
    circuit = QuantumCircuit(156, 1)
    circuit.barrier()
    circuit.measure(worst, 0)
    small, noise = with_noise(circuit, kingston)
    assert small.num_qubits == 1
    assert aer.sample(small, 20_000, 1, noise_model=noise)[1] / 20_000 == pytest.approx(errors[worst], rel=0.15)


def test_inputs_and_outputs_are_found_after_routing(program):
    line = GenericBackendV2(5, coupling_map=[[k, k + 1] for k in range(4)], seed=1)
    placed = program.compile("star", target=line)._placed
    circuit = program.compile("star", target=line).to_qiskit()
    want = QuantumCircuit(5)
    want.compose(program.compile("star").to_qiskit(), inplace=True)
    rows, columns = output_qubits(placed, circuit), input_qubits(placed, circuit)
    assert rows != columns
    axes = [4 - qubit for qubit in reversed(rows)] + [9 - qubit for qubit in reversed(columns)]
    have = Operator(circuit).data.reshape([2] * 10).transpose(axes).reshape(32, 32)
    assert numpy.allclose(have, Operator(want).data, atol=1e-7)


def test_qubits_that_meet_only_in_a_branch_are_placed_together(program, kingston):
    term = "let qs = (H (new 0), H (new 0), H (new 0), H (new 0), H (new 0)) in if coin () then star qs else qs"
    assert run(program, term, kingston, dry_run=True).qubits <= 8
    alike = "let q = H (new 0) in if coin () then (discard q; CNOT (H (new 0), new 0)) else CNOT (q, new 1)"
    assert run(program, alike, kingston, dry_run=True).qubits <= 5


def test_a_device_without_branches_defers_measurements(program):
    assert run(program, "teleport (new 1)", "fake:melbourne").probabilities[1] > 0.6
    with pytest.raises(ProgramError, match="--target static"):
        program.compile("teleport", target="fake:melbourne").to_qiskit()


@pytest.mark.parametrize(
    ("term", "options", "line", "words"),
    [
        ("retry (new 0)", {}, 6, "--depth"),
        ("fresh 200", {"measure": True}, 9, "has 156"),
        ("chain 41 (new 0)", {}, 10, "fresh measurements"),
    ],
)
def test_what_cannot_be_legal_is_an_error_at_its_line(program, kingston, term, options, line, words, monkeypatch):
    monkeypatch.setattr(fitting, "job_limits", lambda limits: JobLimits(broadcasts=40))
    with pytest.raises(ProgramError, match=words) as caught:
        program.compile(term, target=kingston, **options).to_qiskit()
    assert (caught.value.kind, caught.value.span.line) == ("target", line)


def test_too_many_shots_are_refused(program, kingston):
    with pytest.raises(ProgramError, match=r"(?s)10,000,000.*--shots"):
        run(program, "coin ()", kingston, shots=10_000_001, dry_run=True)


def test_an_unrolled_loop_reports_what_is_cut_off(program, kingston):
    assert run(program, "retry (new 1)", kingston, depth=2, shots=1000).unfinished == pytest.approx(250, abs=60)


def test_unbounded_recursion_runs_in_rounds(program, kingston):
    result = run(program, "tails 0", kingston, shots=500)
    assert (result.shots, result.unfinished) == (500, 0)
    assert [result.probabilities[k] for k in range(3)] == pytest.approx([0.5, 0.25, 0.125], abs=0.08)


def test_a_loop_that_holds_a_qubit_needs_a_depth(program, kingston):
    with pytest.raises(ProgramError, match="--depth") as caught:
        run(program, "retry (H (new 0))", kingston)
    assert caught.value.kind == "target"


def test_a_constant_needs_no_device_time(program, kingston):
    assert run(program, "1 + 2", kingston).counts == {3: 400}
    assert run(program, "1 + 2", kingston, dry_run=True).executions == 0


def test_wrong_calls_say_what_to_do(program, kingston, monkeypatch):
    with pytest.raises(UsageError, match="fake:kingston"):
        run(program, "coin ()", "fake:kingstn")
    with pytest.raises(UsageError, match="--detach"):
        run(program, "coin ()", kingston, detach=True)
    monkeypatch.setitem(sys.modules, "qiskit_ibm_runtime.fake_provider", None)
    with pytest.raises(UsageError, match=r"pip install .qiskit-ibm-runtime"):
        run(program, "coin ()", "fake:kingston")
