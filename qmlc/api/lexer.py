"""Highlighting, as a Pygments lexer for both dialects."""

from __future__ import annotations

import re

from pygments.lexer import RegexLexer, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text, Whitespace

from qmlc.core.builtins import NAMES

KEYWORDS = ("let", "letrec", "rec", "in", "if", "ifo", "then", "else", "match", "with", "import")
CONSTANTS = ("qtrue", "qfalse", "tt", "ff", "nil", "skip")
_TYPES = ("qbit", "qubit", "qb", "Q1", "Q2", "bit", "num", "unit", "list")
_NAME = r"[^\W\dλ][^\Wλ]*['’]*"
_WORD_ENDS = r"(?![^\Wλ]|['’])"
_UNRESERVED_KEYWORDS = (  # known by their place alone
    r"""^(?:type|data)(?= +[A-Z])|^test(?= *["“])|(?<=: )strict(?= +[\w'(\[{!])"""
    r"""|(?<=[\w"] )as(?= +\w+ *(?:--.*)?$)"""
)
_QT_QUICK = re.compile(r"^\s*(import\s+Qt|pragma\s|[A-Z][\w.]*\s*\{(?!-))", re.M)
_QUANTUM = re.compile(r"\b(if|match|data)[°º∘]|\b(qtrue|qfalse|qbit|meas|ifo)\b|^import std\.", re.M)


class QmlcLexer(RegexLexer):
    """`.qml` by name alone stays with Qt's lexer; such a file comes here when its text is quantum."""

    name = "Quantum QML"
    aliases = ["qmlc", "qlc"]
    filenames = ["*.qlc"]
    alias_filenames = ["*.qml"]
    mimetypes = ["text/x-qmlc"]

    tokens = {
        "root": [
            (r"\s+", Whitespace),
            (r"--.*", Comment.Single),
            (r"\{-", Comment.Multiline, "comment"),
            (r"(?<=\bimport )\w+(?:\.\w+)*", Name.Namespace),
            (r'"(?:\\"|[^"\n])*"|“[^”\n]*”', String),
            (r"(?:if|match|data)\s*[°º∘˚]|[\\λ]", Keyword),
            (_UNRESERVED_KEYWORDS, Keyword),
            (r"\|\|", Operator),
            (r"\|(?:[01]+|[+−-])[>⟩]", Keyword.Constant),
            (words(KEYWORDS, suffix=_WORD_ENDS), Keyword),
            (words(CONSTANTS, suffix=_WORD_ENDS), Keyword.Constant),
            (rf"xor{_WORD_ENDS}", Operator.Word),
            (rf"^{_NAME}(?=[^\n=]{{0,200}}(?:=(?!=)|:(?!:)|∈))", Name.Function),
            (words(_TYPES, suffix=_WORD_ENDS), Keyword.Type),
            (r"['’]\w+|⊤", Keyword.Type),
            (words(NAMES, suffix=_WORD_ENDS), Name.Builtin),
            (_NAME, Name),
            (r"[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?", Number),
            (r"-o\b|[-−+*/%<>=!&|:;^×⊗⊕⊸→←∈√~?]", Operator),
            (r"[()\[\]{},.⟨⟩]", Punctuation),
            (r".", Text),
        ],
        "comment": [
            (r"\{-", Comment.Multiline, "#push"),
            (r"-\}", Comment.Multiline, "#pop"),
            (r"[^{-]+|[{-]", Comment.Multiline),
        ],
    }

    @staticmethod
    def analyse_text(text: str) -> float:
        return 0.9 if _QUANTUM.search(text) and not _QT_QUICK.search(text) else 0.0
