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
    outputs = "write a .npy (.npz for cpm), .json, .tex, .txt, .m, .mat or .wl file"
    parser.add_argument("-o", "--output", metavar="FILE", help=outputs)


def run(arguments: Namespace) -> None:
    from qmlc.api import denoting

    if arguments.json or arguments.latex:
        extension, named = ".json" if arguments.json else ".tex", Path(arguments.output or "").suffix.lower()
        if named in denoting.BINARY_EXTENSIONS:
            hint = f"name it {extension}, or leave out `--json` and `--latex`"
            raise UsageError(f"a {named} file holds no text", hint=hint)
    else:
        extension = denoting.checked_extension(arguments.output or "", arguments.kind)
    program = shared.program(arguments)
    options = {name: getattr(arguments, name) for name in ("size", "depth", "uses", "ancillas")}
    options.update(shared.entry_options(arguments))
    meaning = program.denote(
        shared.entry(arguments, program), arguments.kind, optimization_level=arguments.level, **options
    )
    if arguments.output:
        write_whole(arguments.output, denoting.file_of(meaning, extension))
    else:
        sys.stdout.writelines(denoting.text_of(meaning, extension))
    if extension in denoting.BINARY_EXTENSIONS:
        sys.stderr.writelines([f"note: {omission}\n" for omission in denoting.omissions_of(meaning)])
