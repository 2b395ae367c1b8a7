"""`qmlc stats`: what the circuit costs."""

from __future__ import annotations

import json
import sys
from argparse import ArgumentParser, Namespace

from qmlc.api.circuit import stats_by_definition
from qmlc.base import terminal
from qmlc.cli import arguments as shared

EXAMPLE = "qmlc stats examples/teleport.qml teleport --by-definition"


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_entry(parser)
    shared.add_circuit_options(parser)
    parser.add_argument("--by-definition", action="store_true", help="say which definitions the gates come from")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: Namespace) -> None:
    circuit = shared.circuit(arguments)
    totals = circuit.stats()
    definitions = stats_by_definition(circuit) if arguments.by_definition else {}
    if arguments.json:
        print(json.dumps({**totals, "definitions": definitions} if definitions else totals))
        return
    print(table([[name, _shown(figure)] for name, figure in totals.items()]))
    if definitions:
        header = ["definition", *next(iter(definitions.values()))]
        print("\n" + table([header, *[[name, *map(str, costs.values())] for name, costs in definitions.items()]]))
        print("\nEach row includes what the definition calls; `own` is the gates that it makes itself.")
        if "success" in totals:
            print("The rows count the circuit before it is mapped to the device.")


def _shown(figure: float) -> str:
    return f"{figure:.4g}" if isinstance(figure, float) else str(figure)


def table(rows: list[list[str]]) -> str:
    """Names on the left, and numbers lined up on the right."""
    names = [terminal.spelled(row[0], terminal.encoding_of(sys.stdout)) for row in rows]
    room = max(map(terminal.width, names))
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    return "\n".join(
        name + " " * (room - terminal.width(name)) + "".join(map(str.rjust, row[1:], widths[1:]))
        for name, row in zip(names, rows, strict=True)
    )
