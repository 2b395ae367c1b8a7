"""Words for a syntax error: what was expected, and the likely repair."""

from __future__ import annotations

import re

from qmlc.base.errors import ProgramError
from qmlc.base.source import Source, Span

_THE_END = "the end of the definition"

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
    ("end", _THE_END),
    ("simple_pattern", "a pattern"),
    ("whole_number", "a whole number"),
    ("name", "a name"),
)

_ONE_COLON = "a signature is written `f : A`, with one colon"
_BOTH_BRANCHES = "an `if` gives a value either way, as in `if b then X q else q`; indent a line that continues it"

# (what the text before the error ends with, what the rest starts with, the repair)
_REPAIRS = (
    (r"", r"\x1b", "this text has a terminal's colour codes in it; save it as plain text"),
    (r"^(?:OPENQASM|include) .*", r"", "this is OpenQASM, which qmlc writes; `qmlc verify` compares a term with it"),
    (r"^", r"```|%%", "this line belongs to Markdown or a notebook; remove it"),
    (r"^", r"\{\\rtf", "this is rich text; save the program as plain text"),
    (r"^import .*", r"as\b|,", "each import has a line of its own, and its names are used without a prefix"),
    (r"", r"†", "the inverse of `f` is `adjoint f`"),
    (r"", r"[·⋅]", "a product is written with `*` or `×`"),
    (r"^from .*", r"", "a module is imported whole, as in `import std.fourier`"),
    (r"\bfor\b.*", r"in\b", "there is no `for`: use `map f xs`, `fold f a xs`, `repeat n f x` or recursion"),
    (r"\belif\b.*", r"then\b|:", "write `else if`"),
    (r"\bif\b(?:(?!\bthen\b).)*", r"[:{]", "a choice is written `if c then t else u`"),
    (r"\bthen\b(?:(?!\belse\b).)*", r"\Z", _BOTH_BRANCHES),
    (r"\blet\s+[\w']+\s*", r",", "a tuple pattern has brackets: `let (a, b) = ...`"),
    (r";\s*", r"\Z", "remove the last `;`: it only stands between two terms"),
    (r"\[\s*\w+\s*", r"\.\.", "`range n` gives the numbers from 0 below `n`"),
    (r"[^\W\d]", r"\.[^\W\d]\w*\(", "there are no methods: a gate is a function, as in `let q = H q in ...`"),
    (r"[\\λ][^.]*", r"\^|:(?!:)", "annotate a parameter as `λ(x : A). M`"),
    (r"", r"\^", "annotate a variable as `(x : A)`"),
    (r"[:∈].*\^\s*", r"[^\W\d]", "the type of lists is written `list A`"),
    (r"[:∈].*\^\s*", r"[⊗{]", "a power of a type is written `A^3`"),
    (r"\^\s*", r"[\d(]", "a power is written `a ** b`; `t^y` discards the variable `y`"),
    (r"^[\w', ]+::.*", r"", _ONE_COLON),
    (r"^[\w', ]+[:∈].*\(", r"\)", "the type of `()` is `unit`"),
    (r"^[\w', ]+[:∈].*", r",", "the type of pairs is written `A * B` or `A ⊗ B`"),
    (r"[\w)]<[^<]*", r",", "after a term, `<` opens a tuple only with a space before it: write `f <a, b>`"),
    (r"⟨[^,⟩]*", r"(?![^⟨]*⟩)", "to compare, put a space on both sides of `<`; a tuple is written `<a, b>`"),
    (r"\bcase\b.*", r"->", "write `match t with p -> u | q -> v`"),
    (r"\b(?:fun|fn|lambda)\b.*", r"->|=>|[.:]", "a function is written `\\x. t`"),
    (r"\bwhere\b.*", r"=", "local definitions come first: `let y = ... in ...`"),
    (r"\blet\b(?:(?!\bin\b).)*", r"[=,]", "close each `let` with `in`, or start the next binding on a new line"),
    (r"", r"\|[01+-]+[>⟩]", "the basis states are `qfalse` and `qtrue`, and `|+⟩` is `qfalse + qtrue`"),
    (r"^let\b(?:(?!\bin\b).)*", r"\Z", "a definition needs no `let`: write `x = t`; or go on with `in`"),
    (r"\blet\b(?:(?!\bin\b).)*", r"let\b|\Z", "close each `let` with `in`, as in `let q = H q in meas q`"),
    (r"", r"\.\d", "a number starts with a digit, as in `0.5`"),
    (r"\d", r"\.", "a digit follows the point, as in `1.0`"),
    (r"", r"[≤≥≠]", "the comparisons are `==`, `!=`, `<`, `<=`, `>` and `>=`"),
    (r"^\s*", r"(?:rec|in|then|else|with|nil|skip|tt|ff|xor)\b", "this word is reserved; choose another name"),
    (r"=.*", r":(?!:)|∈", "annotate a result in brackets, as in `f (x : σ) = (t : τ)`"),
    (r"", r"qtrue|qfalse", "a qubit cannot be matched; branch on it with `if°`, or measure it with `meas`"),
    (r"", r"#", "a comment starts with `--`"),
    (r"^", r"//", "a comment starts with `--`"),
    (r"^def .*", r"", "a definition is written `name parameters = term`"),
    (r"\bif\b.*", r"=(?!=)", "compare with `==`"),
    (r"", r"=(?!=)", "a definition starts in column 0, and a local one needs `let ... in`"),
    (r"", r"[&!¬∧∨⊕~]", "the logical operators are `&&`, `||`, `xor` and `not`"),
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


def double_colon(span: Span) -> ProgramError:
    return ProgramError("syntax", "`::` builds a list, and does not give a type", span, hint=_ONE_COLON)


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
    if expected in (_THE_END, "something else"):
        hint = "remove it, or look for an unmatched bracket or a missing operator before it"
    return ProgramError("syntax", f"expected {expected}, but found `{found}`", place, hint=hint)


def refuse_qt_quick(source: Source, text: str) -> None:
    if re.search(r"^[ \t]*(?:import\s+Qt|pragma\s+Singleton)|\A\s*[A-Z]\w+\s*\{\s", text[:20_000], re.M):
        message = "this is a Qt Quick file; qmlc reads the quantum language QML"
        raise ProgramError("syntax", message, Span(source, 0, 0))
