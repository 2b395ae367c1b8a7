"""Running the command, in this process for speed or as a user does."""

import io
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from qmlc.cli.main import main

ROOT = Path(__file__).parent.parent
TELEPORT = ROOT / "examples" / "teleport.qml"
COMMAND = [sys.executable, "-m", "qmlc"]


class Done(NamedTuple):
    status: int
    out: str
    err: str


def qmlc(*words, stdin=b"", encoding="utf-8"):
    """On a console of this encoding, 100 characters wide."""
    data = {"stdin": stdin.encode() if isinstance(stdin, str) else stdin, "stdout": b"", "stderr": b""}
    streams = {name: io.TextIOWrapper(io.BytesIO(data[name]), encoding) for name in data}
    with mock.patch.multiple(sys, **streams), mock.patch.dict(os.environ, COLUMNS="100"):
        status = main([str(word) for word in words])
    return Done(
        status, *[streams[name].detach().getvalue().decode(encoding, "replace") for name in ("stdout", "stderr")]
    )


def started(*words, **options):
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.Popen([*COMMAND, *map(str, words)], **options)
