"""Room for deep recursion, so that depth is bounded by the stated limits and not by Python's stack."""

from __future__ import annotations

import contextlib
import gc
import os
import sys
import threading
from collections.abc import Callable
from functools import cache, wraps
from queue import SimpleQueue
from typing import ParamSpec, TypeVar

from qmlc.base.errors import ProgramError, QmlError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

# From 3.11 on, a call from Python to Python takes no C stack.
_STACK_BYTES, _FRAMES = (250 << 20, 20_000_000) if sys.version_info >= (3, 11) else (1 << 30, 1_500_000)
_ONE_AT_A_TIME = threading.Lock()  # the recursion limit and the collector belong to the whole process


class _Worker(threading.Thread):
    """It lasts as long as the process: Qiskit's allocator crashes once the thread that imported it has ended."""

    def __init__(self) -> None:
        super().__init__(name="qmlc", daemon=True)
        self.jobs: SimpleQueue[Callable[[], None]] = SimpleQueue()
        usual = threading.stack_size(_STACK_BYTES)
        try:
            self.start()
        finally:
            threading.stack_size(usual)

    def run(self) -> None:
        while True:
            with contextlib.suppress(KeyboardInterrupt):  # one that comes just after its job is done
                self.jobs.get()()

    def interrupt(self) -> None:
        import ctypes

        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self.ident or 0), ctypes.py_object(KeyboardInterrupt))


@cache
def _worker_of(process: int) -> _Worker:
    """A forked process has none of its parent's threads."""
    return _Worker()


def deep(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Run `function` on a thread with a large stack, with the cycle collector paused for speed."""

    @wraps(function)
    def run(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        if isinstance(threading.current_thread(), _Worker) or os.environ.get("QMLC_SHALLOW"):
            return function(*arguments, **options)
        with _ONE_AT_A_TIME:
            return _on_worker(lambda: function(*arguments, **options))

    return run


def _on_worker(job: Callable[[], _Result]) -> _Result:
    results: list[_Result] = []
    failures: list[BaseException] = []
    done = threading.Event()

    def work() -> None:
        try:
            results.append(job())
        except (RecursionError, MemoryError):
            hint = "split the term into several definitions, or make the recursion a tail call"
            failures.append(ProgramError("limit", "the program is too deep or too large for this machine", hint=hint))
        except (QmlError, KeyboardInterrupt) as error:
            error.__context__ = None
            failures.append(error.with_traceback(None))  # a million frames would help nobody
        except BaseException as error:
            failures.append(error)
        finally:
            done.set()

    worker, frames, collecting = _worker_of(os.getpid()), sys.getrecursionlimit(), gc.isenabled()
    sys.setrecursionlimit(_FRAMES)
    gc.disable()
    try:
        worker.jobs.put(work)
        done.wait()
    except KeyboardInterrupt:
        while not done.is_set():
            worker.interrupt()
            done.wait(1)
        raise
    finally:
        sys.setrecursionlimit(frames)
        if collecting:
            gc.enable()
    if failures:
        raise failures.pop()
    return results[0]
