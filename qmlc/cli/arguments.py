"""The arguments that several commands take."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import cast

from qmlc.api import loading
from qmlc.api.circuit import Circuit
from qmlc.api.program import Program, accepted, module_of
from qmlc.base.errors import Kind, ProgramError, ProgramWarning, UsageError, raise_all
from qmlc.base.files import require_other_file
from qmlc.base.limits import Limits
from qmlc.base.options import Objective
from qmlc.base.source import Source, decode
from qmlc.cli import console

_CIRCUIT_OPTIONS = (
    "size", "depth", "ancillas", "target", "keep_permutation", "measure", "minimize", "layout", "effort", "fractional",
)  # fmt: skip
_OUTPUTS = "output", "plot"


def add_file(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a .qml or .qlc file, or - for standard input")
    add_reading_options(parser)


def add_reading_options(parser: ArgumentParser) -> None:
    parser.add_argument("--dialect", choices=("qml", "qlc"), help="for standard input and other extensions")
    parser.add_argument("--linear", action="store_true", help="in .qlc, refuse to drop a qubit")
    warnings = "print warnings (default), refuse the program for them, or leave them out"
    parser.add_argument("--warnings", choices=("on", "error", "off"), default="on", help=warnings)
    limits = "change a limit: " + ", ".join(Limits._fields)
    parser.add_argument("--limit", metavar="NAME=N", type=_limit, action="append", default=[], help=limits)


def add_entry(parser: ArgumentParser) -> None:
    add_file(parser)
    parser.add_argument("entry", metavar="ENTRY", nargs="?", help="a definition (default: main)")
    parser.add_argument("-e", "--expression", metavar="EXPR", help="any term in the file's scope, in place of ENTRY")
    add_argument_option(parser)


def add_argument_option(parser: ArgumentParser) -> None:
    given = "a classical argument of the entry: NAME=TERM, or NAME=@FILE.json"
    parser.add_argument("--argument", metavar="NAME=VALUE", type=_argument, action="append", default=[], help=given)


def add_size(parser: ArgumentParser) -> None:
    parser.add_argument("--size", metavar="N[,M...]", type=_sizes, help="the length of each list in the arguments")


def add_size_and_depth(parser: ArgumentParser) -> None:
    add_size(parser)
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


def given_arguments(arguments: Namespace) -> dict[str, object] | None:
    return {name: _argument_value(text) for name, text in arguments.argument} or None


def entry_options(arguments: Namespace) -> dict[str, object]:
    """What `--argument` gives, as the keyword `arguments`."""
    given = given_arguments(arguments)
    return {"arguments": given} if given else {}


def circuit_options(arguments: Namespace) -> dict[str, object]:
    options = {name: getattr(arguments, name) for name in _CIRCUIT_OPTIONS}
    return options | {"optimization_level": arguments.level} | entry_options(arguments)


def module(arguments: Namespace) -> loading.Module:
    """It may have errors. Its warnings are shown."""
    loaded = read_module(arguments)
    report_warnings(loaded.warnings, arguments)
    return loaded


def report_warnings(warnings: Sequence[ProgramWarning], arguments: Namespace) -> None:
    if arguments.warnings == "error":
        raise_all([ProgramError(cast(Kind, kind), text, span, hint=hint) for kind, text, span, hint in warnings])
    for warning in warnings if arguments.warnings == "on" else ():
        console.complain(console.renderer().warning(warning))


def read_module(arguments: Namespace) -> loading.Module:
    loader = loading.new_loader(arguments.linear, None, dict(arguments.limit))
    if arguments.file != "-":
        return loading.read_file(arguments.file, arguments.dialect, loader)
    if not arguments.dialect:
        raise UsageError("standard input has no extension", hint="pass `--dialect qml` or `--dialect qlc`")
    data = sys.stdin.buffer.read(4 * loader.limits.size + 8) if sys.stdin else b""  # enough to pass the limit `size`
    return loading.read_text(Source("<stdin>", decode(data)), arguments.dialect, loader)


def program(arguments: Namespace) -> Program:
    """Also makes sure that no output of the command would replace one of its inputs."""
    loaded = module(arguments)
    data_files = [text[1:] for _, text in getattr(arguments, "argument", ()) if text.startswith("@")]
    for output in filter(None, [getattr(arguments, name, None) for name in _OUTPUTS]):
        require_other_file(output, [*loading.source_files(loaded), *data_files])
    return accepted(loaded)


def entry(arguments: Namespace, loaded: Program) -> str:
    if arguments.expression is not None:
        if arguments.entry:
            raise UsageError("give either an entry or `-e`, not both")
        return str(arguments.expression)
    name = arguments.entry or "main"
    if name.rstrip("'").isidentifier():
        loading.require_definition(module_of(loaded), name)
    return name


def circuit(arguments: Namespace) -> Circuit:
    """The circuit that the arguments of `add_entry` and `add_circuit_options` ask for."""
    loaded = program(arguments)
    return loaded.compile(entry(arguments, loaded), **circuit_options(arguments))


def _argument(text: str) -> tuple[str, str]:
    name, sign, value = [part.strip() for part in text.partition("=")]
    if not (name and sign and value):
        raise ArgumentTypeError(f"expected NAME=TERM or NAME=@FILE.json, not {text!r}")
    return name, value


def _argument_value(text: str) -> object:
    if not text.startswith("@"):
        return Source("<argument>", text)
    import json

    try:
        return json.loads(decode(Path(text[1:]).read_bytes()))
    except (OSError, ValueError, RecursionError) as error:
        raise UsageError(f"cannot read {text[1:]} as JSON: {getattr(error, 'strerror', None) or error}") from None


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
