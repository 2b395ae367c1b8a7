from __future__ import annotations

import dataclasses
import io
import json
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from qmlc.base.errors import UsageError
from qmlc.base.files import write_whole
from qmlc.cli import arguments as shared
from qmlc_runtime import Result

EXAMPLE = "qmlc run examples/teleport.qml --shots 1000 --seed 1"
_PICTURES = ".png", ".svg", ".pdf"
_OPTIONS = "shots", "seed", "exact", "backend", "cluster", "detach", "dry_run"


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_entry(parser)
    parser.add_argument("--shots", metavar="N", type=int, default=1024, help="how often to run it (default: 1024)")
    parser.add_argument("--seed", metavar="S", type=int, help="the same seed gives the same counts")
    parser.add_argument("--exact", action="store_true", help="give probabilities, not counts")
    parser.add_argument("--backend", help="aer, qram, fake:NAME, ibm or ibm:NAME (default: aer, else qram)")
    parser.add_argument(
        "--parameter",
        metavar="NAME=VALUE",
        type=_parameter,
        action="append",
        default=[],
        help="the value of a num argument, or values with commas for a list",
    )
    parser.add_argument("--json", action="store_true", help="print JSON, not a histogram")
    parser.add_argument("--plot", metavar="FILE", help="save the histogram as .png, .svg or .pdf")
    parser.add_argument("--cluster", metavar="ADDRESS", help="spread the shots over a Dask cluster")
    parser.add_argument("--detach", action="store_true", help="print the job's id and return")
    parser.add_argument("--dry-run", action="store_true", help="show the cost on a device, and submit nothing")
    shared.add_circuit_options(parser)


def run(arguments: Namespace) -> None:
    if arguments.plot is not None and Path(arguments.plot).suffix.lower() not in _PICTURES:
        raise UsageError(
            f"the name of {arguments.plot} does not tell a kind of picture", hint="end it in " + ", ".join(_PICTURES)
        )
    program = shared.program(arguments)
    options = shared.circuit_options(arguments) | {name: getattr(arguments, name) for name in _OPTIONS}
    result: Any = program.run(shared.entry(arguments, program), parameters=dict(arguments.parameter), **options)
    if isinstance(result, Result):
        show(result, arguments.json, arguments.plot)
    else:
        print(json.dumps(dataclasses.asdict(result)) if arguments.json else result)


def show(result: Result, as_json: bool, plot: str | None) -> None:
    """The values come first, so that a picture that cannot be saved loses nothing."""
    print(result.to_json() if as_json else result, flush=True)
    if plot is not None:
        picture = io.BytesIO()
        result.plot().savefig(picture, format=Path(plot).suffix[1:].lower())
        write_whole(plot, picture.getvalue())


def _parameter(text: str) -> tuple[str, float | list[float]]:
    name, _, value = [part.strip() for part in text.partition("=")]
    is_list = "," in value or value.startswith("[")
    try:
        return name, [_number(item) for item in value.strip("[]").split(",")] if is_list else _number(value)
    except ValueError:
        raise ArgumentTypeError(f"expected NAME=NUMBER, such as theta=0.5 or thetas=0.1,0.2, not {text!r}") from None


def _number(text: str) -> float:
    return int(text) if text.strip().lstrip("+-").isdecimal() else float(text)
