from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from qmlc.base.errors import UsageError
from qmlc.base.options import Options
from qmlc.cli import arguments as shared

EXAMPLE = "qmlc verify examples/teleport.qml teleport '\\q. q'"
_QASM = (".qasm", ".qasm2", ".qasm3")


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_file(parser)
    parser.add_argument("first", metavar="A", help="a definition, or any term in the file's scope")
    parser.add_argument("second", metavar="B", help="another, or a .qasm file in OpenQASM 2 or 3")
    parser.add_argument("--phase", action="store_true", help="also compare the global phase")
    shared.add_size_and_depth(parser)
    parser.add_argument("--uses", metavar="K", type=int, help="the most uses of a ! function to compare (default: 2)")


def run(arguments: Namespace) -> int:
    from qmlc.api.denoting import checked_uses
    from qmlc.api.verifying import Verifier

    program, sides = shared.program(arguments), [arguments.first, arguments.second]
    if all(map(_is_file, sides)):
        raise UsageError(
            "both sides are OpenQASM files", hint="compare each with a term, which says what the wires mean"
        )
    sides.sort(key=_is_file)
    names = [f"`{' '.join(side.split())}`" for side in sides]
    options, uses = Options(size=arguments.size, depth=arguments.depth), checked_uses(arguments.uses)
    verifier, first = (
        Verifier(names, options, program._module.limits, with_phase=arguments.phase),
        program._entry(sides[0]),
    )
    if _is_file(sides[1]):
        verdict = verifier.file(first, Path(sides[1]))
    else:
        verdict = verifier.terms(first, program._entry(sides[1]), uses)
    if not verdict.is_same:
        print(f"{names[0]} and {names[1]} differ")
    elif verdict.is_exact:
        print(f"{names[0]} and {names[1]} are the same channel")
    else:
        print(f"{names[0]} and {names[1]} are the same as far as they were sampled, which is no proof")
    print("\n".join(verdict.lines))
    return 0 if verdict.is_same else 1


def _is_file(side: str) -> bool:
    return side.lower().endswith(_QASM)
