"""`qmlc lsp`: the language server, on standard input and output."""

from __future__ import annotations

import argparse
import os
import sys

from qmlc.base.errors import UsageError

EXAMPLE = "qmlc lsp --stdio"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--stdio", action="store_true", help="has no effect; some editors pass it")


def run(arguments: argparse.Namespace) -> int:
    try:
        from qmlc.editor.server import server
    except ModuleNotFoundError as error:
        raise UsageError(f"the language server needs {error.name}", hint="run `pip install pygls`") from None
    # The server closes its streams, so it gets copies. A stray print must not reach the editor.
    with open(os.dup(sys.stdin.fileno()), "rb") as requests, open(os.dup(sys.stdout.fileno()), "wb") as replies:
        sys.stdout = sys.stderr
        server.start_io(requests, replies)
    return 0
