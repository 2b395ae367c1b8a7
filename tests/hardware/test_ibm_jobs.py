"""The real client against the mock. The client runs only in child processes, which have no other way out."""

import json
import signal
import subprocess
import sys

import pytest

from ibm_client import COMMAND, PIPES, logged_in
from mock_ibm import HANG_UP, KEY

QUEUED = {"status": "Queued"}


def test_teleportation_is_detached_and_fetched_on_another_machine(run, ibm, tmp_path):
    ibm.state = QUEUED
    out, err = run("--detach", term="(H (teleport (H (new 1))), [new 0, teleport (new 1)])", backend="ibm:kingston")
    assert out == "job1\n" and "job1" in err
    ibm.jobs["job1"]["state"] = {"status": "Completed"}
    elsewhere = {"env": logged_in(tmp_path, ibm), "cwd": tmp_path, "capture_output": True, "timeout": 120}
    fetched = subprocess.run([*COMMAND, "job", "result", "job1", "--json"], check=True, **elsewhere)
    assert json.loads(fetched.stdout) == {"counts": {"(1, [0, 1])": 64}, "shots": 64, "unfinished": 0}


def test_the_least_busy_device_runs_nested_branches(run, ibm):
    out, _ = run("--json", term="nested (new 1)", backend="ibm")
    assert json.loads(out)["counts"] == {"1": 64}
    assert ibm.jobs["job1"]["backend"] == "ibm_fez"


def test_rounds_are_one_job_each(run, command, ibm):
    result = json.loads(run("--json", term="tails 0")[0])
    assert sum(result["counts"].values()) == 64 and 16 < result["counts"]["0"] < 48
    assert 1 <= len(ibm.jobs) <= max(map(int, result["counts"])) + 1
    assert "one round" in command("job", "result", "job1", status=3)[1]
    assert "--depth" in run("--detach", term="tails 0", status=1)[1]


@pytest.mark.parametrize("term", ["teleport (new 1)", "tails 0"])
def test_a_dry_run_submits_nothing(run, ibm, term):
    out, _ = run("--dry-run", term=term)
    assert all(
        words in out for words in ("ibm_fez", "qubits", "depth", "executions", "estimated time", "success", "open")
    )
    assert not ibm.jobs


def test_an_illegal_program_is_not_submitted(run, ibm):
    assert "error[target]" in run(term="fresh 157", backend="ibm", status=1)[1]
    assert not ibm.jobs


def test_jobs_are_listed_shown_and_cancelled(run, command, ibm):
    assert "no jobs" in command("job", "list")[0]
    run("--detach")
    ibm.state = QUEUED
    run("--detach")
    assert [row.split()[:3] for row in command("job", "list")[0].splitlines()[1:]] == [
        ["job2", "queued", "ibm_fez"],
        ["job1", "done", "ibm_fez"],
    ]
    command("job", "cancel", "job2")
    assert json.loads(command("job", "status", "job2", "--json")[0])["state"] == "cancelled"
    assert "too late" in command("job", "cancel", "job1", status=3)[1]
    assert "no job job9" in command("job", "status", "job9", status=3)[1]
    assert "needs the job's id" in command("job", "result", status=2)[1]
    assert "letters" in command("job", "result", "my job", status=2)[1]


@pytest.mark.parametrize(
    ("state", "words"),
    [
        (
            {"status": "Failed", "reason": f"bad day for {KEY}\x1b[2J", "reason_code": 9},
            "failed: Error code 9; bad day",
        ),
        ({"status": "Failed", "reason": "Usage exceeds instance limit"}, "the quota is used up"),
        ({"status": "Cancelled"}, "was cancelled"),
        ({"status": "Cancelled", "reason": "too long", "reason_code": 1305}, "ran too long"),
    ],
)
def test_each_bad_ending_has_its_message(run, ibm, state, words):
    ibm.state = state
    _, err = run(status=3)
    assert words in err and "\x1b" not in err


def test_each_trouble_with_the_account_has_its_message(run, ibm):
    assert "refuses the API key" in run(status=3, QISKIT_IBM_TOKEN="wrong-key-9876")[1]
    assert "no IBM account" in run(status=3, QISKIT_IBM_TOKEN="")[1]
    assert "not a valid instance" in run(status=3, QISKIT_IBM_INSTANCE="other")[1]
    assert "did you mean `ibm:kingston`" in run(backend="ibm:kingstn", status=3)[1]
    ibm.usage["open"] = {"usage_limit_reached": True}
    assert "quota" in run(status=3)[1]
    ibm.usage["open"] = {}
    ibm.fail("POST", "/jobs", (403, {"error": {"message": f"{KEY} is over its quota", "code": 1}}))
    assert "the quota is used up" in run(status=3)[1]
    ibm.fail("GET", "/backends", (401, {}), times=10)
    assert "lists no devices" in run(status=3)[1]
    ibm.fail("POST", "/identity/token", HANG_UP, times=10)
    assert "no connection" in run(status=3)[1]
    assert not ibm.jobs


def test_a_saved_account_serves(run, ibm, home):
    saved = home / ".qiskit" / "qiskit-ibm.json"
    saved.parent.mkdir(exist_ok=True)
    account = {"channel": "ibm_quantum_platform", "token": KEY, "url": ibm.url, "is_default_account": True}
    try:
        saved.write_text(json.dumps({"mine": account}))
        assert run("--detach", QISKIT_IBM_TOKEN="")[0] == "job1\n"
        assert run("--detach", "--account", "mine", QISKIT_IBM_TOKEN="wrong-key-9876")[0] == "job2\n"
        assert "no saved IBM account `yours`" in run("--account", "yours", status=3)[1]
        saved.write_text(json.dumps({"mine": account})[:-1])
        assert "cannot be read" in run(status=3, QISKIT_IBM_TOKEN="")[1]
    finally:
        saved.unlink()


def test_of_two_duplicates_the_older_is_kept(run, ibm):
    ibm.state = QUEUED
    run("--detach")
    ibm.fail("POST", "/jobs", (502, {}), takes_effect=True)
    out, err = run("--detach")
    assert out == "job2\n" and "job3, a duplicate" in err
    assert [job["state"]["status"] for job in ibm.jobs.values()] == ["Queued", "Queued", "Cancelled"]


def test_a_job_whose_answer_is_lost_is_found_by_its_tag(run, ibm):
    ibm.fail("POST", "/jobs", HANG_UP, takes_effect=True)
    assert run("--detach")[0] == "job1\n"
    ibm.fail("POST", "/jobs", HANG_UP, takes_effect=True)
    ibm.fail("GET", "/jobs", HANG_UP, times=10)
    assert "may exist" in run("--detach", status=3)[1]


def test_a_lost_connection_loses_no_job(run, command, ibm):
    ibm.fail("GET", "/jobs/job1", HANG_UP, times=8)
    assert json.loads(run("--json")[0])["shots"] == 64
    ibm.fail("GET", "/jobs/job2", (503, {}), times=100)
    assert "qmlc job result job2" in run(term="new 1", status=3)[1]
    ibm.faults.clear()
    assert json.loads(command("job", "result", "job2", "--json")[0])["counts"] == {"1": 64}


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
def test_an_interrupt_leaves_the_job_running(ibm, source, tmp_path):
    ibm.state = QUEUED
    words = [*COMMAND, "run", source, "-e", "coin ()", "--backend", "ibm:fez"]
    listening = {"stderr": subprocess.PIPE, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(words, env=logged_in(tmp_path, ibm), **listening, **PIPES) as child:
        assert any("job1 is queued" in line for line in child.stderr)
        child.send_signal(signal.SIGINT)
        assert "qmlc job result job1" in child.stderr.read()
    assert child.returncode == 130 and ibm.jobs["job1"]["state"] == QUEUED
