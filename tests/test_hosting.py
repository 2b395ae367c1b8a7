"""A call leaves its host's process as it found it, however deep the program."""

import gc
import pickle
import subprocess
import sys
import threading

import pytest

import qmlc

DEEP = "down n = if n == 0 then 0 else 1 + down (n - 1)\nmain = down 100000"
ON_A_THREAD = """
import threading, qmlc
program, sizes = qmlc.loads("main p = CNOT p"), []
for _ in range(3):
    thread = threading.Thread(target=lambda: sizes.append(program.compile().to_qiskit().size()))
    thread.start()
    thread.join()
print(sizes, program.compile().to_qiskit().size())
"""
BY_A_SIGNAL = """
import signal, qmlc
text = "tree n = if n == 0 then 1 else tree (n - 1) + tree (n - 1)"
text += "\\ndown n = if n == 0 then tree 60 else 1 + down (n - 1)"
program = qmlc.loads(text, limits={"steps": 10 ** 12})
def late(*_):
    raise TimeoutError
signal.signal(signal.SIGALRM, late)
signal.setitimer(signal.ITIMER_REAL, 0.3)
try:
    program.compile("down 5000")
except TimeoutError:
    print(program.compile("H qfalse").stats()["gates"])
"""


@pytest.mark.parametrize(("script", "output"), [(ON_A_THREAD, "[1, 1, 1] 1\n"), (BY_A_SIGNAL, "1\n")], ids=range(2))
def test_the_process_survives_short_lived_threads_and_a_timeout(script, output):
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (finished.returncode, finished.stdout) == (0, output)


def test_a_deep_program_needs_no_thread_and_changes_no_setting(monkeypatch):
    for owner, name in (threading.Thread, "start"), (sys, "setrecursionlimit"), (gc, "disable"), (gc, "set_threshold"):
        monkeypatch.setattr(owner, name, None)
    assert qmlc.loads(DEEP).run(shots=1).counts == {100_000: 1}


def test_a_circuit_with_a_deep_result_can_be_pickled():
    circuit = qmlc.loads("main = fold (\\s k. if meas (H (new 0)) then s + 1 else s) 0 (range 2000)", "qlc").compile()
    assert pickle.loads(pickle.dumps(circuit)).to_json() == circuit.to_json()
