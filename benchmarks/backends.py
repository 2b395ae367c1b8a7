"""`run` with no backend named, against each backend. Every run has a process of its own, and a cap on its time."""

from __future__ import annotations

import math
import subprocess
import sys
import time
from pathlib import Path

from timing import table

import qmlc

CAP_SECONDS = 20
PROGRAMS = (Path(__file__).parent.parent / "examples" / "repetition.qlc").read_text(encoding="utf-8")
PROGRAMS += """
import std.arith
import std.fourier
import std.list
import std.search
import std.states
coin () = meas (H (new 0))
clause n bits k = nth (k % n) bits || not (nth ((5 * k + 1) % n) bits) || nth ((k * k + 2 + k // n) % n) bits
search n = grover n 1 (\\bits. all (map (clause n bits) (range (2 * n))))
layer t qs = match qs with
  | a :: b :: rest -> let (a, b) = CNOT (RY t a, RZ t b) in a :: layer (t + 0.3) (b :: rest)
  | last -> last
layers k qs = if k == 0 then qs else layers (k - 1) (layer k qs)
mix n k qs = fold (\\qs j. on_pair j ((7 * j + 2 * k + 1) % n) CNOT (on j (RY (pi / 2)) qs)) qs (range n)
heads n = fold (\\sum k. if coin () then sum + 1 else sum) 0 (range n)
retry q = let (q, flag) = CNOT (RY 1 q, new 0) in if meas (RY 1 flag) then retry (T q) else q
"""
CASES = [
    ("Grover on 12 variables and 24 clauses", "search 12", 1024),
    ("500 rounds of a repetition code", "meas (RY (-1) (memory 500 (RY 1 (new 0))))", 1024),
    ("20 layers on 12 qubits", "layers 20 (zeros 12)", 1024),
    ("20 layers on 20 qubits", "layers 20 (zeros 20)", 1024),
    ("2 layers on 60 qubits", "layers 2 (zeros 60)", 1024),
    ("quarter turns on 48 qubits", "fold (\\qs k. mix 48 k qs) (zeros 48) (range 3)", 1024),
    ("Fourier transform of 40 qubits", "qft (basis 40 12345)", 1024),
    ("sum of two 8-qubit registers", "add (map H (zeros 8), map H (zeros 8))", 1024),
    ("heads among 200 coins", "heads 200", 1024),
    ("repeat until success", "retry (new 0)", 100_000),
]


def measure(index: int, backend: str) -> None:
    """Prints the seconds of one run, after Qiskit and the library have been loaded."""
    program = qmlc.loads(PROGRAMS, "qlc")
    for warm in None, "aer", "qram":
        program.run("search 3", shots=1, backend=warm)
    start = time.perf_counter()
    program.run(CASES[index][1], shots=CASES[index][2], seed=1, backend=None if backend == "default" else backend)
    print(time.perf_counter() - start)


def seconds(index: int, backend: str) -> float:
    """Infinite if the run is refused or passes the cap."""
    try:
        done = subprocess.run([sys.executable, __file__, str(index), backend], capture_output=True, timeout=CAP_SECONDS)
    except subprocess.TimeoutExpired:
        return math.inf
    return math.inf if done.returncode else float(done.stdout)


def row(index: int) -> list[object]:
    default, aer, qram = times = [seconds(index, backend) for backend in ("default", "aer", "qram")]
    shown = [f"over {CAP_SECONDS}, or refused" if own == math.inf else own for own in times]
    return [CASES[index][0], *shown, default / min(aer, qram), "at most 3"]


def main() -> None:
    table(["program", "default (s)", "aer (s)", "qram (s)", "against the best", "target"], map(row, range(len(CASES))))


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(int(sys.argv[1]), sys.argv[2])
    else:
        main()
