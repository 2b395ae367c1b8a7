"""Sweeps, twirling, decoupling, the user's own Sampler and the Estimator, through the real client."""

import json
import math

import pytest

from ibm_client import script

BELL = "(CNOT (H (new 0), new 0), new 1)"


def test_twirling_is_undone_and_its_extra_shots_are_kept(run, ibm):
    assert json.loads(run("--twirling", "--shots", 100, "--dry-run", "--json", term=BELL)[0])["executions"] == 128
    result = json.loads(run("--twirling", "--shots", 100, "--json", term=BELL)[0])
    assert set(result["counts"]) == {"((0, 0), 1)", "((1, 1), 1)"}
    assert (result["shots"], result["unfinished"]) == (128, 0) and hasattr(ibm.programs["job1"].items[0], "samplex")


def test_twirled_rounds_keep_their_number_of_shots(run):
    assert json.loads(run("--twirling", "--shots", 10, "--json", term="tails 0")[0])["shots"] == 10


def test_decoupling_fills_the_waits(run, ibm):
    run("--decoupling", term="cat 6 (H (new 0))")
    run(term="cat 6 (H (new 0))")
    assert ["delay" in program.items[0].circuit.count_ops() for program in ibm.programs.values()] == [True, False]


@pytest.mark.parametrize("flag", ["--decoupling", "--twirling"])
@pytest.mark.parametrize("backend", ["ibm:fez", "fake:fez"])
def test_a_dry_run_refuses_what_ibm_would(run, ibm, flag, backend):
    err = run(flag, "--dry-run", term="teleport (H (new 1))", backend=backend, status=1)[1]
    assert "dynamic circuit" in err and "--target static" in err
    run(flag, "--dry-run", "--target", "static", term="teleport (H (new 1))", backend=backend)
    assert not ibm.jobs


SWEEPS = """
import math
program = qmlc.loads("turn b a = (a + 1, RY b (new 0), RX a (new 0))\\ncopies n = map (\\k. new 1) (range n)", "qlc")
points = [{"a": 0, "b": math.pi}, {"a": math.pi, "b": 0}, {"a": 0, "b": 0}]
options = {"backend": "ibm:fez", "shots": 8, "effort": 0}
sizes = [{"n": 1}, {"n": 2}]
for entry, sweep, more in ("turn", points, {}), ("turn", points, {"twirling": True}), ("copies", sizes, {}):
    print(json.dumps([result.samples[0] for result in program.run(entry, parameters=sweep, **options, **more)]))
print(program.run("turn", parameters=points, dry_run=True, **options).executions)
"""


def test_a_sweep_is_one_job_whose_result_can_be_fetched(command, ibm, home):
    turned = [[1, 1, 0], [math.pi + 1, 0, 1], [1, 0, 0]]
    assert script(SWEEPS, home, ibm) == [turned, turned, [[1], [1, 1]], 24]
    assert [len(program.items) for program in ibm.programs.values()] == [1, 1, 2]
    fetched = [json.loads(command("job", "result", job_id, "--json")[0]) for job_id in ("job1", "job3")]
    assert [point["counts"] for point in fetched[0][::2]] == [{"(1, 1, 0)": 8}, {"(1, 0, 0)": 8}]
    assert [point["counts"] for point in fetched[1]] == [{"[1]": 8}, {"[1, 1]": 8}]


OWN_OBJECTS = """
device, program = service().backend("ibm_fez"), qmlc.load(sys.argv[1])
options = {"environment": {"job_tags": ["mine"]}, "default_shots": 12, "execution": {"rep_delay": 0.0005}}
sampler = Sampler(device, options=options | {"max_execution_time": 90})
before = repr(sampler.options)
print(program.run("teleport (new 1)", shots=8, backend=device, effort=0).counts[1])
result = program.run("(coin (), coin ())", backend=sampler, effort=0)
bits = service().job("job2").result()[0].data.c.to_bool_array()
print(json.dumps([result.samples, bits.sum(axis=1).tolist()]))
print(round(program.run("coin ()", backend=sampler, shots=100_000, dry_run=True, effort=0).seconds))
print(json.dumps(repr(sampler.options) == before))
"""


def test_a_sampler_keeps_its_options_and_shots_keep_their_order(ibm, source, home):
    ones, (samples, sums), seconds, is_unchanged = script(OWN_OBJECTS, home, ibm, source)
    assert (ones, len(samples), seconds, is_unchanged) == (8, 12, 52, True) and list(map(sum, samples)) == sums
    assert [job["tags"][:-1] for job in ibm.jobs.values()] == [["qmlc"], ["mine", "qmlc"]]
    request = ibm.requests["job2"]
    assert request["cost"] == 90 and request["params"]["options"]["rep_delay"] == 0.0005


ESTIMATES = """
program = qmlc.loads("main t = CNOT (RY t (new 0), new 0)", "qlc")
options = {"parameters": [{"t": 0.3}, {"t": 1.4}], "backend": "ibm:fez", "effort": 0, "shots": 1024}
for mitigation in None, "readout", "zne":
    found = sum(program.estimate("main", ["Z0", "X0 X1"], mitigation=mitigation, **options), [])
    print(json.dumps([[each.value for each in found], [each.error for each in found]]))
"""


def test_the_estimator_is_one_job_and_mitigates_readout_errors(ibm, home):
    ibm.readout_error = 0.1
    true = [math.cos(0.3), math.sin(0.3), math.cos(1.4), math.sin(1.4)]
    (raw, _), (readout, _), (extrapolated, errors) = script(ESTIMATES, home, ibm)
    assert raw == pytest.approx([true[0] * 0.8, true[1] * 0.64, true[2] * 0.8, true[3] * 0.64], abs=0.1)
    assert readout == pytest.approx(true, abs=0.15) and extrapolated == pytest.approx(true, abs=0.25)
    assert all(0 < error < 0.3 for error in errors) and len(ibm.jobs) == 3
