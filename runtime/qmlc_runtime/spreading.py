"""Independent tasks, run here or on any `concurrent.futures` executor or Dask cluster."""

from __future__ import annotations

import asyncio
import contextlib
import importlib
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from typing import Any, TypeVar

from qmlc_runtime.errors import BackendError, CallError, RunError

_Answer = TypeVar("_Answer")
_ATTEMPTS = 3
_QUIET_SECONDS = 1.0
_POLL_SECONDS = 0.5
_CONNECT_SECONDS = 10


class _Progress:
    """One line on a terminal, once a run has proved to be long."""

    def __init__(self, total: int) -> None:
        self.total, self.start, self.shown = total, time.monotonic(), ""

    def show(self, done: int) -> None:
        elapsed = time.monotonic() - self.start
        if elapsed >= _QUIET_SECONDS and sys.stderr is not None and sys.stderr.isatty():
            left = f", about {elapsed * (self.total - done) / done:.0f} s left" if done else ""
            self._write(f"running: {done / self.total:.0%}{left}")

    def close(self) -> None:
        if self.shown:
            self._write("")

    def _write(self, line: str) -> None:
        print(f"\r{line:<{len(self.shown)}}\r", end="", file=sys.stderr, flush=True)
        self.shown = line


def answers(tasks: Sequence[Callable[[], _Answer]], executor: Any = None) -> list[_Answer]:
    """What each task returns, in order. A task that is lost with its worker is run again."""
    done: dict[int, _Answer] = {}
    with contextlib.closing(_Progress(len(tasks))) as progress:
        if executor is not None:
            _spread(tasks, _as_executor(executor), done, progress)
        for index, task in enumerate(tasks):
            if index not in done:
                done[index] = task()
                progress.show(len(done))
    return [done[index] for index in range(len(tasks))]


def _as_executor(executor: Any) -> Any:
    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are of another kind
        return executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise CallError(f"{type(executor).__name__} is neither a `concurrent.futures` executor nor a Dask client")
    return executor


def _spread(
    tasks: Sequence[Callable[[], _Answer]], executor: Any, done: dict[int, _Answer], progress: _Progress
) -> None:
    """A process pool breaks for good when one worker dies. What it had not finished is left to the caller."""
    running: dict[futures.Future[_Answer], tuple[int, int]] = {}

    def submit(index: int, attempt: int) -> None:
        try:
            running[executor.submit(tasks[index])] = index, attempt
        except futures.BrokenExecutor:
            pass
        except Exception as error:
            raise BackendError(f"the executor takes no work: {error}") from error

    try:
        for index in range(len(tasks)):
            submit(index, 1)
        while running:
            for future in futures.wait(running, _POLL_SECONDS, futures.FIRST_COMPLETED).done:
                index, attempt = running.pop(future)
                try:
                    done[index] = future.result()
                except RunError:
                    raise
                except Exception as error:
                    if attempt == _ATTEMPTS:
                        message = f"a share of the run failed {attempt} times: {type(error).__name__}: {error}"
                        raise BackendError(message, "every worker needs the same qmlc and Qiskit as here") from error
                    submit(index, attempt + 1)
            progress.show(len(done))
    finally:
        for future in running:
            future.cancel()


@contextlib.contextmanager
def cluster(address: str) -> Iterator[Any]:
    """A client of the Dask scheduler at that address."""
    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise CallError("a cluster needs Dask", 'install it with `pip install "qmlc[cluster]"`') from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise CallError(f"`{address}` is not a scheduler's address: {error}", "write it as tcp://HOST:PORT") from None
    except OSError:
        raise BackendError(f"no Dask scheduler answers at {address}", "start one with `dask scheduler`") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except asyncio.TimeoutError:
            raise BackendError(
                f"the cluster at {address} has no worker", f"start one with `dask worker {address}`"
            ) from None
        yield client
