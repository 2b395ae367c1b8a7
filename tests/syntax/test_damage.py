"""Text that came through a word processor or a wrong encoding, and habits from other languages."""

import pytest

from qmlc.base.source import decode
from sources import error, items

QUANTUM_IF = "f x = if° x then qfalse else qtrue"


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("-- note\vf = 0\vg = 1", "f = 0\ng = 1"),
        ("hada\xadmard x = i\xadf x th\xaden a else b", "hadamard x = if x then a else b"),
        ("f ［x］ = g（x, ｛a = 1｝）", "f [x] = g (x, {a = 1})"),
        ("कि x = e\u0301", "कि x = é"),
    ],
)
def test_what_is_read_as_it_was_meant(text, meant):
    assert items(text) == items(meant)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("f = qtrue – the first, and only, qubit", "comment"),
        ("f = qtrue – first qubit", "comment"),
        ("— a note\nf = qtrue", "comment"),
        *[(QUANTUM_IF.encode().decode(page), "`°` encoded twice") for page in ("cp1252", "mac_roman", "cp437")],
        ("f = λx. x".encode().decode("cp1252"), "`λ` encoded twice"),
        ("f = 2 * π".encode().decode("cp1252"), "`π` encoded twice"),
        ("ï»¿f = 0", "byte order mark"),
        *[(decode(QUANTUM_IF.encode(page)), "old code page") for page in ("cp437", "mac_roman", "gbk")],
        (decode("f = λx. x".encode("cp1253")), "old code page"),
        ("f = ?x. x", "encoding"),
        ("f x = if\ufffd x then x else x", "encoding"),
        ("f x = x²", "`x ** 2`"),
        ("f = 2 ∙ pi", "`*`"),
        ("f q = 𝐻 q", "write `H`"),
        ("f q = Н q", "cyrillic"),
        ("f = 𝜆x. x", "write `λx`"),
        ("f = (0，1)", "write `,`"),
        ("f = H\u2060 qtrue", "invisible"),
        ("f (x:xs) = x", "`x :: xs`"),
        ("f (x:y:rest) = x", "`x :: xs`"),
        ("f (x:[]) = x", "`x :: xs`"),
        ("f l = match l with [] -> 0 | x:xs -> x", "`x :: xs`"),
        ("f x = x : []", "`x :: xs`"),
        ("f a b = a /= b", "`!=`"),
        ("f a b = a <> b", "`!=`"),
        ("f x = match x with 0 => 1 | 1 => 0", "`->`"),
        ("f x = case x of\n  0 -> 1", "`match t with"),
        ("f a b = a mod b", "`%`"),
        ("f a b = a `mod` b", "`a % b`"),
        ("f = lambda x: x", "`\\x. t`"),
        ("f = map (lambda x: x)", "`\\x. t`"),
        ("f = RY (np.pi / 2)", "`pi`"),
        ("f = 0x1F", "decimal"),
        ("f = 1_000", "no `_`"),
        ("f = 0 (* a note *)", "`--`"),
        ("(* one, two *)\nf = 0", "`--`"),
        ("/* a note */\nf = 0", "`--`"),
    ],
)
def test_the_hint_names_the_cause(text, cause):
    assert cause in error(text, "qml").hint


@pytest.mark.parametrize("text", ["f a = a – b", "f = noël", "f (x : Qbit) = x", "f = (*, nope)"])
def test_an_ordinary_mistake_is_not_blamed_on_a_habit(text):
    assert not any(word in error(text).hint for word in ("comment", "encod", "`::`"))


@pytest.mark.parametrize(
    ("text", "opener", "line", "column"),
    [
        ("f = g (h [1, 2]\n  3", "(", 1, 7),
        ("f = (0,\n  [1, 2)", "[", 2, 3),
        ("f = let a = 0 in\n  let b = 1\n  b", "let", 2, 3),
        ("f = {a = 0", "{", 1, 5),
        ("f b = if b then\n  0", "if", 1, 7),
    ],
)
def test_what_is_not_closed_shows_where_it_opened(text, opener, line, column):
    (note,) = error(text).notes
    assert (note.span.text, note.span.line, note.span.column) == (opener, line, column)
