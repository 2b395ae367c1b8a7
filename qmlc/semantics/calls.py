"""The calls that led to a step of an evaluation, and how an error comes to name them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from qmlc.base.errors import Note, ProgramError
from qmlc.base.source import Span

_MOST_SHOWN = 10
SELECT_CASE = "_select_case"  # the prelude's function that `select` calls for each value of its register


class Call:
    """Tail calls stay in the chain. Of a function that calls itself, only the first call and the latest do."""

    __slots__ = ("caller", "case", "name", "site", "span")
    name: str
    caller: Call | None

    def __init__(self, name: str, span: Span, caller: Call | None = None, arguments: Sequence[object] = ()) -> None:
        """A built-in function has no name."""
        if caller and caller.name is name and caller.caller and caller.caller.name is name:
            caller = caller.caller
        self.name, self.span, self.caller = name, span, caller
        self.site: Span = span  # the user's latest call, which is blamed for errors in the library
        self.case: object = None  # the value of the register, in a `select`
        if caller and span.source.library:
            self.site = caller.site
            if name == SELECT_CASE and arguments:
                self.case = arguments[1]

    def chain(self) -> Iterator[Call]:
        call: Call | None = self
        while call:
            yield call
            call = call.caller

    def located(self, span: Span) -> Span:
        return self.site if span.source.library else span


class _CallNote(Note):
    """Marks an error that has its calls."""


def blamed(error: ProgramError, call: Call) -> ProgramError:
    """The error, moved out of the library, with the calls that led to it."""
    if any(isinstance(note, _CallNote) for note in error.notes):
        return error
    if error.span and error.span.source.library and not call.site.source.library:
        error.notes.append(Note(None, f"inside the library, at {error.span}"))
    error.span = call.located(error.span or call.site)
    *calls, root = call.chain()
    error.notes += [_CallNote(None, f"in the case k = {c.case} of `select`") for c in calls if c.case is not None]
    own = [c for c in calls if c.name and not c.span.source.library and c.span is not root.span]
    error.notes += [_CallNote(None, f"in `{c.name}`, called at {c.span}") for c in own[:_MOST_SHOWN]]
    return error
