from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from qmlc.base.errors import UsageError
from qmlc.base.files import write_whole
from qmlc.cli import arguments as shared

EXAMPLE = "qmlc denote examples/teleport.qml teleport --as superop"


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_entry(parser)
    kinds = "unitary", "isometry", "superop", "cpm"
    parser.add_argument("--as", dest="kind", choices=kinds, default="isometry", help="the kind (default: isometry)")
    shared.add_size_and_depth(parser)
    parser.add_argument("--uses", metavar="K", type=int, help="for cpm, the most uses of a ! function (default: 2)")
    parser.add_argument("-O", dest="level", type=int, choices=(0, 1, 2), default=2, help="0 is the plain translation")
    parser.add_argument("--ancillas", metavar="N", type=int, help="at most N work wires")
    formats = parser.add_mutually_exclusive_group()
    formats.add_argument("--latex", action="store_true", help="print a LaTeX formula")
    formats.add_argument("--json", action="store_true", help="print JSON, with each entry as [re, im]")
    parser.add_argument("-o", "--output", metavar="FILE", help="write a .npy (.npz for cpm), .json, .tex or .txt file")


def run(arguments: Namespace) -> None:
    form = _format(arguments)
    program = shared.program(arguments)
    options = {name: getattr(arguments, name) for name in ("size", "depth", "uses", "ancillas")}
    meaning = program.denote(
        shared.entry(arguments, program), arguments.kind, optimization_level=arguments.level, **options
    )
    if form in (".npy", ".npz"):
        write_whole(arguments.output, meaning._numpy_file())
        sys.stderr.writelines([f"note: truncated: {why}\n" for why in meaning._omissions])
        return
    pieces = meaning._json() if form == ".json" else [meaning.to_latex() if form == ".tex" else str(meaning), "\n"]
    if arguments.output:
        write_whole(arguments.output, "".join(pieces).encode())
    else:
        sys.stdout.writelines(pieces)


def _format(arguments: Namespace) -> str:
    """As an extension."""
    suffix, arrays = Path(arguments.output or "").suffix.lower(), ".npz" if arguments.kind == "cpm" else ".npy"
    asked = ".json" if arguments.json else ".tex" if arguments.latex else None
    if asked and suffix in (".npy", ".npz"):
        raise UsageError(f"a {suffix} file holds no text", hint=f"name it {asked}, or leave out `--json` and `--latex`")
    if not asked and suffix not in ("", ".txt", ".json", ".tex", arrays):
        hint = f"name it {arrays} for numpy, or .json, .tex or .txt"
        raise UsageError(f"`--as {arguments.kind}` cannot be written as {suffix}", hint=hint)
    return asked or suffix
