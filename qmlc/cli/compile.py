"""`qmlc compile`: the circuit in one of the formats."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

from qmlc.api.circuit import Circuit
from qmlc.base.errors import UsageError
from qmlc.base.files import write_whole
from qmlc.cli import arguments as shared

EXAMPLE = "qmlc compile examples/teleport.qml teleport -o teleport.qasm"
_FORMATS: dict[str, Callable[[Circuit], str | bytes]] = {
    "qasm3": Circuit.to_qasm,
    "qasm2": lambda circuit: circuit.to_qasm(2),
    "qpy": Circuit.to_qpy,
    "fqc": Circuit.to_listing,
    "json": Circuit.to_json,
}
_BY_EXTENSION = {".qpy": "qpy", ".fqc": "fqc", ".json": "json"}
_PICTURES = ".png", ".svg", ".pdf", ".tex"


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_entry(parser)
    parser.add_argument("--to", choices=_FORMATS, help="the format (default: by the output's extension, else qasm3)")
    parser.add_argument("-o", "--output", metavar="FILE", help="write here, not to standard output")
    shared.add_circuit_options(parser)


def run(arguments: Namespace) -> None:
    is_to_file = arguments.output not in (None, "-")
    extension = Path(arguments.output).suffix.lower() if is_to_file else ""
    if extension in _PICTURES and not arguments.to:
        raise UsageError(f"`compile` does not write pictures such as {arguments.output}", hint="use `qmlc draw`")
    if arguments.to == "qpy" and not is_to_file and sys.stdout.isatty():
        raise UsageError("QPY is binary, so it is not written to a terminal", hint="write it with `-o FILE`")
    circuit = shared.circuit(arguments)
    written = _FORMATS[arguments.to or _BY_EXTENSION.get(extension, "qasm3")](circuit)
    data = written.encode() if isinstance(written, str) else written
    if is_to_file:
        write_whole(arguments.output, data)
    elif isinstance(written, str) and (sys.stdout.isatty() or not hasattr(sys.stdout, "buffer")):
        sys.stdout.write(written)
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
