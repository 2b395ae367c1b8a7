"""IBM jobs. Nothing about one is kept on this machine: its circuit carries the decoder."""

from __future__ import annotations

import re
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from qmlc_runtime.decoder import Decoder
from qmlc_runtime.errors import BackendError, CallError
from qmlc_runtime.hardware.account import Account, Unreachable
from qmlc_runtime.hardware.catalogue import client
from qmlc_runtime.results import Result
from qmlc_runtime.samplers import words_of

DECODER_KEY = "qmlc_decoder"  # in a circuit's metadata
_TAG = "qmlc"
_MOST_DUPLICATES = 20
_PAUSES = 0.2, 0.5, 1, 2, 5  # seconds between two looks at a job; the last repeats
_MOST_MISSES = 10  # looks in a row that get no answer, each after the client's own retries
_STATES = {"QUEUED": "queued", "RUNNING": "running", "DONE": "done", "ERROR": "failed", "CANCELLED": "cancelled"}
_ENDED = ("done", "failed", "cancelled")


@dataclass(frozen=True)
class Detached:
    """A job that was submitted and not waited for."""

    job_id: str

    def __str__(self) -> str:
        return self.job_id


class Status(NamedTuple):
    id: str
    state: str
    device: str
    created: str
    reason: str  # why it failed


class Job:
    def __init__(self, account: Account, remote: Any) -> None:
        self.id: str = remote.job_id()
        self.is_round = False
        self._account, self._remote = account, remote

    def state(self) -> str:
        with self._account.talking(f"read the state of job {self.id}"):
            state = self._remote.status()
        return _STATES.get(state) or self._account.quoted(state.lower())

    def status(self) -> Status:
        state = self.state()
        with self._account.talking(f"describe job {self.id}"):
            created = self._remote.creation_date
            reason = self._account.quoted(self._remote.error_message() or "") if state == "failed" else ""
            device = getattr(self._remote.backend(timeout=0), "name", "")
        return Status(self.id, state, device, f"{created:%Y-%m-%d %H:%M}" if created else "", reason)

    def cancel(self) -> None:
        with self._account.talking(f"cancel job {self.id}"):
            try:
                self._remote.cancel()
            except client().RuntimeInvalidStateError:
                raise BackendError(f"it is too late to cancel job {self.id}: it is {self.state()}") from None

    def samples(self) -> list[Any]:
        """Waits, and gives the Sampler's result for each circuit."""
        try:
            self._wait()
            with self._account.talking(f"fetch the result of job {self.id}"), self._endings_explained():
                return list(self._remote.result())
        except KeyboardInterrupt:
            self._account.notify(f"{self._goes_on()}, and `qmlc job cancel {self.id}` stops it")
            raise
        except Unreachable as error:
            raise Unreachable(error.message, self._goes_on()) from None

    def result(self) -> Result:
        """Waits, and gives the values of the program."""
        samples = self.samples()
        metadata = getattr(samples[0], "metadata", {}).get("circuit_metadata") if len(samples) == 1 else None
        if not metadata or DECODER_KEY not in metadata:
            message = f"job {self.id} carries no decoder: it is one round of a longer run, or not from qmlc"
            raise BackendError(message, "read its bits with `QiskitRuntimeService().job(ID).result()`")
        return Decoder(metadata[DECODER_KEY]).result(words_of(samples[0]))

    def _goes_on(self) -> str:
        if self.is_round:
            return f"job {self.id} goes on, but a run in rounds cannot be resumed"
        return f"the job is not lost: `qmlc job result {self.id}` fetches its result"

    def _wait(self) -> None:
        pauses, misses, shown = iter(_PAUSES), 0, ""
        while True:
            try:
                state, misses = self.state(), 0
            except Unreachable:
                state, misses = "out of reach; trying again", misses + 1
                if misses == _MOST_MISSES:
                    raise
            if state in _ENDED:
                return
            if state != shown:
                self._account.notify(f"job {self.id} is {state}")
            shown = state
            time.sleep(next(pauses, _PAUSES[-1]))

    @contextmanager
    def _endings_explained(self) -> Iterator[None]:
        errors = client("exceptions")
        try:
            yield
        except errors.RuntimeJobMaxTimeoutError:
            raise BackendError(f"job {self.id} ran too long, and IBM stopped it", "use fewer `--shots`") from None
        except errors.RuntimeJobFailureError as error:
            reason = self._account.quoted(error.message.removeprefix("Unable to retrieve job result."))
            raise BackendError(f"job {self.id} failed: {reason}") from None
        except errors.RuntimeInvalidStateError:
            raise BackendError(f"job {self.id} was cancelled, so it has no result") from None


def find(account: Account, job_id: str) -> Job:
    with account.talking(f"find job {account.quoted(job_id)}"):
        try:
            return Job(account, account.service.job(job_id))
        except client().RuntimeJobNotFound:
            message = f"this account has no job {account.quoted(job_id)}"
            raise BackendError(message, "`qmlc job list` shows the latest ones") from None


def require_id(text: str) -> None:
    if not re.fullmatch(r"[\w-]+", text, re.ASCII):
        raise CallError("a job's id has only letters, digits and dashes", "`qmlc job list` shows the latest ones")


def latest(account: Account, count: int, tag: str = _TAG) -> list[Job]:
    """Newest first."""
    with account.talking("list the jobs"):
        remotes = account.service.jobs(limit=count, job_tags=[tag])
    return [Job(account, remote) for remote in remotes if tag in (remote.tags or ())]


def submit(account: Account, device: Any, circuits: Sequence[Any], shots: int, sampler: Any = None) -> Job:
    """The client repeats a request whose answer is lost, so a tag of its own tells which jobs this one made."""
    account.require_time()
    tag = f"{_TAG}-{uuid.uuid4().hex}"
    may_exist = "the job may exist all the same: look with `qmlc job list` before you submit it again"
    try:
        with account.talking("submit the job"):
            job = Job(account, _run_tagged(sampler or client().Sampler(device), circuits, shots, tag))
    except KeyboardInterrupt:
        account.notify(may_exist)
        raise
    except BackendError as error:
        made = _made_by(account, tag)
        if not made:
            raise Unreachable(error.message, may_exist) if isinstance(error, Unreachable) else error from None
        job = made[-1]
    job.is_round = DECODER_KEY not in circuits[0].metadata
    account.notify(f"submitted job {job.id} to {device.name}")
    _cancel_duplicates(account, job, tag)
    return job


def _run_tagged(sampler: Any, circuits: Sequence[Any], shots: int, tag: str) -> Any:
    settings = sampler.options.environment
    own = settings.job_tags
    settings.job_tags = [*(own or ()), _TAG, tag]
    try:
        return sampler.run(list(circuits), shots=shots)
    finally:
        settings.job_tags = own


def _made_by(account: Account, tag: str) -> list[Job] | None:
    try:
        return latest(account, _MOST_DUPLICATES, tag)
    except BackendError:
        return None


def _cancel_duplicates(account: Account, job: Job, tag: str) -> None:
    made = _made_by(account, tag)
    if made is None:
        account.notify("warning: cannot tell whether the job was submitted twice; `qmlc job list` shows it")
    for other in made or ():
        if other.id != job.id:
            try:
                other.cancel()
                account.notify(f"cancelled job {other.id}, a duplicate that a repeated request made")
            except BackendError as error:
                account.notify(f"warning: a repeated request made a duplicate, but {error.message}")
