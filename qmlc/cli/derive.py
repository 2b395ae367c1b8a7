"""`qmlc derive`: the typing derivation of a term."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from qmlc.cli import arguments as shared

EXAMPLE = "qmlc derive examples/teleport.qml hadamard"


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_entry(parser)
    parser.add_argument("--skeleton", action="store_true", help="leave out every `!`")
    formats = parser.add_mutually_exclusive_group()
    formats.add_argument("--latex", action="store_true", help="print a LaTeX document")
    formats.add_argument("--json", action="store_true", help="print the steps as nested JSON")


def run(arguments: Namespace) -> None:
    program = shared.program(arguments)
    entry, given = shared.entry(arguments, program), shared.given_arguments(arguments)
    derivation = program.derive(entry, skeleton=arguments.skeleton, arguments=given)
    print(derivation.to_latex() if arguments.latex else derivation.to_json() if arguments.json else derivation)
