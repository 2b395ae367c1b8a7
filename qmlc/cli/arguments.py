"""The arguments that several commands take."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from qmlc.api.circuit import Circuit
from qmlc.api.program import Program, new_loader, read_file, read_text
from qmlc.base.errors import UsageError, raise_all
from qmlc.base.limits import Limits
from qmlc.base.options import Objective
from qmlc.base.source import Source, decode
from qmlc.check.module import Module


def add_file(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a .qml or .qlc file, or - for standard input")
    add_reading_options(parser)


def add_reading_options(parser: ArgumentParser) -> None:
    parser.add_argument("--dialect", choices=("qml", "qlc"), help="for standard input and other extensions")
    parser.add_argument("--linear", action="store_true", help="in .qlc, refuse to drop a qubit")
    limits = "change a limit: " + ", ".join(Limits._fields)
    parser.add_argument("--limit", metavar="NAME=N", type=_limit, action="append", default=[], help=limits)


def add_entry(parser: ArgumentParser) -> None:
    add_file(parser)
    parser.add_argument("entry", metavar="ENTRY", nargs="?", help="a definition (default: main)")
    parser.add_argument("-e", "--expression", metavar="EXPR", help="any term in the file's scope, in place of ENTRY")


def add_size_and_depth(parser: ArgumentParser) -> None:
    parser.add_argument("--size", metavar="N[,M...]", type=_sizes, help="the length of each list in the arguments")
    parser.add_argument("--depth", metavar="N", type=int, help="unroll recursion on measurements to N nested calls")


def add_circuit_options(parser: ArgumentParser) -> None:
    add_size_and_depth(parser)
    levels = "from 0, the plain translation, to 2 (default)"
    parser.add_argument("-O", dest="level", type=int, choices=(0, 1, 2), default=2, help=levels)
    parser.add_argument("--ancillas", metavar="N", type=int, help="at most N work wires")
    parser.add_argument("--target", default="dynamic", help="dynamic (default), static, fake:NAME or ibm:NAME")
    parser.add_argument("--keep-permutation", action="store_true", help="leave the result's qubits where they are")
    parser.add_argument("--measure", action="store_true", help="also measure the result's qubits")
    costs = "the cost to lower (default: error on a device, else cx)"
    parser.add_argument("--minimize", choices=[objective.value for objective in Objective], help=costs)
    parser.add_argument("--layout", metavar="Q[,R...]", type=_sizes, help="the device's qubits for wires 0, 1, ...")
    efforts = "how many forms and layouts are tried on a device: one, some (default) or many"
    parser.add_argument("--effort", type=int, choices=(0, 1, 2), default=1, help=efforts)
    parser.add_argument("--fractional", action="store_true", help="use the device's fractional gates")


def circuit_options(arguments: Namespace) -> dict[str, Any]:
    names: tuple[str, ...] = "size", "depth", "ancillas", "target", "keep_permutation", "measure"
    names += "minimize", "layout", "effort", "fractional"
    return {name: getattr(arguments, name) for name in names} | {"optimization_level": arguments.level}


def module(arguments: Namespace) -> Module:
    """It may have errors."""
    loader = new_loader(arguments.linear, None, dict(arguments.limit))
    if arguments.file != "-":
        return read_file(Path(arguments.file), arguments.dialect, loader)
    if not arguments.dialect:
        raise UsageError("standard input has no extension", hint="pass `--dialect qml` or `--dialect qlc`")
    data = sys.stdin.buffer.read(4 * loader.limits.size + 8) if sys.stdin else b""  # enough to pass the limit `size`
    return read_text(Source("<stdin>", decode(data)), arguments.dialect, loader)


def program(arguments: Namespace) -> Program:
    loaded = module(arguments)
    raise_all(loaded.errors)
    return Program(loaded)


def entry(arguments: Namespace, loaded: Program) -> str:
    if arguments.expression is not None:
        if arguments.entry:
            raise UsageError("give either an entry or `-e`, not both")
        return str(arguments.expression)
    name = arguments.entry or "main"
    if name.rstrip("'").isidentifier() and name not in loaded._module.visible_names():
        raise loaded._no_such_entry(name)
    return name


def circuit(arguments: Namespace) -> Circuit:
    """The circuit that the arguments of `add_entry` and `add_circuit_options` ask for."""
    loaded = program(arguments)
    return loaded.compile(entry(arguments, loaded), **circuit_options(arguments))


def _sizes(text: str) -> list[int]:
    try:
        return [int(part) for part in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"expected whole numbers such as 4 or 4,8, not {text!r}") from None


def _limit(text: str) -> tuple[str, int]:
    name, _, value = text.partition("=")
    try:
        return name, int(value.replace(",", ""))
    except ValueError:
        raise ArgumentTypeError(f"expected NAME=N, such as steps=40000000, not {text!r}") from None
