"""`qmlc estimate`: the expectation value of an observable."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from qmlc import Estimate
from qmlc.cli import arguments as shared
from qmlc.cli.run import add_backend_options, backend_options

EXAMPLE = 'qmlc estimate examples/teleport.qml pair --observable "Z0 Z1 - 0.5 X0 X1"'


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_entry(parser)
    written = 'a sum such as "Z0 Z1 - 0.5 X2", on the qubits of the result'
    parser.add_argument("--observable", metavar="TEXT", required=True, help=written)
    parser.add_argument("--shots", metavar="N", type=int, help="for each group of terms (default: exact, or 1024)")
    parser.add_argument("--mitigation", choices=("readout", "zne"), help="on a device or its model")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_backend_options(parser)
    shared.add_circuit_options(parser)


def run(arguments: Namespace) -> None:
    program = shared.program(arguments)
    options = shared.circuit_options(arguments) | backend_options(arguments)
    options |= {"shots": arguments.shots, "mitigation": arguments.mitigation}
    found = program.estimate(shared.entry(arguments, program), arguments.observable, **options)
    assert isinstance(found, Estimate)
    print(found.to_json() if arguments.json else found)
