"""What needs the program to be evaluated: the check of quantum control, and costs.

It may never end, so it happens in another process, which is ended when it is too slow or no longer wanted.
"""

from __future__ import annotations

import asyncio
import contextlib
import os
import pickle
import sys
from collections.abc import AsyncGenerator, Iterator
from typing import NamedTuple

from qmlc.api.analysis import Analysis, Draft
from qmlc.api.problems import Problem

SECONDS_FOR_A_STEP = 10.0
_MOST_BYTES = 2 << 30
_LENGTH_BYTES = 4
# With the server's own path: `-m` would run a `qmlc` that lies in the folder being edited.
_START = "import sys; sys.path[:] = sys.argv[1:]; from qmlc.editor.background import work; work()"


class Finding(NamedTuple):
    """Of one step. The step without a name checks quantum control, and each other compiles a definition."""

    name: str | None
    cost: str = ""
    problems: tuple[Problem, ...] = ()


async def findings(draft: Draft, names: list[str]) -> AsyncGenerator[Finding, None]:
    """A step that takes too long or too much memory is given up, and a new process goes on with the rest."""
    steps: list[str | None] = [None, *names]
    while steps:
        process = await asyncio.create_subprocess_exec(
            sys.executable, "-c", _START, *sys.path,
            stdin=asyncio.subprocess.PIPE, stdout=asyncio.subprocess.PIPE, stderr=asyncio.subprocess.DEVNULL,
        )  # fmt: skip
        assert process.stdin and process.stdout
        try:
            process.stdin.write(pickle.dumps((draft, steps)))
            while steps:
                name = steps.pop(0)
                yield await asyncio.wait_for(_next_finding(process.stdout), SECONDS_FOR_A_STEP)
        except (asyncio.TimeoutError, asyncio.IncompleteReadError):
            yield Finding(name, "too large to count here")
        finally:
            with contextlib.suppress(ProcessLookupError):
                process.kill()
            await process.wait()


async def _next_finding(stream: asyncio.StreamReader) -> Finding:
    length = int.from_bytes(await stream.readexactly(_LENGTH_BYTES), "big")
    finding: Finding = pickle.loads(await stream.readexactly(length))
    return finding


def work() -> None:
    """The other process."""
    if sys.platform != "win32":
        import resource

        os.nice(10)
        with contextlib.suppress(ValueError, OSError):  # a lower limit is already set, or the system has none
            resource.setrlimit(resource.RLIMIT_DATA, (_MOST_BYTES, _MOST_BYTES))
    output, sys.stdout = sys.stdout.buffer, sys.stderr
    for finding in _steps(*pickle.load(sys.stdin.buffer)):
        data = pickle.dumps(finding)
        output.write(len(data).to_bytes(_LENGTH_BYTES, "big") + data)
        output.flush()


def _steps(draft: Draft, steps: list[str | None]) -> Iterator[Finding]:
    analysis = Analysis(draft)
    for name in steps:
        yield Finding(name, analysis.cost(name)) if name else Finding(None, problems=analysis.control_problems())
