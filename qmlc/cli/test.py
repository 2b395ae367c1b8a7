"""`qmlc test`: the tests that files write."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from qmlc.api.program import module_of
from qmlc.api.testing import run_tests
from qmlc.base.errors import ProgramError
from qmlc.base.terminal import visible
from qmlc.cli import arguments as shared
from qmlc.cli import console

EXAMPLE = "qmlc test examples/teleport.qml"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", help="a .qml or .qlc file, or - for standard input")
    shared.add_reading_options(parser)


def run(arguments: Namespace) -> int:
    """A file that has errors counts as one failure."""
    passed = failed = 0
    for file in arguments.files:
        if len(arguments.files) > 1:
            print(visible(file))
        try:
            program = shared.program(Namespace(file=file, **vars(arguments)))
        except ProgramError as error:
            console.report(error)
            failed += 1
            continue
        for result in run_tests(module_of(program)):
            print("\n".join(map(visible, str(result).splitlines())), flush=True)
            passed, failed = passed + result.passed, failed + (not result.passed)
    print(f"{passed} passed, {failed} failed")
    return 1 if failed else 0
