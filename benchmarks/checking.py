"""Checking a file of 5,000 lines against one of 500."""

from __future__ import annotations

from collections.abc import Callable

from timing import best_of, table

import qmlc


def independent(lines: int) -> str:
    return "".join(f"f{k} (a, b) = let (a, b) = CNOT (H a, b) in (meas a, b)\n" for k in range(lines))


def quantum_control(lines: int) -> str:
    return "".join(f"f{k} c t = if° c then (qtrue, X t) else (qfalse, t)\n" for k in range(lines))


def calling_twice(first: str, parameters: str = "") -> Callable[[int], str]:
    step = f"f{{next}} {parameters}q = f{{k}} {parameters}(f{{k}} {parameters}q)\n"
    return lambda lines: first + "\n" + "".join(step.format(k=k, next=k + 1) for k in range(lines - 1))


def one_definition(lines: int) -> str:
    return "main q =\n" + "  let q = T (H q) in\n" * (lines - 2) + "  q\n"


FILES = [
    ("independent definitions", independent, "qlc"),
    ("each with quantum control", quantum_control, "qml"),
    ("each calls the previous twice", calling_twice("f0 q = H q"), "qlc"),
    ("the same, higher order", calling_twice("f0 g q = g q", "g "), "qlc"),
    ("the same, with quantum control", calling_twice("f0 q = if° q then qfalse else qtrue"), "qml"),
    ("one definition of `let`s", one_definition, "qlc"),
]


def seconds(text: str, dialect: str, times: int = 1) -> float:
    """A short file is checked several times a run, or the best run would be the one that met no disturbance."""
    return best_of(lambda: [qmlc.loads(text, dialect).check() for _ in range(times)], 2) / times


def rows() -> list[tuple[object, ...]]:
    times = [(name, seconds(make(500), dialect, 10), seconds(make(5000), dialect)) for name, make, dialect in FILES]
    return [(name, large, small, large / small, "12") for name, small, large in times]


if __name__ == "__main__":
    table(("checking", "5,000 lines (s)", "500 lines (s)", "ratio", "target"), rows())
