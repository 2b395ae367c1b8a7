"""`run` and `compile` as users call them."""

import json
import math
import subprocess
import sys

import numpy
import pytest
from qiskit import qpy
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, pauli_error
from qiskit_aer.primitives import SamplerV2

import commands
import qmlc
from commands import TELEPORT
from random_circuits import assert_sampled_from

PROGRAM = """\
coin u = meas (H (new 0))
tails n = if coin () then tails (n + 1) else n
heads n seen = if n == 0 then seen else heads (n - 1) (if coin () then seen + 1 else seen)
copied = let b = meas (RY 1 (new 0)) in (b, if b then X (new 0) else new 0, new 1)
turned theta = RY theta (new 0)
shifted n (a, b) = n + a * b
repeated n = if n == 0 then new 0 else X (repeated (n - 1))
both xs = map (\\x -> RY x (new 0)) xs
"""


@pytest.fixture(scope="module")
def program():
    return qmlc.loads(PROGRAM, "qlc")


def quiet_device():
    return GenericBackendV2(4, coupling_map=[[0, 1], [1, 2], [2, 3]], control_flow=True, noise_info=False, seed=1)


BACKENDS = {
    "default": lambda: None,
    "qram": lambda: "qram",
    "aer simulator": AerSimulator,
    "aer sampler": lambda: SamplerV2(seed=1),
    "sampler without branches": lambda: StatevectorSampler(seed=1),
    "backend without branches": BasicSimulator,
    "backend with a coupling": quiet_device,
    "sampler of a backend": lambda: BackendSamplerV2(backend=quiet_device(), options={"seed_simulator": 1}),
}


@pytest.mark.filterwarnings("ignore:.*no QubitProperties")
@pytest.mark.parametrize("name", BACKENDS)
def test_any_backend_gives_the_programs_values(program, name):
    result = program.run("copied", shots=500, seed=-1, backend=BACKENDS[name]())
    assert_sampled_from(result, {(0, 0, 1): math.cos(0.5) ** 2, (1, 1, 1): math.sin(0.5) ** 2})


def test_the_users_noise_model_applies():
    noise = NoiseModel(basis_gates=["rz", "sx", "cx"])
    noise.add_all_qubit_quantum_error(pauli_error([("X", 0.5), ("I", 0.5)]), "sx")
    result = qmlc.loads("main = RY 0.01 (new 0)", "qlc").run(seed=1, backend=AerSimulator(noise_model=noise))
    assert result.probabilities[1] > 0.3


def test_a_program_without_a_circuit_runs_on_the_machine(program):
    assert program.run("tails 0", exact=True).probabilities[3] == pytest.approx(1 / 16)
    with pytest.raises(qmlc.ProgramError, match="--depth"):
        program.run("tails 0", backend="aer")
    cut = program.run("tails 0", backend="aer", depth=3, exact=True)
    assert cut.unfinished == pytest.approx(1 - sum(cut.probabilities.values())) and cut.unfinished > 0.06


def test_many_measurements_that_give_few_values_are_exact():
    program = qmlc.loads(PROGRAM, "qlc", limits={"histories": 1000})
    assert program.run("heads 30 0", exact=True).probabilities[15] == pytest.approx(math.comb(30, 15) / 2**30)


@pytest.mark.parametrize("backend", [None, "qram"])
def test_faults_of_quantum_control_are_reported_on_every_backend(backend):
    with pytest.raises(qmlc.ProgramError, match="not-orthogonal"):
        qmlc.loads("main = if° (qtrue + qfalse) then qtrue else qtrue").run(backend=backend)


@pytest.mark.parametrize("backend", [None, "qram"])
def test_parameters_and_sweeps(program, backend):
    def certain(entry, parameters, **options):
        found = program.run(entry, parameters=parameters, backend=backend, shots=5, **options)
        return [next(iter(result.counts)) for result in (found if isinstance(found, list) else [found])]

    assert certain("turned", {"theta": -math.pi}) == [1]
    assert certain("turned", [{"theta": x} for x in numpy.array([0, math.pi])]) == [0, 1]
    assert certain("shifted", [{"b": 2, "a": -3, "n": n} for n in (0, 10)]) == [-6, 4]
    assert certain("repeated", [{"n": 2}, {"n": 3}]) == [0, 1]
    assert certain("both", {"xs": [math.pi, 0]}, size=2) == [(1, 0)]
    assert certain("\\t -> turned (2 * t) -- twice", {"t": math.pi / 2}) == [1]


def test_the_points_of_a_sweep_are_independent(program):
    results = program.run("turned", parameters=[{"theta": 1.5}] * 6, seed=1)
    assert len({result.counts[1] for result in results}) > 3


@pytest.mark.parametrize(
    ("entry", "options", "words"),
    [
        ("X", {}, "-e"),
        ("turned", {}, "--parameter theta="),
        ("turned", {"parameters": {"thet": 1}}, "no parameter `thet`"),
        ("turned", {"parameters": {"theta": "1"}}, "finite number"),
        ("turned", {"parameters": [0.5]}, "dictionary"),
        ("copied", {"shots": 0}, "shots"),
        ("copied", {"shot": 5}, "no option `shot`"),
        ("copied", {"seed": 0.5}, "seed"),
        ("copied", {"backend": "air"}, "no backend `air`"),
        ("copied", {"backend": 3}, "no backend"),
        ("copied", {"backend": "fake:manila", "exact": True}, "exact"),
        ("copied", {"detach": True}, "devices"),
        ("copied", {"executor": 3}, "executor"),
    ],
)
def test_a_wrong_call_says_what_is_wrong(program, entry, options, words):
    with pytest.raises(qmlc.UsageError, match=words):
        program.run(entry, **options)


def test_arithmetic_that_fails_on_an_outcome_is_the_programs_error(program):
    with pytest.raises(qmlc.ProgramError, match=r"error\[arithmetic\]"):
        program.run("1 / heads 2 0", seed=1)


def test_the_command_prints_json_and_saves_a_picture(tmp_path):
    done = commands.qmlc("run", TELEPORT, "--exact", "--json", "--plot", tmp_path / "values.png")
    assert json.loads(done.out) == {"probabilities": {"0": 0.36, "1": 0.64}, "unfinished": 0}
    assert (tmp_path / "values.png").read_bytes().startswith(b"\x89PNG")


def test_a_picture_that_cannot_be_saved_loses_no_counts(tmp_path):
    done = commands.qmlc("run", TELEPORT, "--json", "--plot", tmp_path / "absent" / "values.svg")
    assert done.status == 2 and json.loads(done.out)["shots"] == 1024


def test_the_command_takes_parameters():
    done = commands.qmlc("run", "-", "--dialect", "qlc", "repeated", "--parameter", "n=3", "--json", stdin=PROGRAM)
    assert json.loads(done.out)["counts"] == {"1": 1024}


def test_a_failed_compile_leaves_the_old_file_and_the_source_whole(tmp_path):
    source, output = tmp_path / "turn.qlc", tmp_path / "turn.qpy"
    source.write_text(PROGRAM)
    assert commands.qmlc("compile", source, "turned", "--to", "qpy", "-o", output).status == 0
    assert commands.qmlc("compile", source, "turned", "--to", "qasm2", "-o", output).status == 1
    assert commands.qmlc("compile", source, "turned", "-o", source).status == 2
    with output.open("rb") as stream:
        assert qpy.load(stream)[0].num_parameters == 1 and source.read_text() == PROGRAM


def test_the_listing_shows_the_papers_parts():
    lines = commands.qmlc("compile", TELEPORT, "teleport", "--to", "fqc", "--target", "static").out.splitlines()
    assert lines[0] == "teleport : qbit -> qbit"
    assert [line.split()[:2] for line in lines[1:5]] == [
        ["input:", "1"],
        ["heap:", "2"],
        ["output:", "1"],
        ["garbage:", "2"],
    ]


@pytest.mark.parametrize("words", [["compile", "teleport"], ["run", "-e", "1 + 2"], ["run", "--exact"]])
def test_qiskit_is_not_started_where_it_is_not_needed(words):
    code = "import sys; sys.modules['qiskit'] = None; from qmlc.cli.main import main; sys.exit(main())"
    assert (
        subprocess.run([sys.executable, "-c", code, words[0], TELEPORT, *words[1:]], capture_output=True).returncode
        == 0
    )
