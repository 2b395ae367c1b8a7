"""Going on with an interrupted run in rounds. Nothing is kept on this machine: the jobs carry all that it takes.

The run starts again from its first round, and each round that has a job is answered from that job.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import uuid
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from functools import cached_property

from qmlc import core
from qmlc.base.errors import QmlError, UsageError
from qmlc.base.limits import Limits
from qmlc.base.options import Options
from qmlc.base.source import Source
from qmlc.execution.runs import Run, Written
from qmlc.ir.circuit import LogicalCircuit
from qmlc.ir.gates import GATES
from qmlc.ir.ops import walk
from qmlc.semantics.branches import reachable
from qmlc_runtime import Decoder, Result, RunError
from qmlc_runtime.hardware import jobs
from qmlc_runtime.hardware.account import Account
from qmlc_runtime.hardware.places import Ibm, Sweep
from qmlc_runtime.samplers import Shots

_CALL_KEY, _ROUND_KEY = "qmlc_call", "qmlc_round"  # in a circuit's metadata; both hold JSON text
_MOST_JOBS = 10_000
_Wanted = Sequence[tuple[LogicalCircuit, int]]


class Journal:
    """The jobs of one run, which share a tag."""

    def __init__(self, place: Ibm, run: Run, written: Written | None) -> None:
        self.place, self.run, self.written = place, run, written
        self.name = uuid.uuid4().hex
        self.has_call = False

    @cached_property
    def earlier(self) -> dict[int, jobs.Job]:
        if self.run.request.resume is None:
            return {}
        self.name, rounds = rounds_of(self.place.account, self.run.request.resume)
        return rounds

    def recall(self, number: int, wanted: _Wanted) -> dict[int, Result]:
        """What the circuits of this round gave before, by their positions."""
        if number not in self.earlier:
            return {}
        job, decoders = self.earlier[number], {}
        words: dict[int, list[int]] = defaultdict(list)
        for pub_result in job.pub_results():
            part = json.loads(str(jobs.metadata_of(pub_result)[_ROUND_KEY]))
            if part["digest"] != _digest(wanted):
                hint = "resume it with the program, the options and the version of qmlc that started it"
                raise UsageError(f"job {job.id} is not round {number} of this run", hint=hint)
            words[part["index"]] += jobs.shots_in(pub_result)[0].order or ()
            decoders[part["index"]] = Decoder(part["decoder"])
        self.has_call = True
        self.run.request.notify(f"round {number}: from job {job.id}")
        return {k: decoders[k].result(Shots.in_order(words[k]).first(wanted[k][1]).counts) for k in words}

    def label(self, number: int, wanted: _Wanted, sweeps: Mapping[int, Sweep], decoders: Mapping[int, Decoder]) -> None:
        """Make the next job recognisable as this round."""
        digest = _digest(wanted)
        for index, sweep in sweeps.items():
            part = {"digest": digest, "index": index, "decoder": decoders[index].to_json()}
            sweep.circuit.metadata = {_ROUND_KEY: json.dumps(part)}
            if not self.has_call and (call := self._call()):
                sweep.circuit.metadata[_CALL_KEY] = call
            self.has_call = True
        self.place.tags = f"{jobs.RUN_TAG}{self.name}", f"{jobs.ROUND_TAG}{number}"
        self.run.request.notify(f"round {number}: {sum([sweep.shots for sweep in sweeps.values()]):,} shots")

    @contextlib.contextmanager
    def guarding(self) -> Iterator[None]:
        """Says how to go on, if the service or the user stops the run."""
        try:
            yield
        except (KeyboardInterrupt, RunError, QmlError) as error:
            job_id = self.place.last_job.id if self.place.last_job else self.run.request.resume
            if job_id and getattr(error, "kind", "backend") == "backend":
                how = f"`qmlc job resume {job_id}`" if self._call() else f'the same call with `resume="{job_id}"`'
                self.run.request.notify(f"no finished round is lost: {how} goes on")
            raise

    def _call(self) -> str | None:
        """All that makes the same call, unless some of it exists only in Python."""
        run, module, request = self.run, self.run.module, self.run.request
        has_gates = any(isinstance(term, core.Unitary) for term in reachable(run.checked.definition.body))
        if self.written is None or has_gates or module.parent or not isinstance(request.backend, str):
            return None
        options = {field.name: getattr(run.options, field.name) for field in fields(Options)}
        options |= {name: getattr(request, name) for name in ("shots", "decoupling", "twirling", "max_seconds")}
        options |= {"target": "static" if run.options.target == "static" else "dynamic", "arguments": None}
        entry, arguments = self.written[0], self.written[1] or {}
        call = {
            "name": module.source.name,
            "text": module.source.text,
            "dialect": module.dialect,
            "linear": module.loader.linear,
            "limits": {
                name: value for name, value in module.limits._asdict().items() if value != getattr(Limits(), name)
            },
            "entry": entry,
            "terms": {name: value.text for name, value in arguments.items() if isinstance(value, Source)},
            "arguments": {name: value for name, value in arguments.items() if not isinstance(value, Source)},
            "options": options | {"parameters": list(run.points) if run.is_sweep else run.points[0]},
        }
        try:
            return json.dumps(call)
        except (TypeError, ValueError, RecursionError):
            return None


def rounds_of(account: Account, job_id: str) -> tuple[str, dict[int, jobs.Job]]:
    """The name of the run that the job belongs to, and the job of each round that has one which may give a result."""
    job = jobs.find(account, jobs.require_id(job_id))
    if (name := job.tagged(jobs.RUN_TAG)) is None:
        raise UsageError(f"job {job.id} is no round of a longer run", hint=f"use `qmlc job result {job.id}`")
    alive = [
        own
        for own in jobs.latest(account, account.instances, _MOST_JOBS, jobs.RUN_TAG + name)
        if not own.state().is_lost
    ]
    return name, {int(own.tagged(jobs.ROUND_TAG) or 0): own for own in alive}


def call_of(account: Account, job_id: str) -> tuple[str, jobs.Status]:
    """The JSON text of the call that started the job's run, and the status of the run's first job."""
    rounds = rounds_of(account, job_id)[1]
    if not rounds:
        raise UsageError("no round of that run has finished, so nothing is lost", hint="start it again with `qmlc run`")
    first = rounds[min(rounds)]
    for pub_result in first.pub_results():
        if call := jobs.metadata_of(pub_result).get(_CALL_KEY):
            return str(call), first.status()
    hint = f'repeat that call of `run` with `resume="{job_id}"`'
    raise UsageError("that run was started from Python, with objects that a job cannot carry", hint=hint)


def _digest(wanted: _Wanted) -> str:
    """It tells a round from those of other programs."""
    circuits = [
        (
            shots,
            [(op.kind.value, op.targets, op.controls, op.angles if op.kind in GATES else ()) for op in walk(own.ops)],
        )
        for own, shots in wanted
    ]
    return hashlib.sha256(repr(circuits).encode()).hexdigest()[:16]
