"""The IBM jobs that qmlc has submitted, for `qmlc job`."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from qmlc.api import loading
from qmlc.api.program import accepted
from qmlc.api.results import Result, for_users
from qmlc.base.errors import UsageError
from qmlc.base.notices import show_progress
from qmlc.base.source import Source
from qmlc.execution.failures import reported
from qmlc_runtime.hardware import jobs
from qmlc_runtime.hardware.account import Account
from qmlc_runtime.hardware.jobs import Status

__all__ = ["Jobs", "Status"]


@dataclass
class Jobs:
    """Those of a saved `account`, or of the default one, on all its instances unless one is given."""

    account: str | None = None
    instance: str | None = None

    @cached_property
    def _account(self) -> Account:
        return Account(show_progress, name=self.account, instance=self.instance)

    def latest(self, count: int) -> list[Status]:
        with reported():
            account = self._account
            instances = [account.named] if self.instance and account.named else account.instances
            return [job.status() for job in jobs.latest(account, instances, count)]

    def status(self, job_id: str) -> Status:
        with reported():
            return self._find(job_id).status()

    def cancel(self, job_id: str) -> None:
        with reported():
            self._find(job_id).cancel()

    def result(self, job_id: str) -> Result | list[Result]:
        """Waits for the job. A sweep gives a list."""
        with reported():
            return for_users(self._find(job_id).result())

    def resume(self, job_id: str, max_seconds: int | None = None) -> object:
        """Goes on with the job's run in rounds, on the same device and by default the same instance."""
        from qmlc.execution.resuming import call_of

        with reported():
            jobs.require_id(job_id)
            text, first = call_of(self._account, job_id)
        try:
            call = json.loads(text)
            loader = loading.new_loader(call["linear"], None, call["limits"])
            module = loading.Module(
                Source(call["name"], call["text"]), call["dialect"], loader, Path(call["name"]).parent
            )
            terms = {name: Source("<argument>", term) for name, term in call["terms"].items()}
            entry, options = call["entry"], call["options"] | {"arguments": call["arguments"] | terms or None}
        except (ValueError, KeyError, TypeError, AttributeError):
            raise UsageError(f"job {first.id} does not say how its run was started", hint="upgrade qmlc") from None
        options |= {"max_seconds": max_seconds} if max_seconds else {}
        where = {"backend": f"ibm:{first.device}", "account": self.account, "instance": self.instance or first.instance}
        return accepted(module).run(entry, resume=job_id, **options, **where)

    def _find(self, job_id: str) -> jobs.Job:
        jobs.require_id(job_id)
        return jobs.find(self._account, job_id)
