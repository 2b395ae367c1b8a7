"""Text as a terminal shows it: its width, its spelling in a small character set, and whether to colour it."""

from __future__ import annotations

import os
import unicodedata
from typing import TextIO

# Lines and blocks keep their width, so that pictures stay in shape.
_SPELLINGS = (
    dict(zip("─│┼┆●○⊕×░·»«−’", "-||:*o+x#.><-'", strict=True))
    | dict.fromkeys("█▉▊▋▌", "#")
    | dict.fromkeys("▍▎▏", "|")
    | {"→": "->", "⊸": "-o", "⊗": "*", "⊥": "_|_", "⟨": "<", "⟩": ">", "…": "...", "†": "dg", "°": "o"}
    | {"⊢": "|-", "⊣": "-|", "↦": "|->", "•": "*", "└": "`", "≠": "!=", "¬": "~", "∧": "&", "∨": "|", "∘": "o"}
    | {"λ": "\\", "√": "sqrt", "∈": ":", "≈": "~", "≤": "<=", "≥": ">=", "±": "+-"}
)


def visible(text: str) -> str:
    """One line with tabs as spaces, and with no control character that could drive the terminal."""
    if text.isprintable():
        return text
    return "".join(["    " if c == "\t" else c if c.isprintable() else " " for c in text])


def width(text: str) -> int:
    """The columns that visible text takes."""
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.category(c) in ("Mn", "Me") else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
    )


def spelled(text: str, encoding: str) -> str:
    """The text with each character that the encoding lacks replaced by ASCII."""
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return text.translate({ord(c): ascii_spelling(c) for c in set(text) if not c.encode(encoding, "ignore")})
    return text


def ascii_spelling(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    words, plain = unicodedata.name(character, "").split(), unicodedata.normalize("NFKC", character)
    if len(words) == 4 and words[0] == "GREEK" and words[2] == "LETTER":
        return words[3].title() if character.isupper() else words[3].lower()
    return plain if plain.isascii() else ascii(character)[1:-1]


def encoding_of(stream: TextIO) -> str:
    return getattr(stream, "encoding", None) or "utf-8"


def wants_colour(stream: TextIO) -> bool:
    if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return False
    # The old Windows console prints escape codes as they are.
    return stream.isatty() and (os.name != "nt" or "WT_SESSION" in os.environ)
