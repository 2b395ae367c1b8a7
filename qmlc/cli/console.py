"""The standard streams, made safe to print to, and failures as messages with an exit status."""

from __future__ import annotations

import codecs
import contextlib
import io
import os
import sys
import warnings
from collections.abc import Iterator

from qmlc.base import terminal
from qmlc.base.errors import ProgramError, QmlError, Renderer
from qmlc.base.notices import QmlWarning

INTERRUPTED = 130
_INTERNAL_FAULT = 70
_STATUS = {"usage": 2, "backend": 3}


@contextlib.contextmanager
def tolerant_output() -> Iterator[None]:
    """Inside, any text and any whole number can be printed, whatever the console's encoding."""
    codecs.register_error("qmlc-spell", _spell)
    for name in "stdout", "stderr":
        if getattr(sys, name) is None:  # started with the stream closed
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(errors="qmlc-spell")
    digits = getattr(sys, "get_int_max_str_digits", lambda: 0)()  # the limit `number_bits` is the one that counts
    if digits:
        sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        if digits:
            sys.set_int_max_str_digits(digits)


@contextlib.contextmanager
def plain_warnings() -> Iterator[None]:
    """Inside, qmlc's own warnings are printed with no place in Python's source."""
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: object) -> None:
        if issubclass(category, QmlWarning):
            complain(f"warning: {message}")
        else:
            usual(message, category, *place)  # type: ignore[arg-type]

    with warnings.catch_warnings():
        warnings.simplefilter("default", QmlWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(terminal.ascii_spelling, error.object[error.start : error.end])), error.end


def renderer() -> Renderer:
    return Renderer(terminal.wants_colour(sys.stderr), terminal.encoding_of(sys.stderr))


def report(error: Exception) -> int:
    """Print a failure on standard error, and give its exit status."""
    if isinstance(error, MemoryError):
        error = ProgramError("limit", "this needs more memory than the machine has", hint="try a smaller size")
    if isinstance(error, QmlError):
        complain(renderer().errors(error))
        return _STATUS.get(error.kind, 1)
    import traceback

    if os.environ.get("QMLC_TRACEBACK"):
        complain("".join(traceback.format_exception(error)))
    frames = traceback.extract_tb(error.__traceback__, limit=-1)
    place = "".join([f" (in {os.path.basename(frame.filename)}, line {frame.lineno})" for frame in frames])
    complain(
        f"internal error: {type(error).__name__}: {terminal.visible(str(error)[:500])}{place}\n"
        "help: this is a fault of qmlc, not of your program. Please report it, with the program and "
        "what this command prints when QMLC_TRACEBACK=1 is set"
    )
    return _INTERNAL_FAULT


def is_closed_pipe(error: Exception) -> bool:
    """Whether the reader of the output has left. A broken connection raises the same error, and is a failure."""
    if not isinstance(error, BrokenPipeError):
        return False
    import select

    if not hasattr(select, "poll"):
        return True
    streams = select.poll()
    for descriptor in 1, 2:
        streams.register(descriptor, select.POLLERR | select.POLLHUP)
    return bool(streams.poll(0))


def complain(text: str) -> None:
    with contextlib.suppress(OSError):
        sys.stdout.flush()  # so that the message follows the results where both go to one file
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:
        abandon(sys.stderr.fileno())


def abandon(descriptor: int) -> None:
    """Send what is still buffered for a dead stream to nowhere, or Python would complain as it exits."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, descriptor)
    os.close(nowhere)
