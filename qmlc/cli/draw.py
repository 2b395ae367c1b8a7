"""`qmlc draw`: the circuit as text, or as an image."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace

from qmlc.api.circuit import picture_of
from qmlc.base.files import PICTURE_EXTENSIONS, picture_extension
from qmlc.base.terminal import encoding_of
from qmlc.cli import arguments as shared

EXAMPLE = "qmlc draw examples/teleport.qml teleport --boxes 1 -o teleport.svg"


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_entry(parser)
    shared.add_circuit_options(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="write a " + ", ".join(PICTURE_EXTENSIONS) + " file")
    parser.add_argument("--boxes", metavar="N", type=int, help="calls below depth N as boxes; 1 is the entry's calls")
    parser.add_argument("--width", metavar="N", type=int, help="fold at N characters (default: the terminal's width)")


def run(arguments: Namespace) -> None:
    if arguments.output is not None:
        picture_extension(arguments.output)  # refuse before a long compilation, not after it
    picture = picture_of(shared.circuit(arguments), arguments.boxes)
    if arguments.output is None:
        print(picture.text(arguments.width, encoding_of(sys.stdout)))
        return
    picture.save(arguments.output, arguments.width)
    if picture.cut:
        print(f"note: the picture is {picture.cut}", file=sys.stderr)
