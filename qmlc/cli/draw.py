"""`qmlc draw`: the circuit as text, or as an image."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace

from qmlc.base.limits import Limits
from qmlc.base.terminal import encoding_of
from qmlc.cli import arguments as shared
from qmlc.emit import drawing

EXAMPLE = "qmlc draw examples/teleport.qml teleport --boxes 1 -o teleport.svg"


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_entry(parser)
    shared.add_circuit_options(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="write a " + ", ".join(drawing.EXTENSIONS) + " file")
    parser.add_argument("--boxes", metavar="N", type=int, help="calls below depth N as boxes; 1 is the entry's calls")
    parser.add_argument("--width", metavar="N", type=int, help="fold at N characters (default: the terminal's width)")


def run(arguments: Namespace) -> None:
    if arguments.output is not None:
        drawing.extension_of(arguments.output)  # refuse before a long compilation, not after it
    limits = Limits().changed(dict(arguments.limit))
    grid = drawing.laid_out(shared.circuit(arguments)._shown(), arguments.boxes, limits)
    if arguments.output is None:
        print(drawing.diagram(grid, arguments.width, encoding_of(sys.stdout)))
        return
    drawing.save(grid, arguments.output, arguments.width)
    if grid.cut:
        print(f"note: the picture is {grid.cut}", file=sys.stderr)
