import pytest

import qmlc
from sources import all_errors, error, types


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(contents):
        for name, text in contents.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")

    return write


def test_each_file_keeps_its_own_discipline(files):
    files({"share.qml": "copy x = (x, x)", "drop.qlc": "first (x, y) = x", "old.qml": "Keep (v,qb) |- v :: qb"})
    assert types('import "share.qml"\nimport "old.qml"\nf q = copy (Keep q)')["f"] == "qbit -> qbit * qbit"
    assert types('import "drop.qlc"\nf = first (qtrue, qfalse)', "qml")["f"] == "qbit"
    assert error('import "drop.qlc"\nf = first (qtrue, qfalse)', linear=True).kind == "unused"


def test_paths_are_relative_to_the_importing_file(files):
    files({"lib/a.qlc": 'import "../b.qlc"\nimport "c.QLC"\na = (b, c)', "b.qlc": "b = 2", "lib/c.QLC": "c = ()"})
    assert types('import "lib\\a.qlc"\nimport "b.qlc"\nf = (a, b)')["f"] == "(num * unit) * num"


def test_own_names_come_before_imported_ones_and_those_before_the_library(files):
    files({"a.qlc": "one = 2\ntwo = 2\nqft = 2\nmap = 2\n_aside = 2"})
    text = 'import std.fourier\nimport "a.qlc"\none = ()\nf = (one, two, qft, map, _aside)'
    assert types(text)["f"] == "unit * num * num * num * num"


def test_a_name_from_two_files_is_an_error_only_where_it_is_used(files):
    files({"a.qlc": "x = 0\nmain = 0", "b.qlc": "x = 1\nmain = 1"})
    imports = 'import "a.qlc"\nimport "b.qlc"\n'
    assert types(imports + "main = ()") == {"main": "unit"}
    assert [note.span.file for note in error(imports + "f = x").notes] == ["a.qlc", "b.qlc"]


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ('"nowhere.qml"', "cannot read"),
        ('"folder.qml"', "cannot read"),
        ('"notes.txt"', "not a program"),
        ("std.nowhere", "no module"),
        ('"a.qlc"', "in turn"),
    ],
)
def test_a_bad_import_is_one_error(files, target, words):
    files({"folder.qml/x": "", "a.qlc": 'import "b.qlc"', "b.qlc": 'import "a.qlc"'})
    found = error(f"import {target}")
    assert (found.kind, found.others) == ("name", []) and words in found.message


def test_names_from_a_missing_import_add_no_errors():
    assert all_errors(error('import "nowhere.qml"\nf = g\nh = k')) == [("name", 1)]


def test_an_error_in_an_imported_file_names_that_file(files):
    files({"a.qlc": "\nx = H 0"})
    assert str(error('import "a.qlc"\nf = 0')).startswith("a.qlc:2:7: error[type]")


@pytest.mark.parametrize(
    "text", ["f = 0\nf = 1", "f : bit\nf : bit\nf = 0", "f (x, x) = 0", "f = 0^f", "f = _reverse_onto"]
)
def test_names_that_clash_or_are_not_in_scope(text):
    assert error(text).kind == "name"


def test_every_definition_of_the_library_checks():
    from qmlc.check.module import library_modules

    for path in library_modules().values():
        program = qmlc.load(path)
        assert list(program.types) == program._module.names() != []
