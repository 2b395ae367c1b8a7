"""A process for tasks that Ctrl-C cannot interrupt, such as a long call to Aer. It can simply be killed."""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from typing import TypeVar, cast

from qmlc_runtime.errors import BackendError, RunError

_Answer = TypeVar("_Answer")
_SERVE = "import sys; sys.path[:] = sys.argv[1:]; from qmlc_runtime.child import serve; serve()"
_PR_SET_PDEATHSIG = 1


class Child:
    """It starts with its first task. Unlike `multiprocessing`, it does not import the user's script again."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def run(self, task: Callable[[], _Answer]) -> _Answer:
        """Where no process can be started, or the task cannot be sent, it runs here."""
        try:
            request = pickle.dumps(task)
            self._process = self._process or subprocess.Popen(
                [sys.executable, "-c", _SERVE, *map(str, sys.path)], stdin=subprocess.PIPE, stdout=subprocess.PIPE
            )
        except (OSError, TypeError, AttributeError, pickle.PicklingError):
            return task()
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
            answer = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            message = f"the simulator's process ended with status {self._process.wait()}"
            raise BackendError(message, "it may have run out of memory; use fewer qubits") from None
        if isinstance(answer, RunError):
            raise answer
        return task() if answer is NotImplemented else cast(_Answer, answer)

    def close(self) -> None:
        if self._process:
            with contextlib.suppress(OSError), self._process:
                self._process.kill()


def serve() -> None:
    """Answers tasks until its input ends. `NotImplemented` says that a task needs a class of the user's script."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent reports the interruption
    if sys.platform == "linux":  # Aer would go on after the parent is killed
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing that a library prints gets among the answers
    with contextlib.suppress(EOFError):
        while True:
            request = pickle.load(sys.stdin.buffer)
            try:
                answer = pickle.loads(request)()
            except RunError as error:
                answer = error
            except (AttributeError, ImportError):
                answer = NotImplemented
            pickle.dump(answer, answers)
            answers.flush()
