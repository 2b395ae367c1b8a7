"""What the benchmarks share."""

from __future__ import annotations

import gc
import time
from collections.abc import Callable, Iterable, Sequence


def best_of(action: Callable[[], object], runs: int = 3) -> float:
    """The least wall-clock seconds of `runs` runs, after one to warm up."""
    seconds = []
    for _ in range(runs + 1):
        gc.collect()
        start = time.perf_counter()
        action()
        seconds.append(time.perf_counter() - start)
    return min(seconds[1:])


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown."""
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print(
            "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row) + " |",
            flush=True,
        )
    print()
