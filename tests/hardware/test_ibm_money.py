"""What keeps a job from wasting money or results: instances, quotas, caps, the rate, and resuming."""

import json

import pytest

from ibm_client import script

FAILED = {"status": "Failed", "reason": "the fridge warmed up"}


def test_a_paid_instance_is_used_only_if_it_is_named_or_the_only_one(run, ibm):
    ibm.instances = ["lab", "open"]
    assert "open (open plan, free)" in run("--detach", backend="ibm")[1]
    run("--detach")
    assert "--instance lab" in run(backend="ibm:miami", status=3)[1]
    assert "lab (premium plan, paid)" in run("--detach", "--instance", "lab", backend="ibm")[1]
    run("--detach", QISKIT_IBM_INSTANCE="lab")
    ibm.instances = ["lab", "spare"]
    assert "no free instance" in run(status=3)[1]
    ibm.instances = ["spare"]
    run("--detach")
    assert [(job["instance"], job["backend"]) for job in ibm.jobs.values()] == [
        ("open", "ibm_fez"),
        ("open", "ibm_fez"),
        ("lab", "ibm_miami"),
        ("lab", "ibm_fez"),
        ("spare", "ibm_fez"),
    ]


def test_compiling_may_read_a_paid_instances_device(command, ibm, source):
    ibm.instances = ["lab", "open"]
    assert "OPENQASM" in command("compile", source, "-e", "coin ()", "--target", "ibm:miami", "--effort", 0)[0]


@pytest.mark.parametrize("variables", [{}, {"QISKIT_IBM_INSTANCE": "lab"}])
def test_jobs_are_found_on_every_instance_with_their_usage(run, command, ibm, variables):
    ibm.instances = ["open", "lab"]
    assert "used 3 s" in run(term="new 1")[1]
    ibm.state = {"status": "Queued"}
    run("--detach", "--instance", "lab")
    listed = json.loads(command("job", "list", "--json", **variables)[0])
    assert [(job["id"], job["instance"], job["plan"], job["usage"]) for job in listed] == [
        ("job2", "lab", "premium", None),
        ("job1", "open", "open", 3),
    ]
    assert "job2" not in command("job", "list", "--instance", "open", **variables)[0]
    assert "3 s" in command("job", "status", "job1", **variables)[0]
    assert json.loads(command("job", "result", "job1", "--json", **variables)[0])["counts"] == {"1": 64}
    command("job", "cancel", "job2", **variables)


def test_the_time_follows_the_devices_delay_between_shots(run, ibm):
    ibm.instances = ["lab"]
    heron, nighthawk = [
        json.loads(run("--dry-run", "--json", "--shots", 100_000, backend=name)[0]) for name in ("ibm:fez", "ibm:miami")
    ]
    assert 27 < heron["seconds"] < 28 and 402 < nighthawk["seconds"] < 403
    assert heron["instance"] == "lab" and 0.9 < heron["success"] < 1


def test_a_job_must_fit_the_time_left_and_has_a_cap(run, ibm):
    ibm.usage["open"] = {"usage_limit_seconds": 600, "usage_consumed_seconds": 580}
    for words in ["--dry-run"], []:
        assert "has 20 s left" in run("--shots", 100_000, *words, status=3)[1]
        assert "--max-seconds" in run("--shots", 40_000, "--max-seconds", 5, *words, status=1)[1]
    assert not ibm.jobs
    run("--detach")
    run("--detach", "--max-seconds", 7)
    ibm.usage["open"] = {}
    run("--detach")
    assert [request["cost"] for request in ibm.requests.values()] == [20, 7, 67]


def test_a_spent_quota_and_an_empty_result_have_their_messages(run, ibm):
    ibm.fail("POST", "/jobs", (409, {"errors": [{"message": "Usage exceeds instance limit"}]}))
    assert "the quota is used up" in run(status=3)[1]
    ibm.fail("GET", "/jobs/job1/results", (200, None))
    assert "empty result" in run(status=3)[1]


def test_submissions_keep_to_the_rate(run, ibm):
    ibm.jobs_a_minute = 5
    for _ in range(7):
        run("--detach")
    assert len(ibm.jobs) == 7 and ibm.refused_for_rate == 0


def test_a_refusal_for_the_rate_is_tried_again(run, ibm):
    ibm.fail("POST", "/jobs", (429, {}), times=2)
    assert run("--detach")[0] == "job1\n" and not ibm.faults
    ibm.jobs_a_minute = 0
    assert "no more requests" in run("--detach", status=3)[1]


def test_a_failed_round_loses_no_finished_one(run, command, ibm):
    ibm.states = {"job3": FAILED}
    assert "qmlc job resume job3" in run("--parameter", "n=10", term="tails", status=3)[1]
    ibm.states = {"job5": {"status": "Cancelled"}}
    assert "qmlc job resume job5" in command("job", "resume", "job1", status=3)[1]
    result = json.loads(command("job", "resume", "job5", "--json")[0])
    shots = {job_id: program.shots for job_id, program in ibm.programs.items()}
    assert result["shots"] == shots["job1"] == 64 and result["unfinished"] == 0
    assert shots["job3"] == shots["job4"] and shots["job5"] == shots["job6"]
    assert [result["counts"][n] for n in ("10", "11")] == [64 - shots["job2"], shots["job2"] - shots["job4"]]
    assert json.loads(command("job", "resume", "job2", "--json")[0]) == result and len(ibm.jobs) == len(shots)


def test_only_the_same_run_can_be_resumed(run, command, ibm):
    ibm.states = {"job2": FAILED, "job3": FAILED}
    run(term="tails 0", status=3)
    assert "not round 1" in run("--resume", "job2", "--shots", 65, term="tails 0", status=2)[1]
    run(term="tails 0", status=3)
    assert "nothing is lost" in command("job", "resume", "job3", status=2)[1]
    run("--detach")
    assert "job result job4" in command("job", "resume", "job4", status=2)[1]
    assert len(ibm.jobs) == 4


INTERRUPTED = """
import time
from qiskit.circuit.library import HGate
program = qmlc.loads("tails n = if meas (U (new 0)) then n else tails (n + 1)", "qlc", gates={"U": HGate()})
def interrupt(seconds):
    raise KeyboardInterrupt
time.sleep, news = interrupt, []
try:
    program.run("tails 0", backend="ibm:fez", shots=32, effort=0, notify=news.append)
except KeyboardInterrupt:
    print(json.dumps(news[-1]))
"""
RESUMED = """
from qiskit.circuit.library import HGate
program = qmlc.loads("tails n = if meas (U (new 0)) then n else tails (n + 1)", "qlc", gates={"U": HGate()})
print(program.run("tails 0", backend="ibm:fez", shots=32, effort=0, resume="job2").to_json())
"""


def test_an_interrupted_call_in_python_goes_on_with_the_job_that_was_waiting(ibm, home):
    ibm.states = {"job2": {"status": "Queued"}}
    assert 'resume="job2"' in script(INTERRUPTED, home, ibm)[0]
    ibm.jobs["job2"]["state"] = {"status": "Completed"}
    (result,) = script(RESUMED, home, ibm)
    assert result["shots"] == 32 and len(ibm.jobs) == max(map(int, result["counts"])) + 1
