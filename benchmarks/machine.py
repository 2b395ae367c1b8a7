"""The interactive machine: shots that share a history cost one simulation, and histories that meet are merged."""

from __future__ import annotations

from pathlib import Path

from timing import best_of, table

import qmlc

PROGRAM = qmlc.load(Path(__file__).parent.parent / "examples" / "teleport.qml")


def seconds(term: str, **options: object) -> float:
    return best_of(lambda: PROGRAM.run(term, backend="qram", seed=1, **options), 20)


def main() -> None:
    many, few = (seconds("teleport (RY 1 qfalse)", shots=shots) for shots in (100_000, 100))
    long, short = (seconds(f"repeat {count} teleport (RY 1 qfalse)", exact=True) for count in (40, 4))
    table(
        ["interactive machine", "seconds", "baseline", "ratio", "target"],
        [
            ["100,000 shots of teleportation, against 100", many, few, many / few, "at most 3"],
            ["40 teleportations exactly, against 4", long, short, long / short, "linear: about 10"],
        ],
    )


if __name__ == "__main__":
    main()
