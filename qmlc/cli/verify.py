from __future__ import annotations

from argparse import ArgumentParser, Namespace

from qmlc.cli import arguments as shared

EXAMPLE = "qmlc verify examples/teleport.qml teleport '\\q. q'"


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_file(parser)
    parser.add_argument("first", metavar="A", help="a definition, or any term in the file's scope")
    parser.add_argument("second", metavar="B", help="another, or a .qasm file in OpenQASM 2 or 3")
    parser.add_argument("--phase", action="store_true", help="also compare the global phase")
    shared.add_size_and_depth(parser)
    parser.add_argument("--uses", metavar="K", type=int, help="the most uses of a ! function to compare (default: 2)")


def run(arguments: Namespace) -> int:
    from qmlc.api.program import module_of
    from qmlc.api.verifying import verify

    module = module_of(shared.program(arguments))
    verdict = verify(
        module, arguments.first, arguments.second,
        phase=arguments.phase, size=arguments.size, depth=arguments.depth, uses=arguments.uses,
    )  # fmt: skip
    print(verdict)
    return 0 if verdict else 1
