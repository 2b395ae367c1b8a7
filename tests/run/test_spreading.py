"""Shots and sweeps on executors and on Dask."""

import io
import json
import os
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

import pytest

import qmlc
from commands import ROOT, TELEPORT
from qmlc_runtime import aer, spreading

RUN = {"shots": 2500, "seed": 5, "backend": "aer"}


@pytest.fixture
def alone(monkeypatch):
    monkeypatch.setattr(aer, "_MOST_SHOTS", 1000)  # so that a short run has several shares
    return qmlc.load(TELEPORT).run(**RUN)


class Unreliable(ThreadPoolExecutor):
    """Loses the tasks whose numbers are in `lost`."""

    def __init__(self, workers, lost=(), error=ConnectionError):
        super().__init__(workers)
        self.lost, self.error, self.submitted = lost, error, 0

    def submit(self, task):
        self.submitted += 1
        if self.submitted not in self.lost:
            return super().submit(task)
        if self.error is BrokenProcessPool and self.submitted - 1 in self.lost:
            raise BrokenProcessPool
        future = Future()
        future.set_exception(self.error("the worker is gone"))
        return future


@pytest.mark.parametrize("setup", [(1,), (3,), (2, {1, 3, 4}), (2, range(2, 99), BrokenProcessPool)])
def test_the_counts_do_not_depend_on_the_workers_or_their_loss(alone, setup):
    with Unreliable(*setup) as executor:
        assert qmlc.load(TELEPORT).run(**RUN, executor=executor).counts == alone.counts
    assert executor.submitted >= 3


def test_a_share_that_always_fails_is_the_backends_error():
    with Unreliable(1, range(99)) as executor, pytest.raises(qmlc.QmlError, match="worker is gone") as caught:
        qmlc.load(TELEPORT).run(executor=executor, backend="aer")
    assert caught.value.kind == "backend"


@pytest.mark.parametrize("exact", [False, True])
def test_a_sweep_is_spread(exact):
    program = qmlc.loads("main t = RY t (new 0)", "qlc")
    options = {"parameters": [{"t": t} for t in (0.5, 1, 2)], "seed": 1, "exact": exact, "backend": "aer"}
    with Unreliable(2) as executor:
        spread = program.run(**options, executor=executor)
    assert [r.to_json() for r in spread] == [r.to_json() for r in program.run(**options)] and executor.submitted == 3


@pytest.mark.parametrize("is_terminal", [False, True])
def test_progress_shows_only_on_a_terminal_and_is_wiped(monkeypatch, is_terminal):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(spreading, "_QUIET_SECONDS", 0)
    assert spreading.answers([int, str]) == [0, ""]
    assert ("50%" in stream.getvalue() and stream.getvalue().endswith(" \r")) if is_terminal else not stream.getvalue()


def test_a_real_dask_cluster_gives_the_same_counts_though_a_worker_dies(alone, tmp_path):
    pytest.importorskip("distributed")
    command = [sys.executable, Path(__file__).parent / "on_a_cluster.py", tmp_path]
    environment = os.environ | {"PYTHONPATH": str(ROOT / "tests")}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    *found, deserted = json.loads(done.stdout)
    assert "no worker" in deserted
    assert found == [json.loads(alone.to_json())] * 2 + [3] and (tmp_path / "died").exists()
