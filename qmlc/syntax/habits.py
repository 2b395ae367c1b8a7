"""Habits from the papers and from other languages, and what to write instead."""

from __future__ import annotations

import re

from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.syntax import damage

ONE_COLON = "a signature is written `f : A`, with one colon"
_CONS = "a list is built and matched with `::`, as in `x :: xs`; one colon gives a type"
_BOTH_BRANCHES = "an `if` gives a value either way, as in `if b then X q else q`; indent a line that continues it"

# (what the text before the error ends with, what the rest starts with, the repair)
_REPAIRS = (
    (r"", r"\x1b", "this text has a terminal's colour codes in it; save it as plain text"),
    (r"^(?:OPENQASM|include) .*", r"", "this is OpenQASM, which qmlc writes; `qmlc verify` compares a term with it"),
    (r"^", r"```|%%", "this line belongs to Markdown or a notebook; remove it"),
    (r"^", r"\{\\rtf", "this is rich text; save the program as plain text"),
    (r"^import .*", r",|\(|hiding\b", "a module is imported whole, each on a line of its own"),
    (r"", r"†", "the inverse of `f` is `adjoint f`"),
    (r"", r"[·⋅∙•]", "a product is written with `*` or `×`"),
    (r"^from .*", r"", "a module is imported whole, as in `import std.fourier`"),
    (r"\bfor\b.*", r"in\b", "there is no `for`: use `map f xs`, `fold f a xs`, `repeat n f x` or recursion"),
    (r"\belif\b.*", r"then\b|:", "write `else if`"),
    (r"\bif\b(?:(?!\bthen\b).)*", r"[:{]", "a choice is written `if c then t else u`"),
    (r"\bthen\b(?:(?!\belse\b).)*", r"\Z", _BOTH_BRANCHES),
    (r"\blet\s+[\w']+\s*", r",", "a tuple pattern has brackets: `let (a, b) = ...`"),
    (r";\s*", r"\Z", "remove the last `;`: it only stands between two terms"),
    (r"", r"\.\.", "`[a .. b]` gives the whole numbers from `a` to `b`, and takes no step"),
    (r"", r"===|~", '`===` and `~` stand only at the top of a test, as in `test "title" = A === B`; negation is `not`'),
    (r"\bmatch\b.*\|[01]+[>⟩]\s*", r"->", "an arm starts with a bar of its own, as in `| |1> -> t`"),
    (r"", r"\|?[01+-]{2,}[>⟩]", "the kets are `|+>`, `|->` and those of `0`s and `1`s; put other states in a tuple"),
    (r"\{\s*\w+\s*", r":", "a record is written `{a = 1}`, and its type `{a : num}`"),
    (r"", r'"', "this text lacks its closing quote"),
    (r"(?:\bwith|\|)[^=>|]*", r":(?!:)", _CONS),
    (r"\([\w\s]+:[\w\s]+", r":(?!:)", _CONS),
    (r"\([\w\s]+:\s*\[", r"\]", _CONS),
    (r"[\\λ][^.]*", r"\^|:(?!:)", "annotate a parameter as `λ(x : A). M`"),
    (r"", r"\^", "annotate a variable as `(x : A)`"),
    (r"[:∈].*\^\s*", r"[^\W\d]", "the type of lists is written `list A`"),
    (r"[:∈].*\^\s*", r"[⊗{]", "a power of a type is written `A^3`"),
    (r"\^\s*", r"[\d(]", "a power is written `a ** b`; `t^y` discards the variable `y`"),
    (r"^[\w', ]+::.*", r"", ONE_COLON),
    (r"^[\w', ]+[:∈].*\(", r"\)", "the type of `()` is `unit`"),
    (r"^[\w', ]+[:∈].*", r",", "the type of pairs is written `A * B` or `A ⊗ B`"),
    (r"[\w)]<[^<]*", r",", "after a term, `<` opens a tuple only with a space before it: write `f <a, b>`"),
    (r"⟨[^,⟩]*", r"(?![^⟨]*⟩)", "to compare, put a space on both sides of `<`; a tuple is written `<a, b>`"),
    (r"\bcase\b.*", r"->", "write `match t with p -> u | q -> v`"),
    (r"\b(?:fun|fn|lambda)\b.*", r"->|=>|[.:]", "a function is written `\\x. t`"),
    (r"\bwhere\b.*", r"=", "local definitions come first: `let y = ... in ...`"),
    (r"\blet\b(?:(?!\bin\b).)*", r"[=,]", "close each `let` with `in`, or start the next binding on a new line"),
    (r"\blet\b(?:(?!\bin\b).)*", r"let\b|\Z", "close each `let` with `in`, as in `let q = H q in meas q`"),
    (r"", r"\.\d", "a number starts with a digit, as in `0.5`"),
    (r"\d", r"\.", "a digit follows the point, as in `1.0`"),
    (r"", r"[≤≥≠]", "the comparisons are `==`, `!=`, `<`, `<=`, `>` and `>=`"),
    (r"^\s*", r"(?:rec|in|then|else|with|nil|skip|tt|ff|xor)\b", "this word is reserved; choose another name"),
    (r"=.*", r":(?!:)|∈", "annotate a result in brackets, as in `f (x : σ) = (t : τ)`; a list is `x :: xs`"),
    (r"", r"qtrue|qfalse", "branch on a qubit with `if°`, or with `match°` and the patterns `0` and `1`"),
    (r"", r"#", "a comment starts with `--`"),
    (r"^", r"//", "a comment starts with `--`"),
    (r"^def .*", r"", "a definition is written `name parameters = term`"),
    (r"\bif\b.*", r"=(?!=)", "compare with `==`"),
    (r"", r"=(?!=)", "a definition starts in column 0, and a local one needs `let ... in`"),
    (r"", r"[&!¬∧∨⊕]", "the logical operators are `&&`, `||`, `xor` and `not`"),
)

# Forms that may well parse, so that they show as an unknown name or a wrong type somewhere within them.
_FOREIGN_FORMS = (
    (r"\(\*+\s*[^\s,):].*?(?:\*\)|$)|^[^(]*\w\s+\*\)", "a comment starts with `--`, or stands between `{-` and `-}`"),
    (r"/\*.*?(?:\*/|$)|^//.*|\"\"\".*", "a comment starts with `--`, or stands between `{-` and `-}`"),
    (r"\b0[xX][0-9a-fA-F]+\b|\b0[bB][01]+\b|\b0[oO][0-7]+\b", "a number is written in decimal digits"),
    (r"\b\d+(?:_\d{3})+\b", "a number has no `_` in it"),
    (r"/=|<>|=/=", "inequality is written `!=`"),
    (r"=>", "the arrow is `->`, as in `\\x -> t` and `match t with p -> u`"),
    (r"\b(?:np|numpy|math|cmath|Math|Float)\.\w+", "no module is needed: write `pi`, `sqrt x`, `exp x` and so on"),
    (r"\b(?:qc|circ|circuit)\.\w+", "there are no methods: a gate is a function, as in `let q = H q in ...`"),
    (r"\blambda\b[\w\s,]*:[^,)]*", "a function is written `\\x. t`"),
    (r"\bcase\b.*\bof\b", "write `match t with p -> u | q -> v`"),
    (r"`\w+`", "a function stands before its arguments; the remainder is `a % b`, and the quotient `a // b`"),
)
_ONE_COLON_IN_A_LIST = re.compile(r"[\w')\]]\s*:\s*(?:[\w']+\s*:\s*)*\Z")
_DASH = "a word processor turns `--` into a dash: if `{}` is meant to start a comment, write `--`"


def repair(span: Span, before: str, rest: str) -> str:
    """A likely repair of the syntax error at `span`, between these stretches of cleaned text, or nothing."""
    line, _, end = _line(span)
    sign = "" if span.text.isalpha() else span.text
    if cause := damage.wrong_encoding(line) or _dash(line, end) or damage.look_alike(sign):
        return cause
    for form, advice in _FOREIGN_FORMS:
        if any(found.start() <= end for found in re.finditer(form, line)):
            return advice
    for left, right, advice in _REPAIRS:
        if re.match(right, rest) and re.search(left + r"\Z", before, re.S):
            return advice
    return next(filter(None, map(damage.look_alike, re.findall(r"\w+", line[:end]))), "")


def explain(error: ProgramError) -> None:
    """Give an error about a name or a type a better hint, if a habit or damaged text is behind it."""
    if error.span is None:
        return
    line, start, end = _line(error.span)
    reach = end + 1 if error.kind == "type" else end - 1  # the form may be taken for this term's argument
    forms = [
        advice
        for form, advice in _FOREIGN_FORMS
        if any(found.start() <= reach and start < found.end() for found in re.finditer(form, line))
    ]
    word = error.span.text if error.kind == "name" else ""
    if cause := damage.wrong_encoding(word) or damage.look_alike(word) or next(iter(forms), ""):
        error.hint = cause
    elif cause := _dash(line, end) or _cons(line[:start], word):
        error.hint = f"{cause}; otherwise, {error.hint}" if error.hint else cause


def _line(span: Span) -> tuple[str, int, int]:
    """The code near the start of a span, on its line and without a comment, and where the span lies in that."""
    text = span.source.text
    first = max(text.rfind("\n", 0, span.start) + 1, span.start - 200)
    line = text[first : span.start + 200].split("\n")[0].split("--")[0]
    return line, span.start - first, span.end - first


def _dash(line: str, end: int) -> str:
    found = re.search(r"—|(?<!\S)(?:–-?|-–|−−)(?=\s*[^\W\d]{2}|\s*[^\W\d]+ +[^\W\d])", line)
    return _DASH.format(found[0]) if found and found.start() < end else ""


def _cons(before: str, word: str) -> str:
    """`(x:xs)` parses, as `x` with the type `xs`."""
    is_annotation = before.count("(") > before.count(")") or before.count("[") > before.count("]")
    return _CONS if is_annotation and re.match(r"[a-z_]", word) and _ONE_COLON_IN_A_LIST.search(before) else ""
