"""Reading the REPL's input, one command, term or definition at a time, from a terminal or from a pipe."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from qmlc.base import terminal
from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Source
from qmlc.base.stack import deep
from qmlc.syntax import layout, parser, tree

_LIMITS = Limits()
_SIGNATURE = re.compile(r"[\w'][\w', ]*(:(?!:)|∈)[^=]*")
_PATH = re.compile(r":l\w*\s+(.*)")
_WORD = re.compile(r"^:\w*$|[\w']*$")


@deep
def is_term(text: str, limits: Limits = _LIMITS) -> bool:
    try:
        parser.parse_term(Source("", text), limits)
    except ProgramError:
        return False
    return True


@deep
def _is_unfinished(text: str) -> bool:
    """Whether the text stops in the middle of a comment or a term, or after a signature."""
    source = Source("", text)
    try:
        items, broken = parser.parse_file(source, _LIMITS)
    except ProgramError as error:
        return error.span is not None and error.span.text == "{-"
    if broken:
        end = len(layout.clean(source, _LIMITS).rstrip())
        return any(error.span and error.span.start >= end for _, error in broken)
    return bool(items) and isinstance(items[-1], tree.Signature)


def _continues(lines: list[str], line: str) -> bool:
    """Whether, in a file, the line would belong with those before it."""
    if line[:1].isspace() and not lines[0][0].isspace():
        return True
    before = "\n".join(lines)
    try:
        source = Source("", f"{before}\n{line}")
        starts = [start for start, _ in layout.item_ranges(source, layout.clean(source, _LIMITS))]
    except ProgramError:
        return _is_unfinished(before)
    is_signature = _SIGNATURE.fullmatch(lines[-1])
    return not line.startswith(":") and bool(is_signature or not starts or starts[-1] <= len(before))


def piped(stream: Iterable[str]) -> Iterator[str]:
    """Lines are grouped as in a file, but a command or a whole term is given at once, without waiting for more."""
    lines: list[str] = []
    for line in stream:
        line = line.removeprefix("\ufeff").rstrip("\r\n")
        if lines and not _continues(lines, line):
            yield "\n".join(lines)
            lines = []
        if not lines and (line.lstrip().startswith(":") or is_term(line)):
            yield line
        elif lines or line.strip():
            lines.append(line)
    if lines:
        yield "\n".join(lines)


def typed(prompt: Callable[[], str], names: Callable[[], Iterable[str]], stream: Any) -> Iterator[str]:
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


def _on_enter(event: Any) -> None:
    buffer = event.current_buffer
    text, is_recalled = buffer.text, buffer.text in buffer.history.get_strings()
    is_open = "\n" in text and not is_recalled and bool(buffer.document.current_line.strip())
    if not text.lstrip().startswith(":") and (is_open or ("\n" not in text and _is_unfinished(text))):
        is_inside = not _SIGNATURE.fullmatch(buffer.document.current_line)
        buffer.insert_text("\n" + (buffer.document.leading_whitespace_in_current_line or "  " * is_inside))
    else:
        buffer.text = text.rstrip()
        buffer.validate_and_handle()


def _history() -> Any:
    """Kept between runs in the file that QMLC_HISTORY names, or in `~/.qmlc_history`, if that can be written."""
    from prompt_toolkit.history import FileHistory, InMemoryHistory

    try:
        path = Path(os.environ.get("QMLC_HISTORY") or Path.home() / ".qmlc_history")
        os.close(os.open(path, os.O_RDWR | os.O_CREAT, 0o600))
    except (OSError, RuntimeError):
        return InMemoryHistory()
    return FileHistory(path)


def _completer(names: Callable[[], Iterable[str]]) -> Any:
    from prompt_toolkit.completion import Completer, Completion, PathCompleter
    from prompt_toolkit.document import Document

    class Names(Completer):
        def get_completions(self, document: Document, complete_event: Any) -> Iterable[Completion]:
            if path := _PATH.fullmatch(document.text_before_cursor):
                return PathCompleter(expanduser=True).get_completions(Document(path[1]), complete_event)
            word = _WORD.findall(document.current_line_before_cursor)[0]
            return [Completion(name, -len(word)) for name in sorted(names()) if word and name.startswith(word)]

    return Names()
