"""Whether time and memory grow in proportion: each command at a usual size, and at ten times that.

The figures are of the whole process, less those of the same command on the smallest program.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from timing import table

CHAIN = "chain n q = if n == 0 then [q] else let (q, r) = CNOT (q, new 0) in q :: chain (n - 1) r\n"
LAYER = "layer (a, b, c) = let (a, b) = CNOT (RY 0.1 a, T b) in let (b, c) = CNOT (b, H c) in (a, b, c)\n"
ROUND = "step q = if meas (H (new 0)) then T q else H q\n"
PROGRAMS: dict[str, tuple[int, Callable[[int], str]]] = {
    "lines": (2_000, lambda n: "main q =\n" + "  let q = T (H q) in\n" * n + "  q"),
    "gates": (30_000, lambda n: f"{LAYER}main a b c = repeat {n // 5} layer (a, b, c)"),
    "wires": (9_000, lambda n: f"{CHAIN}main = chain {n} (H (new 0))"),
    "measurements": (2_000, lambda n: f"{ROUND}main q = repeat {n} step q"),
}
COMMANDS = {"compile": [], "stats": ["--by-definition"], "draw": ["--boxes", "1", "--limit", "picture=1000000"]}
_MEGABYTE = 1 << (20 if sys.platform == "darwin" else 10)  # in the unit of `ru_maxrss`


def cost(command: str, text: str) -> tuple[float, float]:
    """CPU seconds and peak megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "program.qlc")).write_text(text)
        words = [sys.executable, "-m", "qmlc", command, str(path), *COMMANDS[command]]
        _, status, usage = os.wait4(subprocess.Popen(words, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit(f"`qmlc {command}` failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / _MEGABYTE


def row(name: str, command: str) -> list[object]:
    size, program = PROGRAMS[name]
    least, usual, large = (cost(command, program(n)) for n in (1, size, 10 * size))
    cells: list[object] = [f"{command}, {size:,} {name}"]
    for start, small, big in zip(least, usual, large, strict=True):
        cells += [small - start, big - start, (big - start) / max(small - start, 1e-3)]
    return [*cells, "10"]


if __name__ == "__main__":
    header = "work", "s", "s at 10×", "ratio", "MB", "MB at 10×", "ratio", "target"
    cases = [(name, command) for name in PROGRAMS for command in COMMANDS if command == "compile" or name == "gates"]
    table(header, (row(*case) for case in cases))
