"""Submitting a job to IBM exactly once, at the rate that IBM allows."""

from __future__ import annotations

import time
import uuid
from collections import deque
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from qmlc_runtime.errors import BackendError
from qmlc_runtime.hardware.account import Account, Instance, Throttled, Unreachable
from qmlc_runtime.hardware.jobs import TAG, Job, latest

if TYPE_CHECKING:
    from qiskit_ibm_runtime import RuntimeJobV2

_MOST_DUPLICATES = 20
_JOBS_A_MINUTE, _MINUTE = 5, 61
_PAUSES = 15, 30, 60, 60, 120  # seconds before each new attempt, when IBM refuses for the rate
_MAY_EXIST = "the job may exist all the same: look with `qmlc job list` before you submit it again"
_submitted: deque[float] = deque(maxlen=_JOBS_A_MINUTE)  # when; IBM counts all of a user's runs together


def submit(account: Account, instance: Instance, run: Callable[[Sequence[str]], RuntimeJobV2]) -> Job:
    """`run` makes the job with these tags.

    The client repeats a request whose answer is lost, so a tag of its own tells which jobs this submission made.
    """
    tag, pauses = f"{TAG}-{uuid.uuid4().hex}", iter(_PAUSES)
    if len(_submitted) == _JOBS_A_MINUTE and (pause := _submitted[0] + _MINUTE - time.monotonic()) > 0:
        _wait(account, pause)
    while True:
        try:
            with account.talking("submit the job"):
                job = Job(account, run([TAG, tag]))
            made = _made_by(account, instance, tag)
            break
        except KeyboardInterrupt:
            account.notify(_MAY_EXIST)
            raise
        except BackendError as error:
            if made := _made_by(account, instance, tag):
                job = made[-1]
                break
            if not isinstance(error, Throttled) or (pause := next(pauses, 0)) == 0:
                raise Unreachable(error.message, _MAY_EXIST) if isinstance(error, Unreachable) else error from None
        _wait(account, pause)
    _submitted.append(time.monotonic())
    if made is None:
        account.notify("warning: cannot tell whether the job was submitted twice; `qmlc job list` shows it")
    jobs = made or []
    if all(other.id != job.id for other in jobs):  # the answer is to the last request, which IBM may not list yet
        jobs.insert(0, job)
    return _oldest_alone(account, jobs)


def _wait(account: Account, seconds: float) -> None:
    account.notify(f"waiting {seconds:.0f} s, since IBM takes {_JOBS_A_MINUTE} jobs a minute")
    time.sleep(seconds)


def _made_by(account: Account, instance: Instance, tag: str) -> list[Job] | None:
    try:
        return latest(account, [instance], _MOST_DUPLICATES, tag)
    except BackendError:
        return None


def _oldest_alone(account: Account, jobs: Sequence[Job]) -> Job:
    """The oldest is furthest on, and a job that is cancelled is charged for the time that it ran."""
    *newer, oldest = jobs
    for other in newer:
        try:
            other.cancel()
            account.notify(f"cancelled job {other.id}, a duplicate that a repeated request made")
        except BackendError as error:
            account.notify(f"warning: a repeated request made a duplicate, but {error.message}")
    return oldest
