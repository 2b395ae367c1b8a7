"""Reading the REPL's input, one command, term or definition at a time, from a terminal or from a pipe."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from qmlc.api.interactive import SIGNATURE, continues, is_term, is_unfinished
from qmlc.base import terminal

if TYPE_CHECKING:
    from prompt_toolkit.completion import CompleteEvent, Completer
    from prompt_toolkit.history import History
    from prompt_toolkit.key_binding import KeyPressEvent

_PATH = re.compile(r":l\w*\s+(.*)")
_WORD = re.compile(r"^:\w*$|[\w']*$")


def piped(stream: Iterable[str]) -> Iterator[str]:
    """Lines are grouped as in a file, but a command or a whole term is given at once, without waiting for more."""
    lines: list[str] = []
    for line in stream:
        line = line.removeprefix("\ufeff").rstrip("\r\n")
        if lines and not continues(lines, line):
            yield "\n".join(lines)
            lines = []
        if not lines and (line.lstrip().startswith(":") or is_term(line)):
            yield line
        elif lines or line.strip():
            lines.append(line)
    if lines:
        yield "\n".join(lines)


def typed(prompt: Callable[[], str], names: Callable[[], Iterable[str]], stream: TextIO) -> Iterator[str]:
    """Enter ends a whole line. Once there are several lines, an empty one ends them. Ctrl-C drops them."""
    from prompt_toolkit import PromptSession
    from prompt_toolkit.key_binding import KeyBindings
    from prompt_toolkit.lexers import PygmentsLexer
    from prompt_toolkit.output import ColorDepth

    from qmlc.api.lexer import QmlcLexer

    keys = KeyBindings()
    keys.add("enter")(_on_enter)
    keys.add("escape", "enter")(lambda event: event.current_buffer.insert_text("\n"))
    session: PromptSession[str] = PromptSession(
        prompt,
        multiline=True,
        prompt_continuation=lambda width, *_: "...> ".rjust(width),
        history=_history(),
        completer=_completer(names),
        complete_while_typing=False,
        lexer=PygmentsLexer(QmlcLexer),
        key_bindings=keys,
        color_depth=None if terminal.wants_colour(stream) else ColorDepth.MONOCHROME,
    )
    with contextlib.suppress(EOFError):
        while True:
            with contextlib.suppress(KeyboardInterrupt):
                yield session.prompt()


def _on_enter(event: KeyPressEvent) -> None:
    buffer = event.current_buffer
    text, is_recalled = buffer.text, buffer.text in buffer.history.get_strings()
    is_open = "\n" in text and not is_recalled and bool(buffer.document.current_line.strip())
    if not text.lstrip().startswith(":") and (is_open or ("\n" not in text and is_unfinished(text))):
        indent = "" if SIGNATURE.fullmatch(buffer.document.current_line) else "  "
        buffer.insert_text("\n" + (buffer.document.leading_whitespace_in_current_line or indent))
    else:
        buffer.text = text.rstrip()
        buffer.validate_and_handle()


def _history() -> History:
    """Kept between runs in the file that QMLC_HISTORY names, or in `~/.qmlc_history`, if that can be written."""
    from prompt_toolkit.history import FileHistory, InMemoryHistory

    try:
        path = Path(os.environ.get("QMLC_HISTORY") or Path.home() / ".qmlc_history")
        os.close(os.open(path, os.O_RDWR | os.O_CREAT, 0o600))
    except (OSError, RuntimeError):
        return InMemoryHistory()
    return FileHistory(path)


def _completer(names: Callable[[], Iterable[str]]) -> Completer:
    from prompt_toolkit.completion import Completer, Completion, PathCompleter
    from prompt_toolkit.document import Document

    class Names(Completer):
        def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterable[Completion]:
            if path := _PATH.fullmatch(document.text_before_cursor):
                return PathCompleter(expanduser=True).get_completions(Document(path[1]), complete_event)
            word = _WORD.findall(document.current_line_before_cursor)[0]
            return [Completion(name, -len(word)) for name in sorted(names()) if word and name.startswith(word)]

    return Names()
