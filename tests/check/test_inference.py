import random

import pytest

import paper_rules
import qmlc
from sources import EXAMPLES, error, many, types

INFERRED = [
    ("f x = x", "'a -> 'a"),
    ("f x = (x, x)", "!'a -> 'a * 'a"),
    ("f g x = g x", "('a -> 'b) -> 'a -> 'b"),
    ("f g x = g (g x)", "!('a -> 'a) -> 'a -> 'a"),
    ("f q = let b = meas q in (b, b)", "qbit -> bit * bit"),
    ("f = (0, 1, 2, 1.0, tt, ())", "bit * bit * num * num * bit * unit"),
    ("f = [0, 1, 2]", "list num"),
    ("f = inl ()", "unit + 'a"),
    ("f b = if b then inl () else inr ()", "bit -> bit"),
    ("f x = match x with 0 -> 1 | 1 -> 0", "bit -> bit"),
    ("f x = match x with 0 -> 1 | n -> n + 1", "num -> num"),
    ("f x y = x + y", "num -> num -> num"),
    ("f x y = x - y", "num -> num -> num"),
    ("f x = x == 1", "num -> bit"),
    ("f x = -x", "'a -> 'a"),
    ("f k x = k * x / k", "num -> 'a -> 'a"),
    ("f x y = not x && y", "bit -> bit -> bit"),
    ("f xs = split xs", "list 'a -> unit + 'a * list 'a"),
    ("f = gate [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]]", "qbit * qbit -> qbit * qbit"),
    ("f g = oracle g", "!(list bit -> list bit) -> list qbit * list qbit -> list qbit * list qbit"),
    ("f n q = if n == 0 then q else g (n - 1) q\ng n q = f n (X q)", "num -> qbit -> qbit"),
    ("f = (g 0, g H, g g 1)\ng x = x", "bit * (qbit -> qbit) * bit"),
    ("H = 2\nmap = 3\nf = H + map", "num"),
    ("f = √π * cos (abs i)", "num"),
]
INFERRED_IN_QML = [
    ("f x = if x then 2 else 3", "qbit -> num"),
    ("f a b = a && not b", "qbit -> qbit -> qbit"),
    ("f a = a xor 1", "bit -> bit"),
    ("f a q = if a && meas q then 2 else 3", "bit -> qbit -> num"),
    ("f x = (x, x)", "'a -> 'a * 'a"),
    ("f x y = x", "'a -> !'b -> 'a"),
    ("f x y = x^y", "'a -> 'b -> 'a"),
    ("f x = (qfalse, x) + (qtrue, x)", "'a -> qbit * 'a"),
]


@pytest.mark.parametrize(
    ("text", "expected", "dialect"),
    [(*case, "qlc") for case in INFERRED] + [(*case, "qml") for case in INFERRED_IN_QML],
)
def test_the_inferred_type(text, expected, dialect):
    assert types(text, dialect)["f"] == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("f x = x x", "contain itself"),
        ("f = H (\\x. x)", "`qbit`"),
        ("f = tt + ff", "`bit`"),
        ("f q = meas q < 1", "`num`"),
        ("f = 2 * meas (new 0)", "`bit`"),
        ("f q = H q * 2", "`num`"),
        ("f = 0; 1", "`unit`"),
        ("f q = H q && q", "`bit`"),
        ("f = if° 0 then 0 else 1", "`qbit`"),
        ("f = gate [[1], [2], [3]]", "3"),
        ("f rows = gate rows", "literal"),
        ("f = (new 0 : bit)", "`bit`"),
        ("f xs = match xs with x :: r -> x", "`[]`"),
        ("f xs = match xs with [] -> 0 | [x] -> 1", "`_ :: _ :: _`"),
        ("f p = match p with (0, _) -> 0 | (_, 0) -> 1", "`(1, 1)`"),
        ("f n = match n with 0 -> 0 | 2 -> 1", "`1`"),
        ("f v = match v with inl (inl x) -> x | inr y -> y", "`inl (inr _)`"),
        ("f : 'a -> 'a\nf x = H x", "any `'a`"),
        ("f : 'a -> 'b\nf x = x", "any `'b`"),
        ("f : bit\nf x = x", "`bit`"),
    ],
)
def test_type_errors(text, words):
    found = error(text)
    assert found.kind == "type" and words in found.message


def test_a_polymorphic_factor_is_checked_where_it_is_a_phase():
    assert types("half x = x / 2\nmain = RY (half pi) (new 0)")["main"] == "qbit"
    assert error("half x = x / 2\nmain q = half (H q)").kind == "amplitude"


def test_a_wrong_result_is_marked_after_its_lets():
    assert error("f : bit -> bit\nf x =\n  let y = x in\n  new y").span.text == "new y"


def assert_types_paste_back(text, dialect, **options):
    inferred = qmlc.loads(text, dialect, **options).types
    unsigned = [name for name in inferred if f"\n{name} :" not in "\n" + text]
    signatures = "".join(f"\n{name} : {inferred[name]}" for name in unsigned)
    assert qmlc.loads(text + signatures, dialect, **options).types == inferred, text + signatures


def test_printed_types_paste_back_as_signatures(monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    for path in [*EXAMPLES.glob("*.ql?"), *EXAMPLES.glob("*.qml")]:
        if path.name != "classic.qml":
            assert_types_paste_back(path.read_text("utf-8"), path.suffix[1:])
    for cases, dialect in (INFERRED, "qlc"), (INFERRED_IN_QML, "qml"):
        for text, _ in cases:
            assert_types_paste_back(text, dialect)


@pytest.mark.parametrize(("dialect", "linear"), [("qlc", False), ("qlc", True), ("qml", False)])
def test_printed_types_of_generated_terms_paste_back(dialect, linear):
    chance, pasted = random.Random(1), 0
    for _ in range(many(100)):
        of_type = "function", paper_rules.random_type(chance), paper_rules.random_type(chance)
        text = "f = " + paper_rules.text_of(paper_rules.random_term(chance, of_type, 3))
        try:
            qmlc.loads(text, dialect, linear=linear)
        except qmlc.QmlError:
            continue
        assert_types_paste_back(text, dialect, linear=linear)
        pasted += 1
    assert pasted > 20
