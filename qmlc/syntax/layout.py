"""What happens to text before the grammar sees it. Every step keeps each character at its offset."""

from __future__ import annotations

import re
from dataclasses import dataclass

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Source, Span

_LOOK_ALIKES = str.maketrans(
    {"−": "-", "–": "-", "’": "'", "‘": "'", "′": "'", "“": '"', "”": '"', "º": "°", "∘": "°", "˚": "°", "∗": "*"}
    | {"\u2329": "⟨", "\u232a": "⟩", "\u3008": "⟨", "\u3009": "⟩", "∣": "|"}
    | dict(zip("（）［］｛｝＜＞", "()[]{}<>", strict=True))
    | dict(zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True))
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000\u200b\ufeff\x1a", " ")
)
_TEXT = r'"(?:\\"|[^"\n])*"'
_KET = r"\|(?:[01]+|[+-])[>⟩]"
SOFT_HYPHEN = "\xad"
_COMMENT_OR_TEXT = re.compile(_TEXT + r"|--[^\n]*|\{-")
_TEXT_AS_WRITTEN = re.compile(_TEXT)
_COMMENT_EDGE = re.compile(r"\{-|-\}")
_TOKEN = re.compile(rf"{_TEXT}|[^\Wλ][\w']*|->|\|[|>=]|{_KET}|\S")
_BEFORE_A_TERM = {"let", "letrec", "rec", "in", "if", "ifo", "then", "else", "match", "with", "xor"}
RESERVED = {*_BEFORE_A_TERM, "import", "qtrue", "qfalse", "tt", "ff", "nil", "skip", "_"}
_CONTINUES = re.compile(rf"(?:in|then|else)(?![\w'])|(?!{_KET})[|)\]⟩}}]")
_WAITS_FOR_A_TERM = re.compile(r"(?<![\w'])(?:in|then|else)$")
_LEADING_NAMES = re.compile(r"[\w']+(?:\s*,\s*[\w']+)*")
_GREATER = re.compile(r"(?<=\s)>=? +(?!(?:in|then|else|with|xor)\b)[\w(]")
NAMES_SOMETHING = re.compile(
    r"import\b|(?!(?:let|letrec|if|ifo|match)\b|\{)[^=\\λ]*(?<![<!|])=(?!=)|[\w', ]+(?::(?!:)|∈)"
)


def check_size(source: Source, limits: Limits) -> None:
    if len(source.text) > limits.size:
        raise limits.exceeded("size", "the file has too many characters", Span(source, 0, 0))


def without_line_comments(source: Source) -> str:
    """What `clean` is to the classic syntax, which has no other comments."""
    return re.sub(r"--[^\n]*", lambda comment: " " * len(comment[0]), unified(source.text))


def unified(text: str) -> str:
    """With look-alike characters as their plain forms."""
    return _without_soft_hyphens(text.translate(_LOOK_ALIKES))


def _without_soft_hyphens(text: str) -> str:
    """Each becomes a space at the end of its run of characters, so that it splits no word."""
    if SOFT_HYPHEN not in text:
        return text
    return re.sub(r"\S+", lambda run: run[0].replace(SOFT_HYPHEN, "").ljust(len(run[0])), text)


def clean(source: Source, limits: Limits) -> str:
    """The text with look-alike characters unified and comments blanked."""
    return clean_with_comments(source, limits)[0]


def clean_with_comments(source: Source, limits: Limits) -> tuple[str, list[tuple[int, int]]]:
    """Also gives where each comment starts and ends."""
    check_size(source, limits)
    if source.text.count("\0", 0, 1000) > 2:
        raise ProgramError("syntax", "this file is not text", Span(source, 0, 0), hint="save the program as plain text")
    text = unified(source.text)
    pieces, comments, position = [], [], 0
    while found := _COMMENT_OR_TEXT.search(text, position):
        start, end = found.span()
        if found[0].startswith('"'):
            end = written.end() if (written := _TEXT_AS_WRITTEN.match(source.text, start)) else end
            piece = '"' + text[start + 1 : end - 1].replace('"', "'") + '"'  # curly quotes within do not end it
        else:
            end = _comment_end(source, text, start) if found[0] == "{-" else end
            piece = re.sub(r"[^\n]", " ", text[start:end])
            comments.append((start, end))
        pieces += [text[position:start], piece]
        position = end
    return "".join(pieces) + text[position:], comments


def _comment_end(source: Source, text: str, start: int) -> int:
    depth = 0
    for edge in _COMMENT_EDGE.finditer(text, start):
        depth += 1 if edge[0] == "{-" else -1
        if depth == 0:
            return edge.end()
    raise ProgramError(
        "syntax", "this comment is never closed", Span(source, start, start + 2), hint="end it with `-}`"
    )


def item_ranges(source: Source, text: str) -> list[tuple[int, int]]:
    """Where each import, signature and definition starts and ends in the cleaned text."""
    ranges: list[tuple[int, int]] = []
    margin, previous, offset = None, "", 0
    for line, written in zip(text.split("\n"), source.text.split("\n"), strict=True):
        if code := line.strip():
            written = written.replace("\ufeff", "").replace("\u200b", "")  # they have no width
            indent = len(written[: len(written) - len(written.lstrip())].expandtabs())
            margin = indent if margin is None else min(margin, indent)
            end = offset + len(line.rstrip())
            unfinished = _WAITS_FOR_A_TERM.search(previous[-5:]) and not NAMES_SOMETHING.match(code)
            if ranges and (indent > margin or unfinished or _CONTINUES.match(code)):
                ranges[-1] = (ranges[-1][0], end)
            else:
                ranges.append((end - len(code), end))
            previous = code
        offset += len(line) + 1
    return ranges


def leading_names(text: str, start: int) -> list[str]:
    """The names that the signature or definition at `start` is about."""
    found = _LEADING_NAMES.match(text, start)
    return [name.strip() for name in found[0].split(",")] if found else []


@dataclass(slots=True)
class _Bracket:
    symbol: str
    is_spaced: bool = False  # a `<` with a space after it, whose `>` may have one before it
    after_bar: bool = False  # a `|` stands in it, and no `->` has shown that to start an arm
    has_generator: bool = False


def mark_tuples(text: str, span: Span, limits: Limits) -> str:
    """One item's text with the `<` and `>` of tuples as `⟨` and `⟩`. Refuses brackets nested too deep."""
    if "<" not in text and len(text) < limits.nesting:
        return text
    characters = list(text)
    brackets = [_Bracket("")]
    after_term = False
    for token in _TOKEN.finditer(text):
        word, at, inner = token[0], token.start(), brackets[-1]
        following = text[at + 1 : at + 2]
        if word + following == "<-" and after_term and inner.symbol == "[" and (inner.after_bar or inner.has_generator):
            inner.has_generator = True
        elif word == "<" and following != "=" and (not after_term or (text[at - 1].isspace() and following.strip())):
            brackets.append(_Bracket("<", following.isspace()))
            characters[at] = "⟨"
        elif word == ">" and inner.symbol == "<" and (inner.is_spaced or not _GREATER.match(text, at)):
            brackets.pop()
            word = characters[at] = "⟩"
        elif word in ("(", "[", "⟨", "{"):
            brackets.append(_Bracket(word))
        elif word in (")", "]", "⟩", "}") and inner.symbol:
            brackets.pop()
        elif word in ("|", "->", "→"):
            inner.after_bar = word == "|"
        if len(brackets) > limits.nesting + 1:
            place = Span(span.source, span.start + at, span.start + at + 1)
            raise limits.exceeded("nesting", "brackets are nested too deep", place)
        after_term = _ends_a_term(word)
    return "".join(characters)


def _ends_a_term(word: str) -> bool:
    if word[0].isalnum() or word[0] == "_":
        return word != "λ" and word not in _BEFORE_A_TERM
    return word[-1] in ')]⟩}?"' or word.endswith(("0>", "1>", "+>", "|->"))
