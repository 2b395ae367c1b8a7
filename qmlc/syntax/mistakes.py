"""Words for a syntax error: what was expected, and the likely repair."""

from __future__ import annotations

import re

from qmlc.base.errors import Note, ProgramError
from qmlc.base.source import Source, Span
from qmlc.syntax import damage, habits
from qmlc.syntax.peg import Mismatch
from qmlc.syntax.reader import Reader

_THE_END = "the end of the definition"

# What an earlier bracket or word asks for.
_CLOSERS = (
    ("then", "`then`"),
    ("else", "`else`"),
    ("with", "`with`"),
    ("in", "`in`"),
    ("close_round", "`)`"),
    ("close_square", "`]`"),
    ("close_angle", "`⟩`"),
    ("close_curly", "`}`"),
)

# The first entry whose rule was tried names what is missing.
_EXPECTED = (
    ("operand", "a term"),
    ("prefix_type", "a type"),
    *_CLOSERS,
    ("dot", "`.` after the parameters"),
    ("arrow", "`->`"),
    ("path", "a quoted path or a module such as `std.arith`"),
    ("applied_pattern", "a pattern"),
    ("constructor", "a constructor"),
    ("equals", "`=`"),
    ("end", _THE_END),
    ("parameter", "a pattern"),
    ("colon", "`:`"),
    ("whole_number", "a whole number"),
    ("name", "a name"),
)

_CLASSIC_EXPECTED = (
    ("simple", "a term"),
    ("atom_type", "a type made of `qb` and `*`"),
    *_CLOSERS,
    ("double_colon", "`::` and the type"),
    ("turnstile", "`|-`"),
    ("semicolon", "`;`"),
    ("variable", "a variable"),
    ("name", "a name that starts in upper case"),
    ("comma", "`,`"),
    ("equals", "`=`"),
    ("open_round", "`(`"),
    ("star", "`*`"),
    ("plus", "`+`"),
)


def syntax_error(reader: Reader, mismatch: Mismatch) -> ProgramError:
    error, position = _expecting(_EXPECTED, reader, mismatch), mismatch.position
    before, rest = reader.text[max(0, position - 200) : position], reader.text[position : position + 40]
    if not rest:
        error.hint += "; a line that continues a definition must be indented"
    error.hint = habits.repair(_token_at(reader, position), before, rest) or error.hint
    return error


def double_colon(span: Span) -> ProgramError:
    return ProgramError("syntax", "`::` builds a list, and does not give a type", span, hint=habits.ONE_COLON)


def classic_syntax_error(reader: Reader, mismatch: Mismatch) -> ProgramError:
    error, found = _expecting(_CLASSIC_EXPECTED, reader, mismatch), _token_at(reader, mismatch.position).text
    error.hint = damage.wrong_encoding(found) or damage.look_alike(found) or error.hint
    error.hint += "; this file is in the classic syntax, `Name (x, qb) |- term :: qb;`"
    return error


def _token_at(reader: Reader, position: int) -> Span:
    token = re.match(r"[\w']+|->|\S|", reader.text[position : position + 40])
    start = reader.place.start + position
    return Span(reader.place.source, start, start + (token.end() if token else 0))


def _expecting(names: tuple[tuple[str, str], ...], reader: Reader, mismatch: Mismatch) -> ProgramError:
    position, tried = mismatch
    rule, expected = next((entry for entry in names if entry[0] in tried), ("", "something else"))
    place, notes = _token_at(reader, position), []
    if (rule, expected) in _CLOSERS:
        opener = _token_at(reader, tried[rule])
        notes.append(Note(opener, f"this `{opener.text}` lacks its {expected}"))
    if not place.text:
        message = f"expected {expected}, but the definition ends here"
        return ProgramError("syntax", message, place, notes=notes, hint=f"add {expected}")
    found = place.text if place.text.isprintable() else ascii(place.text)[1:-1]
    hint = f"put {expected} here, or remove what stands in its place"
    if expected in (_THE_END, "something else"):
        hint = "remove it, or look for an unmatched bracket or a missing operator before it"
    return ProgramError("syntax", f"expected {expected}, but found `{found}`", place, notes=notes, hint=hint)


def refuse_qt_quick(source: Source, text: str) -> None:
    if re.search(r"^[ \t]*(?:import\s+Qt|pragma\s+Singleton)|\A\s*[A-Z]\w+\s*\{\s", text[:20_000], re.M):
        message = "this is a Qt Quick file; qmlc reads the quantum language QML"
        raise ProgramError("syntax", message, Span(source, 0, 0))
