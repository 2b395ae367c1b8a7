from __future__ import annotations

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING

from qmlc.base.errors import UsageError
from qmlc.cli.run import add_account_options, shown

if TYPE_CHECKING:
    from qmlc.api.jobs import Status

EXAMPLE = "qmlc job list\nqmlc job result ID --json"
_ACTIONS = "list", "status", "result", "resume", "cancel"
_HEADINGS = "id", "state", "device", "created", "instance", "plan", "usage"


def add_arguments(parser: ArgumentParser) -> None:
    actions = "`result` waits for the job, and `resume` goes on with a run in rounds"
    parser.add_argument("action", choices=_ACTIONS, help=actions)
    parser.add_argument("id", metavar="ID", nargs="?", help="the job, for all but `list`")
    parser.add_argument("--count", type=int, default=20, metavar="N", help="how many of the latest jobs to list (20)")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_account_options(parser)


def run(arguments: Namespace) -> None:
    action, job_id, as_json = arguments.action, arguments.id, arguments.json
    if action == "list" and job_id is not None:
        raise UsageError("`job list` takes no id", hint="`qmlc job status ID` shows one job")
    if action != "list" and job_id is None:
        raise UsageError(f"`job {action}` needs the job's id", hint="`qmlc job list` shows the latest ones")
    if arguments.count < 1:
        raise UsageError(f"`--count` must be at least 1, not {arguments.count}")
    from qmlc.api.jobs import Jobs

    jobs = Jobs(arguments.account, arguments.instance)
    match action:
        case "list":
            print(_listing(jobs.latest(arguments.count), as_json))
        case "status":
            status = jobs.status(job_id)
            print(
                json.dumps(status._asdict()) if as_json else _table([row for row in _texts(status).items() if row[1]])
            )
        case "result":
            print(shown(jobs.result(job_id), as_json))
        case "resume":
            print(shown(jobs.resume(job_id, arguments.max_seconds), as_json))
        case "cancel":
            jobs.cancel(job_id)
            print(json.dumps({"id": job_id, "state": "cancelled"}) if as_json else f"cancelled job {job_id}")


def _listing(statuses: Sequence[Status], as_json: bool) -> str:
    if as_json:
        return json.dumps([status._asdict() for status in statuses])
    rows = [[texts[heading] for heading in _HEADINGS] for texts in map(_texts, statuses)]
    return _table([_HEADINGS, *rows]) if rows else "no jobs from qmlc"


def _texts(status: Status) -> dict[str, str]:
    return status._asdict() | {"usage": "" if status.usage is None else f"{status.usage:g} s"}


def _table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows])
