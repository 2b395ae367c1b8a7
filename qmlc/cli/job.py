from __future__ import annotations

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from qmlc.base.errors import UsageError
from qmlc.base.limits import Limits
from qmlc.cli import console
from qmlc.execution.failures import reported

EXAMPLE = "qmlc job list\nqmlc job result ID --json"
_HEADINGS = "id", "state", "device", "created"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("action", choices=("list", "status", "result", "cancel"), help="`result` waits for the job")
    parser.add_argument("id", metavar="ID", nargs="?", help="the job, for all but `list`")
    parser.add_argument("--count", type=int, default=20, metavar="N", help="how many of the latest jobs to list (20)")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: Namespace) -> None:
    action, job_id = arguments.action, arguments.id
    if action == "list" and job_id is not None:
        raise UsageError("`job list` takes no id", hint="`qmlc job status ID` shows one job")
    if action != "list" and job_id is None:
        raise UsageError(f"`job {action}` needs the job's id", hint="`qmlc job list` shows the latest ones")
    if arguments.count < 1:
        raise UsageError(f"`--count` must be at least 1, not {arguments.count}")
    with reported(Limits(), None):
        print(_listing(arguments.count, arguments.json) if job_id is None else _about(action, job_id, arguments.json))


def _listing(count: int, as_json: bool) -> str:
    from qmlc_runtime.hardware import account, jobs

    statuses = [job.status() for job in jobs.latest(account.Account(console.complain), count)]
    if as_json:
        return json.dumps([status._asdict() for status in statuses])
    return _table([_HEADINGS, *[status[:4] for status in statuses]]) if statuses else "no jobs from qmlc"


def _about(action: str, job_id: str, as_json: bool) -> str:
    from qmlc_runtime.hardware import account, jobs

    jobs.require_id(job_id)
    job = jobs.find(account.Account(console.complain), job_id)
    if action == "result":
        result = job.result()
        return result.to_json() if as_json else str(result)
    if action == "cancel":
        job.cancel()
        return json.dumps({"id": job.id, "state": "cancelled"}) if as_json else f"cancelled job {job.id}"
    fields = job.status()._asdict()
    return json.dumps(fields) if as_json else _table([field for field in fields.items() if field[1]])


def _table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows])
