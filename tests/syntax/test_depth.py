"""The parser and the printer need no recursion, so they are called here as they are, with Python's own limit."""

import pytest

from qmlc.base.limits import Limits
from qmlc.base.source import Source
from qmlc.syntax import classic, parser, printer

DEPTH = 1500
SHAPES = {
    "brackets": ("f = ", "g (", "g x", ")"),
    "lists": ("f = ", "[", "x", "]"),
    "records": ("f = ", "{a = ", "x", "}"),
    "functions": ("f = ", "λx. ", "x", ""),
    "lets": ("f = ", "let x = x in ", "x", ""),
    "values": ("f = ", "let x = ", "x", " in x"),
    "choices": ("f = ", "if x then x else ", "x", ""),
    "to the right": ("f = ", "x :: ", "x", ""),
    "to the left": ("f = ", "x * ", "x", ""),
    "signs": ("f = ", "- ", "-x", ""),
    "patterns": ("f ", "(inl ", "x", ")"),
    "types": ("f : ", "list (bit * ", "bit", ")"),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_deep_item_is_printed_as_it_was_read(shape):
    start, opening, middle, closing = SHAPES[shape]
    text = start + opening * DEPTH + middle + closing * DEPTH + (" = x" if shape == "patterns" else "")
    (item,), broken = parser.read_file(Source("", text), Limits())
    assert not broken
    assert printer.show_item(item) == (text.replace("f = λx.", "f x =") if shape == "functions" else text)


def test_a_deep_mistake_is_found():
    _, ((_, error),) = parser.read_file(Source("", "f = " + "(" * DEPTH + "x"), Limits())
    assert error.notes[0].span.start == len("f = ") + DEPTH - 1


def test_a_deep_classic_definition_is_regrouped():
    text = "F |- " + "(qtrue, " * DEPTH + "qtrue" + ")" * DEPTH + " :: qb" + "*qb" * DEPTH
    (_, definition), broken = classic.parse_file(Source("", text), Limits())
    assert not broken and printer.show_item(definition).endswith(f"q{DEPTH - 1}), q{DEPTH})")
