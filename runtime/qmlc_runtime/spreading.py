"""Independent tasks, run here or on any `concurrent.futures` executor or Dask cluster."""

from __future__ import annotations

import asyncio
import contextlib
import importlib
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from typing import TYPE_CHECKING, TypeVar, cast

from qmlc_runtime.child import Child
from qmlc_runtime.errors import BackendError, CallError, RunError

if TYPE_CHECKING:
    from distributed import Client

LONG_SECONDS = 1.5  # a task that cannot be interrupted for this long gets a process of its own
_WARM_UP_SECONDS = 0.1
_Answer = TypeVar("_Answer")
_ATTEMPTS = 3
_QUIET_SECONDS = 1.0
_POLL_SECONDS = 0.5
_CONNECT_SECONDS = 10  # for a cluster to answer, or to get a worker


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


def answers(
    tasks: Sequence[Callable[[], _Answer]],
    executor: futures.Executor | Client | None = None,
    *,
    seconds: Sequence[float] | None = None,
) -> list[_Answer]:
    """What each task returns, in order. A task that is lost with its worker is run again.

    For tasks that Ctrl-C cannot interrupt, `seconds` has a guess of how long each takes.
    """
    done: dict[int, _Answer] = {}
    with contextlib.closing(_Progress(len(tasks))) as progress, contextlib.closing(Child()) as child:
        if executor is not None:
            _spread(tasks, executor, done, progress)
        slowdown = 1.0  # by how much the guesses have proved too low
        for index, task in enumerate(tasks):
            if index in done:
                continue
            start = time.monotonic()
            is_long = seconds is not None and seconds[index] * slowdown >= LONG_SECONDS
            done[index] = child.run(task) if is_long else task()
            if seconds is not None and not is_long:
                slowdown = max(1.0, (time.monotonic() - start - _WARM_UP_SECONDS) / seconds[index])
            progress.show(len(done))
    return [done[index] for index in range(len(tasks))]


def is_executor(executor: object) -> bool:
    return hasattr(executor, "submit") and not isinstance(executor, type)


class _Workers:
    """Dask keeps a task for ever while no worker is there to take it."""

    def __init__(self, client: Client | None) -> None:
        self.client, self.last_seen = client, time.monotonic()

    def require_one(self) -> None:
        if self.client is None or time.monotonic() - self.last_seen < _POLL_SECONDS:
            return
        try:
            has_workers = bool(self.client.nthreads())  # type: ignore[no-untyped-call]
        except Exception as error:
            raise BackendError(f"the cluster's scheduler no longer answers: {error}") from error
        if has_workers:
            self.last_seen = time.monotonic()
        elif time.monotonic() - self.last_seen > _CONNECT_SECONDS:
            message = f"the cluster has had no worker for {_CONNECT_SECONDS:g} s, so the run cannot finish"
            raise BackendError(message, "start one with `dask worker ADDRESS`, and run this again")


def _spread(
    tasks: Sequence[Callable[[], _Answer]],
    executor: futures.Executor | Client,
    done: dict[int, _Answer],
    progress: _Progress,
) -> None:
    """A process pool breaks for good when one worker dies. What it had not finished is left to the caller."""
    running: dict[futures.Future[_Answer], tuple[int, int]] = {}
    client = cast("Client", executor) if hasattr(executor, "get_executor") else None
    # A Dask client's own futures are of another kind.
    pool = cast(futures.Executor, executor if client is None else client.get_executor(pure=False))  # type: ignore[no-untyped-call]
    workers = _Workers(client)

    def submit(index: int, attempt: int) -> None:
        try:
            running[pool.submit(tasks[index])] = index, attempt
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
            if running:
                workers.require_one()
    finally:
        for future in running:
            future.cancel()


@contextlib.contextmanager
def cluster(address: str) -> Iterator[Client]:
    """A client of the Dask scheduler at that address."""
    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise CallError("a cluster needs Dask", 'install it with `pip install "dask[distributed]"`') from None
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
