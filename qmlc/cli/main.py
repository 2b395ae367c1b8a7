"""The front door: choosing the command, reading its arguments, and ending with an exit status."""

from __future__ import annotations

import argparse
import errno
import gc
import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import NoReturn

from qmlc import __version__
from qmlc.base.errors import UsageError, suggestion
from qmlc.cli import console

# Each is a module of this package with `add_arguments(parser)`, `run(arguments)` and `EXAMPLE`.
COMMANDS = {
    "check": "print the type of each definition, and check quantum control",
    "compile": "write the circuit as OpenQASM, QPY, JSON or a typed listing",
    "run": "run a closed program and show its values",
    "estimate": "estimate the expectation value of an observable",
    "stats": "count qubits, gates and depth",
    "draw": "draw the circuit",
    "denote": "print the meaning as matrices",
    "trace": "reduce a term step by step, as the papers do",
    "verify": "tell whether two terms are the same channel",
    "derive": "print the typing derivation, in the rules of the papers",
    "normalize": "print QML's normal form of a strict term",
    "test": "run the tests that files write",
    "job": "list, follow, resume and cancel IBM jobs",
    "format": "rewrite files in the one style",
    "lsp": "serve an editor, on standard input and output",
    "repl": "try definitions and terms interactively",
}
_MAY_START_WITH_A_SIGN = {"-e": "--expression", "--expression": "--expression", "--observable": "--observable"}
_OUTPUT_IS_FULL = (errno.ENOSPC, errno.EFBIG)
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def process() -> NoReturn:
    """`main` as a process of its own. The cycle collector would take a tenth of a short one, and find nothing."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status = main()
    gc.freeze()
    sys.exit(status)


def main(argv: Sequence[str] | None = None) -> int:
    with console.tolerant_output(), console.plain_warnings():
        status = 0
        try:
            try:
                status = _run(list(sys.argv[1:] if argv is None else argv))
            except Exception as error:
                is_full = isinstance(error, OSError) and error.errno in _OUTPUT_IS_FULL
                if not console.is_closed_pipe(error):  # a reader that leaves has all that it wants
                    status = console.report(UsageError(f"cannot write the output: {error}") if is_full else error)
            return _flushed(status)
        except KeyboardInterrupt:
            console.complain("interrupted")
            return console.INTERRUPTED


def _flushed(status: int) -> int:
    try:
        sys.stdout.flush()
    except OSError as error:
        console.abandon(sys.stdout.fileno())
        if not status and not isinstance(error, BrokenPipeError):
            return console.report(UsageError(f"cannot write the output: {error}"))
    return status


def _run(words: list[str]) -> int:
    if not words:
        console.complain(_overview())
        return 2
    name, *rest = words
    if name in ("-h", "--help", "help"):
        if not rest:
            print(_overview())
            return 0
        name, rest = rest[0], ["--help"]
    if name in ("-V", "--version"):
        print(f"qmlc {__version__}")
        return 0
    if name not in COMMANDS:
        is_file = name.lower().endswith((".qml", ".qlc"))
        hint = f"name one first, as in `qmlc run {name}`" if is_file else suggestion(name, [*COMMANDS, "--version"])
        raise UsageError(f"there is no command `{name}`", hint=hint or "the commands are " + ", ".join(COMMANDS))
    try:
        arguments = parser_of(name).read(rest)
    except SystemExit:  # after printing the help
        return 0
    return int(_command(name).run(arguments) or 0)


def _command(name: str) -> ModuleType:
    return import_module(f"qmlc.cli.{name}")


def _overview() -> str:
    return "\n".join(
        [
            "usage: qmlc COMMAND FILE [ENTRY] [options]",
            "\nCompile QML (.qml) and the quantum lambda calculus (.qlc) to circuits, and run them.\n\ncommands:",
            *[f"  {name:<11}{summary}" for name, summary in COMMANDS.items()],
            "\nexamples:",
            *[f"  {_command(name).EXAMPLE.splitlines()[0]}" for name in COMMANDS],
            "\n`qmlc COMMAND --help` lists a command's options, and `qmlc --version` prints the version.",
        ]
    )


def parser_of(name: str) -> _Parser:
    command = _command(name)
    parser = _Parser(
        prog=f"qmlc {name}",
        description=f"{COMMANDS[name][0].upper()}{COMMANDS[name][1:]}.",
        epilog="example:\n  " + command.EXAMPLE.replace("\n", "\n  "),
        formatter_class=partial(argparse.RawDescriptionHelpFormatter, width=79),  # asking the terminal slows the start
        allow_abbrev=False,  # an option added later must not break a script
    )
    command.add_arguments(parser)
    return parser


class _Parser(argparse.ArgumentParser):
    """Options and positional arguments come in any order, and a mistake is a `UsageError`."""

    def options(self) -> list[str]:
        return list(self._option_string_actions)

    def read(self, words: list[str]) -> argparse.Namespace:
        arguments, unknown = self.parse_known_intermixed_args(self._with_terms_attached(words))
        if not unknown:
            return arguments
        option = next((word.partition("=")[0] for word in unknown if word.startswith("-")), None)
        if option is None:
            hint = 'a term goes in quotes, as in `-e "w 16"`' if "-e" in self.options() else self._see_help()
            raise UsageError(f"`{unknown[0]}` is one argument too many", hint=hint)
        hint = suggestion(option, self.options()) or self._see_help()
        raise UsageError(f"`{self.prog}` has no option `{option}`", hint=hint)

    def error(self, message: str) -> NoReturn:
        raise UsageError(message.removesuffix(", ENTRY"), hint=self._see_help())

    def _see_help(self) -> str:
        return f"`{self.prog} --help` lists the arguments, with an example"

    def _with_terms_attached(self, words: list[str]) -> list[str]:
        """`-e -qtrue` as `--expression=-qtrue`, or the term would be read as an option."""
        joined: list[str] = []
        for word in words:
            if (
                joined
                and joined[-1] in _MAY_START_WITH_A_SIGN
                and joined[-1] in self.options()
                and word not in self.options()
            ):
                joined[-1] = f"{_MAY_START_WITH_A_SIGN[joined[-1]]}={word}"
            else:
                joined.append(word)
        return joined
