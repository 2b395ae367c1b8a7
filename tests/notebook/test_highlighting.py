import pytest
from pygments import lexers
from pygments.token import Comment, Error, Keyword, Name, Text

from commands import ROOT, TELEPORT
from qmlc.api.lexer import QmlcLexer

PROGRAMS = sorted([*ROOT.glob("examples/**/*.q[ml][lc]"), *ROOT.glob("qmlc/std/*.q[ml][lc]")])


def test_it_is_found_by_name_and_by_extension():
    assert type(lexers.get_lexer_by_name("qmlc")) is QmlcLexer
    assert type(lexers.get_lexer_for_filename("a.qlc")) is QmlcLexer
    assert type(lexers.guess_lexer_for_filename("a.qml", TELEPORT.read_text(encoding="utf-8"))) is QmlcLexer


def test_qt_keeps_its_files():
    view = "import QtQuick 2.0\nRectangle { property int qbit: 1 }"
    found = lexers.get_lexer_for_filename("a.qml"), lexers.guess_lexer_for_filename("a.qml", view)
    assert [lexer.name for lexer in (*found, lexers.get_lexer_by_name("qml"))] == ["QML"] * 3


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.name)
def test_every_character_of_a_program_is_recognised(path):
    tokens = QmlcLexer().get_tokens(path.read_text(encoding="utf-8"))
    assert [text for kind, text in tokens if kind in (Error, Text)] == []


def test_words_are_told_apart():
    tokens = QmlcLexer().get_tokens("turn iffy = {- a {- b -} in -} if° H' then qtrue else H -- let")
    kinds = {text.strip(): kind for kind, text in tokens}
    assert [kinds[word] for word in ("turn", "iffy", "in", "if°", "H'", "qtrue", "H", "-- let")] == [
        Name.Function, Name, Comment.Multiline, Keyword, Name, Keyword.Constant, Name.Builtin, Comment.Single,
    ]  # fmt: skip


def test_unreserved_words_are_keywords_only_in_their_places():
    text = 'import std.list as l\ndata° T = A\ntest "a \\" b" = match° ? with |0> -> |-> ~ []\ndata as = test'
    tokens = [(text, kind) for kind, text in QmlcLexer().get_tokens(text) if text.strip()]
    assert [text for text, kind in tokens if kind is Keyword] == ["import", "as", "data°", "test", "match°", "with"]
    assert [text for text, kind in tokens if kind is Keyword.Constant] == ["|0>", "|->"]
    assert not [text for text, kind in tokens if kind in (Error, Text)]
