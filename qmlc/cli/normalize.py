"""`qmlc normalize`: QML's normal form of a strict first-order term."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from qmlc.cli import arguments as shared

EXAMPLE = "qmlc normalize examples/teleport.qml hadamard"


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_entry(parser)
    shared.add_size(parser)


def run(arguments: Namespace) -> None:
    program = shared.program(arguments)
    entry, given = shared.entry(arguments, program), shared.given_arguments(arguments)
    print(program.normalize(entry, size=arguments.size, arguments=given))
