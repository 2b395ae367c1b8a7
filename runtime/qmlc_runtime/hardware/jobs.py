"""IBM jobs. Nothing about one is kept on this machine: its circuit carries the decoder."""

from __future__ import annotations

import re
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

from qmlc_runtime.decoder import Decoder
from qmlc_runtime.errors import BackendError, CallError
from qmlc_runtime.hardware.account import ABOUT_QUOTA, MORE_TIME, Account, Instance, Unreachable
from qmlc_runtime.hardware.catalogue import client
from qmlc_runtime.results import Result
from qmlc_runtime.samplers import Shots, registers_of, words_in

if TYPE_CHECKING:
    from qiskit.primitives import PubResult
    from qiskit_ibm_runtime import RuntimeJobV2

# In a circuit's metadata: its decoder, and the values of the parameters at each point of a sweep.
DECODER_KEY, POINTS_KEY = "qmlc_decoder", "qmlc_points"
TAG, RUN_TAG, ROUND_TAG = "qmlc", "qmlc-run-", "qmlc-round-"  # the last two go on with an id and a number
_PAUSES = 0.2, 0.5, 1, 2, 5  # seconds between two looks at a job; the last repeats
_MOST_MISSES = 10  # looks in a row that get no answer, each after the client's own retries


class State(Enum):
    """By the client's names."""

    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    ERROR = "failed"
    CANCELLED = "cancelled"
    UNKNOWN = "in a state that qmlc does not know"

    @property
    def is_lost(self) -> bool:
        return self in (State.ERROR, State.CANCELLED)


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
    instance: str
    plan: str
    usage: float | None  # seconds of device time, once IBM has counted them


class Job:
    def __init__(self, account: Account, remote: RuntimeJobV2) -> None:
        self.id: str = remote.job_id()
        self._account, self._remote = account, remote

    def tagged(self, prefix: str) -> str | None:
        """The rest of its tag that starts so."""
        return next((tag.removeprefix(prefix) for tag in self._remote.tags or () if tag.startswith(prefix)), None)

    def state(self) -> State:
        with self._account.talking(f"read the state of job {self.id}"):
            return State.__members__.get(self._remote.status(), State.UNKNOWN)

    def status(self) -> Status:
        state, account = self.state(), self._account
        with account.talking(f"describe job {self.id}"):
            created = f"{date:%Y-%m-%d %H:%M}" if (date := self._remote.creation_date) else ""
            reason = account.quoted(self._remote.error_message() or "") if state is State.ERROR else ""
            device = getattr(self._remote.backend(timeout=0), "name", "")
        instance = account.instance(self._remote._api_client._instance)  # a retired device does not know its instance
        usage = self._usage() if state is State.DONE or state.is_lost else None
        return Status(self.id, state.value, device, created, reason, instance.name, instance.plan, usage)

    def cancel(self) -> None:
        with self._account.talking(f"cancel job {self.id}"):
            try:
                self._remote.cancel()
            except client().RuntimeInvalidStateError:
                raise BackendError(f"it is too late to cancel job {self.id}: it is {self.state().value}") from None

    def pub_results(self) -> list[PubResult]:
        """Waits, and gives the primitive's result for each circuit."""
        try:
            self._wait()
            with self._account.talking(f"fetch the result of job {self.id}"), self._endings_explained():
                results = list(self._remote.result() or ())
        except KeyboardInterrupt:
            self._account.notify(f"{self._how_to_go_on()}, and `qmlc job cancel {self.id}` stops it")
            raise
        except Unreachable as error:
            raise Unreachable(error.message, self._how_to_go_on()) from None
        if not results:
            hint = "a private job's result can be read only once; else try again later, or ask IBM about this job"
            raise BackendError(f"job {self.id} is done, but IBM gives an empty result for it", hint)
        if (usage := self._usage()) is not None:
            self._account.notify(f"job {self.id} used {usage:g} s of device time")
        return results

    def result(self) -> Result | list[Result]:
        """Waits, and gives the values of the program, or a list of them for a sweep."""
        if self.tagged(RUN_TAG):
            message = f"job {self.id} is one round of a longer run"
            raise BackendError(message, f"`qmlc job resume {self.id}` finishes that run, and shows its values")
        results, is_sweep = [], False
        for pub_result in self.pub_results():
            metadata = metadata_of(pub_result)
            if DECODER_KEY not in metadata:
                hint = "read it with `QiskitRuntimeService().job(ID).result()`"
                raise BackendError(f"job {self.id} carries no decoder: it is not from `qmlc run`", hint)
            decoder, points = Decoder(metadata[DECODER_KEY]), metadata.get(POINTS_KEY)
            is_sweep = isinstance(points, list)
            for shots, point in zip(shots_in(pub_result), points if isinstance(points, list) else [{}], strict=True):
                results.append(decoder.result(shots.counts, parameters=point, order=shots.order))
        return results if is_sweep else results[0]

    def _usage(self) -> float | None:
        """A failure to tell must not lose a result."""
        try:
            with self._account.talking("read the usage"):
                return float(self._remote.usage() or 0) or None
        except BackendError:
            return None

    def _how_to_go_on(self) -> str:
        if self.tagged(RUN_TAG):
            return f"job {self.id} goes on"
        return f"the job is not lost: `qmlc job result {self.id}` fetches its result"

    def _wait(self) -> None:
        pauses, misses, shown = iter(_PAUSES), 0, ""
        while True:
            try:
                state, misses = self.state(), 0
                if state is State.DONE or state.is_lost:
                    return
                news = state.value
            except Unreachable:
                news, misses = "out of reach; trying again", misses + 1
                if misses == _MOST_MISSES:
                    raise
            if news != shown:
                self._account.notify(f"job {self.id} is {news}")
            shown = news
            time.sleep(next(pauses, _PAUSES[-1]))

    @contextmanager
    def _endings_explained(self) -> Iterator[None]:
        errors = client("exceptions")
        try:
            yield
        except errors.RuntimeJobMaxTimeoutError:
            hint = "use fewer `--shots`, or raise the cap with `--max-seconds`"
            raise BackendError(f"job {self.id} ran too long, and IBM stopped it", hint) from None
        except errors.RuntimeJobFailureError as error:
            reason = self._account.quoted(error.message.removeprefix("Unable to retrieve job result."))
            if ABOUT_QUOTA.search(reason):
                raise BackendError(
                    f"job {self.id} failed: the quota is used up. IBM says: {reason}", MORE_TIME
                ) from None
            raise BackendError(f"job {self.id} failed: {reason}") from None
        except errors.RuntimeInvalidStateError:
            raise BackendError(f"job {self.id} was cancelled, so it has no result") from None


def metadata_of(pub_result: PubResult) -> Mapping[str, object]:
    """That of its circuit."""
    return dict(pub_result.metadata.get("circuit_metadata") or {})


def shots_in(pub_result: PubResult) -> list[Shots]:
    """For each point, of a circuit with one classical register."""
    registers = list(registers_of(pub_result).values())
    if not registers or not registers[0].num_shots:
        raise BackendError("IBM gives an empty result: it holds no shots", "try again later, or ask IBM about the job")
    return [Shots.in_order(words_in(array)) for array in registers[0].reshape(registers[0].size)]


def find(account: Account, job_id: str) -> Job:
    """On any of the account's instances."""
    with account.talking(f"find job {account.quoted(job_id)}"):
        for instance in sorted(account.instances, key=lambda own: own.crn != account.service.active_instance()):
            account.activate(instance)
            with suppress(client().RuntimeJobNotFound):
                return Job(account, account.service.job(job_id))
    raise BackendError(f"this account has no job {account.quoted(job_id)}", "`qmlc job list` shows the latest ones")


def require_id(text: object) -> str:
    if not isinstance(text, str) or not re.fullmatch(r"[\w-]+", text, re.ASCII):
        raise CallError("a job's id has only letters, digits and dashes", "`qmlc job list` shows the latest ones")
    return text


def latest(account: Account, instances: Sequence[Instance], count: int, tag: str = TAG) -> list[Job]:
    """Newest first."""
    with account.talking("list the jobs"):
        listed = [account.service.jobs(limit=count, instance=own.crn, job_tags=[tag]) for own in instances]
        remotes = [remote for own in listed for remote in own if tag in (remote.tags or ())]
        remotes.sort(key=lambda remote: remote.creation_date, reverse=True)
    return [Job(account, remote) for remote in remotes[:count]]
