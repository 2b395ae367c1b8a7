"""Choosing the command, and turning errors into messages and an exit status."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module

from qmlc.errors import QmlError

# Each is a module of this package with `add_arguments(parser)`, `run(arguments)` and `EXAMPLE`.
COMMANDS = {
    "check": "print the type of each definition, and check quantum control",
    "compile": "write the circuit as OpenQASM, QPY, JSON or a typed listing",
    "run": "run a closed program and show its values",
    "stats": "count qubits, gates and depth",
    "draw": "draw the circuit",
    "denote": "print the meaning as matrices",
    "trace": "reduce a term step by step, as the papers do",
    "verify": "tell whether two terms are the same channel",
    "job": "list, follow and cancel IBM jobs",
    "repl": "try definitions and terms interactively",
}
_STATUS = {"usage": 2, "backend": 3}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(prog="qmlc")
    parser.add_argument("command", choices=COMMANDS)
    name = parser.parse_args(words[:1]).command
    command = import_module(f"qmlc.cli.{name}")
    parser = argparse.ArgumentParser(prog=f"qmlc {name}", description=COMMANDS[name], epilog=command.EXAMPLE)
    command.add_arguments(parser)
    try:
        return int(command.run(parser.parse_intermixed_args(words[1:])) or 0)
    except QmlError as error:
        print(error, file=sys.stderr)
        return _STATUS.get(error.kind, 1)
