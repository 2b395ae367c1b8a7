import pytest

import qmlc
from sources import all_errors, error, types

PAPER_FORMS = [
    ("f = λxy. x y", "`λx y. x y`"),
    ("f x = meas (Hx)", "`H x`"),
    ("f = λx^qubit. x", "`λ(x : A). M`"),
    ("f p = let x^A ⊗ y^B = p in x", "`(x : A)`"),
    ("f p = match p with (x^1 : 0 | y^1 : 1)", "`(x : A)`"),
    ("f : qubit^ℓ -> bit", "`list A`"),
    ("f : qubit^⊗2", "`A^3`"),
    ("f (x : Q2) = x : Q2", "`f (x : σ) = (t : τ)`"),
    ("f :: Q2 -> Q2\nf x = x", "`f : A`"),
    ("f :: Q2\nf = qtrue", "`f : A`"),
    ("f : list bit\nf = inl skip", "`nil`"),
    ("f : (qbit ⊗ qbit) ⊗ qbit\nf = new 0 ⊗ new 0 ⊗ new 0", "nest to the right"),
    ("f : !qbit -> qbit\nf x = x", "remove the `!`"),
    ("f = CNOT<new 0, new 0>", "`f <a, b>`"),
]
OTHER_HABITS = [
    ("f x = case x of 0 -> 1", "`match t with"),
    ("f = fun x -> x", "`\\x. t`"),
    ("f = y where y = 1", "`let y"),
    ("f x = x ^ 2", "`a ** b`"),
    ("f = 2pi", "`2 * pi`"),
    ("f x = if x = 2 then 0 else 1", "`==`"),
    ("f a b = a and b", "`&&`"),
    ("f a b = a <b", "both sides"),
    ("f = 0 # why", "`--`"),
    ("f : (bit, bit)", "`A * B`"),
    ("f x = match x with qtrue -> 0", "`if°`"),
    ("hadamard x = H x\nf x = hadamrd x", "`hadamard`"),
    ("f = H qtru", "`qtrue`"),
    ("\x1b[1mf\x1b[0m = 0", "colour codes"),
    ("f = RY pi/2 (new 0)", "brackets"),
    ("f = P(0.3, new 0)", "`f a b`"),
    ("f xs = qft xs", "`import std.fourier`"),
    ("f = RY (new 0) 2", "angle first"),
    ("f = if new 0 then 0 else 1", "`meas`"),
    ("meas (new 0)\nmeas (new 1)", "bare term"),
    ("f =\n  let q = new 0\n  meas q", "`let q = H q in meas q`"),
    ("```qlc\nf = 0", "Markdown"),
    ("\x89PNG\0\0\0{-", "plain text"),
    ("f q = T† q", "`adjoint f`"),
    ("f = 2 · pi", "`*`"),
    ("f q = H q; meas q", "`let q = H q in"),
    ("f q = let a, b = q in a", "`let (a, b)"),
    ("f b q = if b then X q", "else q"),
    ("f b = if b then 2 elif b then 3 else 4", "`else if`"),
    ("f b = if b: 2 else: 3", "`if c then"),
    ("f q = H q;", "last `;`"),
    ("f q = H q // why", "`--`"),
    ("f = [H q for q in zeros 3]", "`map f xs`"),
    ("f = qc.h(0)", "no methods"),
    ("f = let qs = zeros 2 in H qs[0]", "`xs[k]`"),
    ("f = let ns = [2, 3] in ns[0]", "`xs[k]`"),
    ("f = CNOT [new 0, new 1]", "not a tuple"),
    ("f = CRZ 0.3 (new 0, new 1)", "`ctrl (RZ angle) (c, t)`"),
    ("f q = reset q", "`discard q; new 0`"),
    ("f = let g n = g (n - 1) in g 2", "`let rec g`"),
    ("f = match new 0 with 0 -> 2 | 1 -> 3", "`meas`"),
    ("f = oracle (\\[a, b]. a && b)", "`[b]`"),
    ("from std.fourier import qft", "`import std.fourier`"),
    ("OPENQASM 3.0;", "`qmlc verify`"),
    ("import std.list\nf = length (zeros 2)", "`sized xs`"),
    ("import std.list\nf = nth 0 (zeros 2)", "`on k f xs`"),
    ("f = let c = new 0 in map (\\t. CNOT (c, t)) (zeros 2)", "`fold`"),
    ("f k q = P (pi / 2^k) q", "`a ** b`"),
    ("f k q = P (pi / 2^{k}) q", "`a ** b`"),
    ("f n k q = P (pi / n^k) q", "`a ** b`"),
    ("f k q = (-1)^k * H q", "`a ** b`"),
    ("f p q = let (a, b) = (meas p, meas q) in a ^ b", "`a xor b`"),
    ("f [a, b] = a ^ b", "`a xor b`"),
    ("f a b c = (a && b) ^ c", "`a xor b`"),
]


@pytest.mark.parametrize(("text", "repair"), PAPER_FORMS + OTHER_HABITS)
def test_the_hint_gives_our_form(text, repair):
    assert repair in error(text).hint


@pytest.mark.parametrize("dialect", ["qml", "qlc"])
def test_a_caret_that_discards_is_not_taken_for_a_power(dialect):
    text = "first x y = x^y\ntwo (q : qbit) = 2 ^ q\nread x y = (meas x)^y\nzero (b : bit) = 0^b"
    assert list(types(text, dialect, linear=dialect == "qlc")) == ["first", "two", "read", "zero"]


@pytest.mark.parametrize(
    ("text", "line", "column", "words"),
    [
        ("g = 0\nf x = if x then 1", 2, 18, "`else`"),
        ("f = (0,\n  1", 2, 4, "`)`"),
        ("f = 0 +\n  ]", 2, 3, "a term"),
        ("f : bit ->", 1, 11, "a type"),
        ("f = 0\n{- a {- b -}", 2, 1, "never closed"),
        ("f = let rec x = 0 in x", 1, 13, "function"),
        ("f = \x1b[2J", 1, 5, r"`\x1b`"),
    ],
)
def test_a_syntax_error_says_where_and_what(text, line, column, words):
    found = error(text)
    assert (found.kind, found.span.line, found.span.column) == ("syntax", line, column)
    assert words in found.message and found.hint


def test_errors_of_all_kinds_come_in_one_run_and_their_users_add_none():
    text = """\
a = (0
b = nope
c = H 0
d q = CNOT (q, q)
e = if° new 0 then new 1 else new 1
f : bit
g, h : (
user = (a, b, c, d, e, f)
"""
    with_types = [("syntax", 1), ("name", 2), ("type", 3), ("clone", 4), ("name", 6), ("syntax", 7)]
    assert all_errors(error(text)) == with_types


@pytest.mark.parametrize("text", ["import QtQuick 2.0\nRectangle { width: 200 }", "Item {\n  id: root\n}"])
def test_a_qt_quick_file_gets_one_line(text):
    (line,) = str(error(text, "qml")).splitlines()
    assert "Qt Quick" in line


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("f = " + "(" * 30 + "0" + ")" * 30, "nesting"),
        ("f = 0 -- a comment that is long", "size"),
        ("f = " + "9" * 30, "number_bits"),
        ("f : bit^30", "type_size"),
        ("d x = (x, x)\nf x = d (d (d (d (d x))))", "type_size"),
    ],
)
def test_a_limit_says_how_to_raise_it(text, limit):
    found = error(text, limits={limit: 20})
    assert found.kind == "limit" and f"--limit {limit}=" in found.hint


def test_a_bit_can_be_weakened_in_the_usual_spelling():
    assert qmlc.loads("main = let (a, b) = (tt, ff) in a^b", "qlc").run(exact=True).probabilities == {1: 1}
