from __future__ import annotations

import json
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from qmlc.api.results import Result
from qmlc.base.errors import UsageError
from qmlc.cli import arguments as shared

EXAMPLE = "qmlc run examples/teleport.qml --shots 1000 --seed 1"
_PICTURES = ".png", ".svg", ".pdf"
_OPTIONS = "shots", "exact", "detach", "dry_run", "resume"
_BACKEND_OPTIONS = "seed", "backend", "cluster", "decoupling", "twirling", "instance", "account", "max_seconds"


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_entry(parser)
    parser.add_argument("--shots", metavar="N", type=int, default=1024, help="how often to run it (default: 1024)")
    parser.add_argument("--exact", action="store_true", help="give probabilities, not counts")
    parser.add_argument("--json", action="store_true", help="print JSON, not a histogram")
    parser.add_argument("--plot", metavar="FILE", help="save the histogram as .png, .svg or .pdf")
    add_backend_options(parser)
    parser.add_argument("--detach", action="store_true", help="print the job's id and return")
    parser.add_argument("--dry-run", action="store_true", help="show the cost on a device, and submit nothing")
    parser.add_argument("--resume", metavar="ID", help="go on with the run in rounds that this job belongs to")
    shared.add_circuit_options(parser)


def add_backend_options(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", metavar="S", type=int, help="the same seed gives the same counts")
    parser.add_argument("--backend", help="aer, qram, fake:NAME, ibm or ibm:NAME (default: the quickest simulator)")
    values = "the value of a num argument, or values with commas for a list"
    parser.add_argument("--parameter", metavar="NAME=VALUE", type=_parameter, action="append", default=[], help=values)
    parser.add_argument("--cluster", metavar="ADDRESS", help="spread the shots over a Dask cluster")
    parser.add_argument("--decoupling", action="store_true", help="use IBM's dynamical decoupling")
    parser.add_argument("--twirling", action="store_true", help="use IBM's twirling")
    add_account_options(parser)


def backend_options(arguments: Namespace) -> dict[str, object]:
    return {name: getattr(arguments, name) for name in _BACKEND_OPTIONS} | {"parameters": dict(arguments.parameter)}


def add_account_options(parser: ArgumentParser) -> None:
    parser.add_argument("--instance", metavar="NAME", help="one of your IBM instances; a paid one must be named")
    parser.add_argument("--account", metavar="NAME", help="one of your saved IBM accounts")
    parser.add_argument("--max-seconds", metavar="S", type=int, help="IBM's cap on the device time of each job")


def run(arguments: Namespace) -> None:
    if arguments.plot is not None and Path(arguments.plot).suffix.lower() not in _PICTURES:
        raise UsageError(
            f"the name of {arguments.plot} does not tell a kind of picture", hint="end it in " + ", ".join(_PICTURES)
        )
    program = shared.program(arguments)
    options = shared.circuit_options(arguments) | {name: getattr(arguments, name) for name in _OPTIONS}
    answer = program.run(shared.entry(arguments, program), **options, **backend_options(arguments))
    print(shown(answer, arguments.json), flush=True)  # first, so that a picture that cannot be saved loses nothing
    if arguments.plot is not None and isinstance(answer, Result):
        answer.plot(arguments.plot)


def shown(answer: object, as_json: bool) -> str:
    """A result, a sweep's list of them, a cost, or a detached job."""
    if isinstance(answer, list):
        points = [shown(result, as_json) for result in answer]
        return f"[{', '.join(points)}]" if as_json else "\n\n".join(points)
    if as_json and isinstance(answer, Result):
        return answer.to_json()
    return json.dumps(vars(answer)) if as_json else str(answer)


def _parameter(text: str) -> tuple[str, float | list[float]]:
    name, _, value = [part.strip() for part in text.partition("=")]
    is_list = "," in value or value.startswith("[")
    try:
        return name, [_number(item) for item in value.strip("[]").split(",")] if is_list else _number(value)
    except ValueError:
        raise ArgumentTypeError(f"expected NAME=NUMBER, such as theta=0.5 or thetas=0.1,0.2, not {text!r}") from None


def _number(text: str) -> float:
    return int(text) if text.strip().lstrip("+-").isdecimal() else float(text)
