"""Names what happened to a text on its way from a word processor, a PDF or another encoding."""

from __future__ import annotations

import re
import unicodedata

_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
_MISREAD_AS = ("cp1252", "mac_roman", "cp437", "cp850", "cp1250", "cp1251")  # what UTF-8 is commonly taken for
_OLD_CODE_PAGES = ("cp437", "mac_roman", "cp1253", "shift_jis", "gbk", "euc_kr", "big5")
_SYMBOLS = set("°ºλπ√×→⊗⊕⊸⟨⟩∈⊤")
_HOMOGLYPHS = str.maketrans("АВСЕНКМОРТХУасеорхуіΑΒΕΖΗΙΚΜΝΟΡΤΥΧο", "ABCEHKMOPTXYaceopxyiABEZHIKMNOPTYXo")
_SUPERSCRIPTS = re.compile(r"[⁻⁰¹²³⁴-⁹ⁿ]+")
_SAVE_AGAIN = "type it again, and save the file as UTF-8"


def wrong_encoding(line: str) -> str:
    """What a line shows of a wrong encoding, or nothing."""
    for run in _NOT_ASCII.finditer(line):
        if "\ufffd" in run[0]:
            return f"a character here was lost to a wrong encoding; {_SAVE_AGAIN}"
        if set(run[0]) <= _SYMBOLS:
            continue
        for encoding in _MISREAD_AS:
            if (meant := _recoded(run[0], encoding, "utf-8")) == "\ufeff":
                return f"`{run[0]}` is a byte order mark that was encoded twice; remove it"
            if meant:
                return f"`{run[0]}` is `{meant}` encoded twice; {_SAVE_AGAIN}"
        if re.search(r"(?:\b(?:if|match|data)|^|\W)$", line[: run.start()]):  # and so not an accent within a name
            for encoding in _OLD_CODE_PAGES:
                if (meant := _recoded(run[0], "cp1252", encoding)) in _SYMBOLS:
                    return f"`{run[0]}` is `{meant}` in an old code page, an encoding other than UTF-8; {_SAVE_AGAIN}"
    if re.search(r"\b(?:if|match|data)\?|(?<![\w')])\?\w+(?: \w+)*\. ", line):
        return f"this `?` may stand for a `°` or `λ` that the file's encoding lacks; {_SAVE_AGAIN}"
    return ""


def _recoded(text: str, read_as: str, written_as: str) -> str:
    """Editors pass the bytes that a code page leaves undefined through as control characters."""
    try:
        return b"".join([c.encode("latin-1" if c < "\xa0" else read_as) for c in text]).decode(written_as)
    except UnicodeError:
        return ""


def look_alike(word: str) -> str:
    """How a word or a sign differs from the plain one that it looks like, or nothing."""
    if word.isascii():
        return ""
    if power := _SUPERSCRIPTS.search(word):
        exponent = unicodedata.normalize("NFKC", power[0]).replace("−", "-")
        return f"a superscript is not a power: write `x ** {exponent}` for a number, and `qbit^2` for a type"
    for character in word:
        described = f"U+{ord(character):04X}, {unicodedata.name(character, 'a control character').lower()}"
        if unicodedata.category(character) in ("Cf", "Cc"):
            return f"there is an invisible character here ({described}); remove it"
        if _plain(character) != character and all(c.isascii() or c in _SYMBOLS for c in _plain(word)):
            return f"`{character}` ({described}) only looks like `{_plain(character)}`: write `{_plain(word)}`"
    return ""


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(_HOMOGLYPHS)
