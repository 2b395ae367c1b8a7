"""The `qmlc` command under the socket guard.

With no arguments it serves: each line of input is JSON with a command's words and some variables, and is answered
with [status, output, errors]. That saves importing IBM's client for each command. Pauses are then skipped,
and noted in the file `skipped` for the mock's clock.
"""

import io
import json
import os
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from unittest.mock import patch

from loopback import install_guard


def skip_pauses():
    clock, skipped = time.monotonic, []

    def skip(seconds):
        skipped.append(seconds)
        with open("skipped", "a") as notes:
            print(seconds, file=notes)

    time.sleep, time.monotonic = skip, lambda: clock() + sum(skipped)


def serve(main):
    skip_pauses()
    for line in sys.stdin:
        words, variables = json.loads(line)
        out, err = io.StringIO(), io.StringIO()
        with patch.dict(os.environ, variables), redirect_stdout(out), redirect_stderr(err):
            status = main(words)
        print(json.dumps([status, out.getvalue(), err.getvalue()]), flush=True)


if __name__ == "__main__":
    install_guard()
    from qmlc.cli.main import main

    sys.exit(main() if sys.argv[1:] else serve(main))
