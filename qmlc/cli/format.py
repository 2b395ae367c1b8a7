"""`qmlc format`: rewrite files in the one style."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from qmlc.api.formatting import format_bytes
from qmlc.api.loading import dialect_of
from qmlc.base.errors import QmlError, UsageError
from qmlc.base.files import write_whole
from qmlc.base.limits import Limits
from qmlc.cli import console

EXAMPLE = "qmlc format examples/coin.qlc\nqmlc format --check examples"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", help="a program, a folder of them, or `-` for a filter")
    parser.add_argument("--check", action="store_true", help="change nothing; the status is 1 if a file would change")


def run(arguments: argparse.Namespace) -> int:
    status = 0
    for name in _files(arguments.files):
        try:
            status = max(status, _format(name, only_check=arguments.check))
        except QmlError as error:
            status = max(status, console.report(error))
    return status


def _files(names: list[str]) -> Iterator[str]:
    for name in names:
        if name != "-" and Path(name).is_dir():
            yield from [str(path) for path in sorted(Path(name).rglob("*")) if dialect_of(path) and path.is_file()]
        else:
            yield name


def _format(name: str, *, only_check: bool) -> int:
    shown, data = "<stdin>" if name == "-" else name, _read(name)
    formatted = format_bytes(shown, data, Limits())
    if only_check:
        if formatted != data:
            print(f"{shown} is not formatted")
            return 1
    elif name == "-":
        sys.stdout.buffer.write(formatted)
    elif formatted != data:
        write_whole(name, formatted)
    return 0


def _read(name: str) -> bytes:
    most = 4 * Limits().size + 8  # four bytes a character at most, so the limit on the size still shows
    if name == "-":
        return sys.stdin.buffer.read(most)
    try:
        with open(name, "rb") as stream:
            data = stream.read(most)
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot read {name}: {getattr(error, 'strerror', None) or error}") from None
    if not dialect_of(Path(name)):
        raise UsageError(f"{name} is not named `.qml` or `.qlc`", hint="`qmlc format -` formats any standard input")
    return data
