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
SPREAD = (Path(__file__).parent.parent / "examples" / "random_list.qlc").read_text(encoding="utf-8")
COIN = "meas (H (new 0))"
CHOICES = f"main q = (fold (\\f k. if {COIN} then (\\q. T (f q)) else (\\q. f (H q))) (\\q. q) (range N)) q"
LADDER = "import std.list\nmain = fold (\\xs k. on_pair k (k + 1) CNOT xs) (on 0 H (zeros (N + 1))) (range N)"


def lines(n: int) -> str:
    return "main q =\n" + "  let q = T (H q) in\n" * n + "  q"


def gates(n: int) -> str:
    return f"{LAYER}main a b c = repeat {n // 5} layer (a, b, c)"


def controls(n: int) -> str:
    return "f0 q = H q\n" + "".join(f"f{k + 1} p = ctrl f{k} p\n" for k in range(n))


def controls_on_a_list(n: int) -> str:
    step = "f{} (c :: r) = let (c, r) = ctrl f{} (c, r) in c :: r\n"
    return "f0 r = map H r\n" + "".join(step.format(k + 1, k) for k in range(n))


def with_size(text: str) -> Callable[[int], str]:
    return lambda n: text.replace("(N", f"({n}").replace(" N", f" {n}")


CASES: list[tuple[str, int, Callable[[int], str], str]] = [  # in a command, N is the size
    ("lines", 2_000, lines, "compile"),
    ("gates", 30_000, gates, "compile"),
    ("gates", 30_000, gates, "stats --by-definition"),
    ("gates", 30_000, gates, "draw --boxes 1 --limit picture=1000000"),
    ("wires", 9_000, with_size(CHAIN + "main = chain N (H (new 0))"), "compile"),
    ("measurements", 2_000, with_size(ROUND + "main q = repeat N step q"), "compile"),
    ("levels of a random list", 400, lambda n: SPREAD, "compile --depth N"),
    ("measured `else if`s", 300, lambda n: "main q = " + f"if {COIN} then Z q else " * n + "X q", "compile"),
    ("measured choices of functions", 200, with_size(CHOICES), "compile"),
    ("rungs by `on_pair`", 2_000, with_size(LADDER), "compile"),
    ("appends in a fold", 2_000, with_size("main = fold (\\xs k. xs ++ [H (new 0)]) [] (range N)"), "compile"),
    ("controls on the definition before, on a list", 300, controls_on_a_list, "check"),
    ("controls on the definition before, on a tuple", 30, controls, "check"),
]
_MEGABYTE = 1 << (20 if sys.platform == "darwin" else 10)  # in the unit of `ru_maxrss`


def cost(command: str, text: str) -> tuple[float, float]:
    """CPU seconds and peak megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "program.qlc")).write_text(text)
        words = [sys.executable, "-m", "qmlc", *command.split(), str(path)]
        _, status, usage = os.wait4(subprocess.Popen(words, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit(f"`qmlc {command}` failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / _MEGABYTE


def row(name: str, size: int, program: Callable[[int], str], command: str) -> list[object]:
    least, usual, large = (
        min(cost(command.replace("N", str(n)), program(n)) for _ in range(runs))
        for n, runs in ((1, 3), (size, 3), (10 * size, 1))
    )
    cells: list[object] = [f"{command.split()[0]}, {size:,} {name}"]
    for start, small, big in zip(least, usual, large, strict=True):
        cells += [small - start, big - start, (big - start) / max(small - start, 1e-3)]
    return cells


if __name__ == "__main__":
    header = "work", "s", "s at 10×", "ratio (target 12)", "MB", "MB at 10×", "ratio (target 12)"
    table(header, (row(*case) for case in CASES if all(word in case[0] for word in sys.argv[1:])))
