"""Running qmlc, with IBM's real client, in child processes that can reach only the mock."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from loopback import environment
from mock_ibm import KEY

TESTS = Path(__file__).parent
COMMAND = [sys.executable, str(TESTS / "guarded_qmlc.py")]
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
_PRELUDE = """
from loopback import install_guard
install_guard()
import json, os, sys, qmlc
from guarded_qmlc import skip_pauses
from qiskit_ibm_runtime import QiskitRuntimeService, Sampler
skip_pauses()
service = lambda **options: QiskitRuntimeService(url_resolver=lambda url, *_: url + "/api/v1", **options)
"""


def logged_in(home, ibm):
    return environment(home, ibm.url) | {"QISKIT_IBM_TOKEN": KEY}


@contextmanager
def serving(home, ibm):
    """Gives a function that runs a command, and holds that no secret is shown or stored."""
    log = {"QISKIT_IBM_RUNTIME_LOG_LEVEL": "DEBUG", "QISKIT_IBM_RUNTIME_LOG_FILE": str(home / "client.log")}
    with subprocess.Popen(COMMAND, env=logged_in(home, ibm) | log, cwd=home, **PIPES) as child:

        def call(*words, status=0, **variables):
            print(json.dumps([list(map(str, words)), variables]), file=child.stdin, flush=True)
            have, out, err = json.loads(child.stdout.readline())
            assert have == status, err
            stored = [path.read_text() for path in home.iterdir() if path.is_file()]
            for secret in variables.get("QISKIT_IBM_TOKEN") or KEY, "eyJhbGci":
                assert all(secret not in text for text in (out, err, *stored))
            return out, err

        yield call


def script(text, home, ibm, *arguments):
    """What it prints, a JSON value on each line. It has `qmlc`, `Sampler`, and `service()` for the mock's account."""
    variables = logged_in(home, ibm)
    variables["PYTHONPATH"] = os.pathsep.join([str(TESTS), variables.get("PYTHONPATH", "")])
    words = [sys.executable, "-c", _PRELUDE + text, *map(str, arguments)]
    done = subprocess.run(words, env=variables, cwd=home, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]
