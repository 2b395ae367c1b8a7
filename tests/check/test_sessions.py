import json
from pathlib import Path

import pytest

import qmlc
from qmlc.api.loading import new_loader
from qmlc.api.session import Session
from qmlc.base.source import Source


class Cells:
    def __init__(self, *texts):
        self.session, self.loader, self.count = Session(), new_loader(False, None, None), 0
        for text in texts:
            self.add(text)

    def add(self, text):
        self.count += 1
        return self.session.add(Source(f"<cell {self.count}>", text), "qlc", self.loader, Path())

    def value(self, term):
        result = self.session.program("qlc", self.loader).run(term, exact=True, backend="qram")
        (only,) = json.loads(result.to_json())["probabilities"]
        return only


def test_types_and_qualified_imports_last():
    cells = Cells(
        "data C = R | G\ntype Two = C * C", "import std.list as l", "f : Two -> num\nf (R, _) = l.length [2]\nf _ = 2"
    )
    assert cells.value("(f (R, G), f (G, G), R)") == "(1, 2, R)"


def test_what_uses_a_type_sees_its_new_declaration():
    cells = Cells(
        "data C = R | G", "data B = Box C num", "f (Box G _) = 2\nf _ = 3", "g c = match c with R -> 2 | G -> 3"
    )
    assert cells.add("data C = Blue | R | G\nmain = f (Box G 5)").broken == ["g"]
    assert cells.value("(main, f (Box Blue 5))") == "(2, 3)"


def test_equations_join_only_within_one_input():
    cells = Cells("f 0 = 5\nf n = 6", "f n = n + 7")
    assert cells.value("f 0") == "7"


def test_a_later_input_decides_between_bits_and_numbers():
    assert Cells("one = 1", "two = one + one").value("(two, new one)") == "(2, 1)"


def test_a_wrong_declaration_changes_nothing():
    cells = Cells("data C = R | G")
    with pytest.raises(qmlc.ProgramError):
        cells.add("data C = R | G Missing")
    assert cells.value("G") == "G"
