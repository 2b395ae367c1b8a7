from __future__ import annotations

from argparse import ArgumentParser, Namespace

from qmlc.cli import arguments as shared
from qmlc.files import write_whole

EXAMPLE = "qmlc compile examples/teleport.qml teleport -o teleport.qasm"


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_entry(parser)
    shared.add_circuit_options(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="write here, not to standard output")


def run(arguments: Namespace) -> None:
    program = shared.program(arguments)
    text = program.compile(shared.entry(arguments, program), **shared.circuit_options(arguments)).to_qasm()
    if arguments.output:
        write_whole(arguments.output, text.encode())
    else:
        print(text, end="")
