"""Compiling ten times as much, and a million gates. Each circuit is made in a new process, for its peak memory."""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path

from timing import table

import qmlc

PROGRAM = Path(__file__).parent / "peers" / "workloads.qml"
CASES = [  # the entry, with N for its size; the usual size, and the size with ten times the gates
    ("chained teleportations", "repeat N teleport", 100, 1000),
    ("QFT", "fourier", 128, 405),
    ("adder", "add", 2000, 20000),
    ("GHZ", "ghz N", 9000, 90000),
    ("a chain of carries", "add_constant (3 ** N)", 1000, 10000),
]
MILLION = "fourier", 1500


def megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def compiled(entry, size):
    """Lines of OpenQASM, seconds, and megabytes beyond what a small circuit of the kind takes."""
    program = qmlc.load(PROGRAM)
    program.compile(entry.replace("N", "4"), size=4).to_qasm()
    start, before = time.perf_counter(), megabytes()
    lines = program.compile(entry.replace("N", str(size)), size=size).to_qasm().count("\n")
    return lines, time.perf_counter() - start, megabytes() - before


def measured(entry, size, runs=5):
    """The run of median time."""
    command = [sys.executable, __file__, entry, str(size)]
    results = [json.loads(subprocess.check_output(command)) for _ in range(runs)]
    return sorted(results, key=lambda figures: figures[1])[runs // 2]


def row(name, entry, *sizes):
    (few, quick, small), (many, slow, large) = (measured(entry, size) for size in sizes)
    return [name, f"{few:,}", f"{many:,}", quick, slow, slow / quick, large / small if small >= 1 else "-"]


if __name__ == "__main__" and sys.argv[1:]:
    print(json.dumps(compiled(sys.argv[1], int(sys.argv[2]))))
elif __name__ == "__main__":
    table(["compiling", "lines", "lines", "s", "s", "ratio of time", "ratio of memory"], (row(*case) for case in CASES))
    lines, seconds, size = measured(*MILLION, runs=1)
    table(
        ["a million gates", "lines", "s", "MB (target 1,000)"],
        [[f"QFT {MILLION[1]:,}", f"{lines:,}", seconds, round(size)]],
    )
