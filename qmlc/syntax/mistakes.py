"""Words for a syntax error: what was expected, and the likely repair."""

from __future__ import annotations

import re

from qmlc.errors import ProgramError
from qmlc.source import Span

# The first entry whose rule was tried names what is missing.
_EXPECTED = (
    ("operand", "a term"),
    ("prefix_type", "a type"),
    ("then", "`then`"),
    ("else", "`else`"),
    ("with", "`with`"),
    ("in", "`in`"),
    ("close_round", "`)`"),
    ("close_square", "`]`"),
    ("close_angle", "`⟩`"),
    ("close_curly", "`}`"),
    ("dot", "`.` after the parameters"),
    ("arrow", "`->`"),
    ("path", "a quoted path or a module such as `std.arith`"),
    ("tagged_pattern", "a pattern"),
    ("equals", "`=`"),
    ("end", "the end of the definition"),
    ("simple_pattern", "a pattern"),
    ("whole_number", "a whole number"),
    ("name", "a name"),
)

# (what the text before the error ends with, what the rest starts with, the repair)
_REPAIRS = (
    (r"[\\λ][^.]*", r"\^", "annotate a parameter as `λ(x : A). M`"),
    (r"[:∈].*\^\s*", r"[^\W\d]", "the type of lists is written `list A`"),
    (r"\^\s*", r"[\d(]", "a power is written `a ** b`; `t^y` discards the variable `y`"),
    (r"^[\w', ]+::.*", r"", "a signature is written `f : A`, with one colon"),
    (r"=.*", r":(?!:)|∈", "annotate a result in brackets, as in `f (x : σ) = (t : τ)`"),
    (r"", r"qtrue|qfalse", "a qubit cannot be matched; branch on it with `if°`, or measure it with `meas`"),
    (r"", r"#", "a comment starts with `--`"),
    (r"^", r"//", "a comment starts with `--`"),
    (r"^def .*", r"", "a definition is written `name parameters = term`"),
    (r"\bif\b.*", r"=(?!=)", "compare with `==`"),
    (r"", r"=(?!=)", "a definition starts in column 0, and a local one needs `let ... in`"),
    (r"", r"&", "the logical operators are `&&`, `||`, `xor` and `not`"),
)


_CLASSIC_EXPECTED = (
    ("simple", "a term"),
    ("atom_type", "a type made of `qb` and `*`"),
    *_EXPECTED[2:8],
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


def syntax_error(span: Span, text: str, position: int, tried: set[str]) -> ProgramError:
    """The error for an item, at `span` and with this cleaned text, whose parse got no further than `position`."""
    error = _expecting(_EXPECTED, span, text, position, tried)
    before, rest = text[max(0, position - 200) : position], text[position : position + 40]
    if not rest:
        error.hint += "; a line that continues a definition must be indented"
    for left, right, repair in _REPAIRS:
        if re.match(right, rest) and re.search(left + r"\Z", before, re.S):
            error.hint = repair
            break
    return error


def classic_syntax_error(span: Span, text: str, position: int, tried: set[str]) -> ProgramError:
    error = _expecting(_CLASSIC_EXPECTED, span, text, position, tried)
    error.hint += "; this file is in the classic syntax, `Name (x, qb) |- term :: qb;`"
    return error


def _expecting(
    names: tuple[tuple[str, str], ...], span: Span, text: str, position: int, tried: set[str]
) -> ProgramError:
    expected = next((words for rule, words in names if rule in tried), "something else")
    token = re.match(r"[\w']+|->|\S", text[position : position + 40])
    place = Span(span.source, span.start + position, span.start + position + (token.end() if token else 0))
    if token is None:
        return ProgramError(
            "syntax", f"expected {expected}, but the definition ends here", place, hint=f"add {expected}"
        )
    found = token[0] if token[0].isprintable() else ascii(token[0])[1:-1]
    hint = f"put {expected} here, or remove what stands in its place"
    return ProgramError("syntax", f"expected {expected}, but found `{found}`", place, hint=hint)


def refuse_qt_quick(span: Span, text: str) -> None:
    if found := re.search(r"^\s*(import\s+Qt\w*|pragma\s+Singleton)", text[:5000], re.M):
        place = Span(span.source, *found.span(1))
        raise ProgramError("syntax", "this is a Qt Quick file; qmlc reads the quantum language QML", place)
