"""A file as people save it reads like a clean one, through the command, Python and the notebook."""

import re

import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import qmlc as library
from commands import TELEPORT, qmlc
from qmlc.base.source import decode
from qmlc.base.terminal import width

RIGHT = "-- Größe\nturn' x =\n  if° x then qfalse - qtrue\n  else qfalse + qtrue\nmain x = turn' x\n"
WRONG = RIGHT.replace("else qfalse", "else größe")
SAVINGS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace("  ", "\t\t").encode(),
    "pasted": lambda text: text.translate(str.maketrans(" '°", "\u00a0’º")).replace("-\u00a0q", "− q").encode(),
}


def operations(qasm):
    return [line for line in qasm.splitlines() if not line.startswith("//")]


@pytest.fixture
def cell():
    shell = InteractiveShell(config=Config({"HistoryManager": {"enabled": False}}))
    library.load_ipython_extension(shell)
    return lambda data: shell.run_cell_magic("qml", "", decode(data))


@pytest.mark.parametrize("saved", SAVINGS.values(), ids=SAVINGS)
def test_the_circuit_is_the_same(saved, tmp_path, cell):
    (path := tmp_path / "My Gate (1).QML").write_bytes(data := saved(RIGHT))
    texts = [
        qmlc("compile", path).out,
        qmlc("compile", "-", "--dialect", "qml", stdin=data).out,
        library.load(path).compile().to_qasm(),
        cell(data).compile().to_qasm(),
    ]
    assert [operations(text) for text in texts] == [operations(library.loads(RIGHT).compile().to_qasm())] * 4


@pytest.mark.parametrize("saved", SAVINGS.values(), ids=SAVINGS)
def test_an_error_is_at_the_same_place(saved, tmp_path, cell):
    (path := tmp_path / "wrong.qml").write_bytes(data := saved(WRONG))
    assert qmlc("check", path).err.startswith(f"{path}:4:8: error[name]")
    for read in lambda: library.load(path), lambda: cell(data):
        with pytest.raises(library.QmlError, match=r":4:8: error\[name\]"):
            read()


@pytest.mark.parametrize("encoding", ["utf-8", "ascii", "cp1252", "cp437"])
@pytest.mark.parametrize("before", ["\t(\t", "(λθ. θ) (", "{- 量子 -} (", "{- e\u0301 \x1b[2J -} ("])
def test_the_mark_stands_under_the_fault(before, encoding):
    done = qmlc("check", "-", "--dialect", "qml", stdin=f"main = {before}nowhere)", encoding=encoding)
    _, line, marks, *_ = done.err.splitlines()
    assert marks.endswith(" " + "^" * len("nowhere"))
    assert marks.index("^") == width(line[: line.index("nowhere")])
    assert "\x1b" not in done.err and "\t" not in done.err


def test_wide_and_combining_characters_are_measured():
    assert [width("量子"), width("e\u0301"), width("θ")] == [4, 1, 1]


@pytest.mark.parametrize("words", [["check", "--explain"], ["draw"], ["run", "--exact"], ["trace"], ["denote"]])
def test_every_output_fits_an_ascii_console(words):
    done = qmlc(words[0], TELEPORT, *words[1:], encoding="ascii")
    assert (done.status, done.err) == (0, "")
    assert done.out and not re.search(r"\\u[0-9a-f]{4}|\ufffd", done.out)


def test_a_qt_quick_file_gets_one_line():
    done = qmlc("check", "-", "--dialect", "qml", stdin="// A view\nimport QtQuick 2.0\nRectangle { width: 200 }")
    assert done.status == 1
    assert ["Qt Quick" in line for line in done.err.splitlines()] == [True]
