"""`qmlc check`: the type of each definition, once its quantum control is checked too."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace

from qmlc.api.program import Program
from qmlc.cli import arguments as shared

EXAMPLE = "qmlc check examples/teleport.qml --explain"


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_file(parser)
    parser.add_argument("--explain", action="store_true", help="print the proofs of orthogonality")


def run(arguments: Namespace) -> None:
    program = Program(shared.module(arguments))
    report = program._report()
    print("".join([f"{name} : {written}\n" for name, written in program.types.items()]), end="")
    for derivation in report.derivations if arguments.explain else ():
        print(f"\n{derivation}")
    if report.postponed:
        more = f" and {len(report.postponed) - 1} more" * (len(report.postponed) > 1)
        print(
            f"note: `{report.postponed[0]}`{more}: too large to lower here; `compile` checks their quantum control",
            file=sys.stderr,
        )
