"""The normal form keeps the meaning, is idempotent, and is the same exactly for equal terms."""

import random

import numpy as np
import pytest

import qmlc
from qmlc.api.normalizing import normalize
from sources import many

PROGRAM = qmlc.loads(
    "had x = if° x then qfalse - qtrue else qfalse + qtrue\n"
    "data° Trit = Empty | Full qbit\n"
    "turn t = match° t with Empty -> Full |+> | Full q -> (match° q with 0 -> Full |-> | 1 -> Empty)"
)
# Steps on (a, b), each with other ways to write it.
STEPS = [
    ["(H a, b)", "(had a, b)"],
    ["(a, T b)", "(a, P (pi / 4) b)"],
    ["CNOT (a, b)", "(a, b xor a)", "ctrl X (a, b)"],
    ["(b, a)", "SWAP (a, b)"],
    ["(-a, b)", "(a, RZ (2 * pi) b)"],
    ["(RY 0.3 a, b)", "(RY 0.1 (RY 0.2 a), b)"],
    ["CZ (a, b)", "(a, if° a then Z b else b)"],
]


def form(term, **options):
    return normalize(PROGRAM._module, term, **options)


def spelled(steps, chance):
    return "\\(a, b). " + "".join(f"let (a, b) = {chance.choice(step)} in " for step in steps) + "(a, b)"


def test_generated_terms():
    chance, seen = random.Random(1), []
    for _ in range(many(40)):
        steps = chance.choices(STEPS, k=chance.randrange(9))
        term, text = spelled(steps, chance), form(spelled(steps, chance))
        matrix = PROGRAM.denote(term).matrix
        assert form(term) == text == form(text)
        assert np.allclose(PROGRAM.denote(text).matrix, matrix, rtol=0, atol=1e-9)
        assert all((text == other) == np.allclose(matrix, its, rtol=0, atol=1e-9) for other, its in seen)
        seen.append((text, matrix))
    assert 1 < len({text for text, _ in seen}) < len(seen)


def test_rounded_amplitudes_stay_as_they_are():
    for k in range(many(100)):
        text = form(f"(RY {k + 0.1} qfalse, RX {k / 7} qtrue)")
        assert form(text) == text


@pytest.mark.parametrize(
    ("term", "text"),
    [
        ("\\x. had (Z (had x))", "\\x0. if° x0 then qfalse else qtrue"),
        ("\\x. -(S x)", "\\x0. if° x0 then -i * qtrue else -qfalse"),
        ("T (H qtrue)", "1 / sqrt 2 * qfalse + exp (-3 * i * pi / 4) / sqrt 2 * qtrue"),
        ("RY 1 qfalse", "0.877582561890 * qfalse + 0.479425538604 * qtrue"),
        ("\\() x. (inl x, [tt], 1 + 0, -2)", None),
        ("\\a (b, c). (a, b, c, a && b)", None),
        ("\\(t : Trit). t", "\\x0. (match° x0 with | Empty -> Empty | Full 0 -> Full qfalse | Full 1 -> Full qtrue)"),
        ("\\{t, q}. {a = turn t, b = H q}", None),
    ],
)
def test_the_text(term, text):
    assert text is None or " ".join(form(term).split()) == text
    assert PROGRAM.verify(term, form(term), phase=True)


def test_a_list_needs_its_size():
    assert form("reverse", size=2).startswith("\\[x0, x1]. if° x0")
    with pytest.raises(qmlc.UsageError, match="--size"):
        form("reverse")


@pytest.mark.parametrize(
    ("term", "size", "kind"),
    [
        ("meas", None, "not-strict"),
        ("\\a b. a && b", None, "lost"),
        ("\\q. assume_zero q", None, "assertion"),
        ("RY", None, "usage"),
        ("\\f. f qtrue", None, "usage"),
        ("(H, qtrue)", None, "usage"),
        ("map H", 7, "limit"),
        ("map X", 10**9, "limit"),
        ("map H (zeros 40)", None, "limit"),
    ],
)
def test_what_has_no_normal_form(term, size, kind):
    with pytest.raises(qmlc.QmlError) as caught:
        form(term, size=size)
    assert caught.value.kind == kind


def test_a_function_inside_a_constructor_is_refused():
    with pytest.raises(qmlc.UsageError, match="holds no function"):
        qmlc.loads("data Later = Later (qbit -> qbit)\nmain = Later H").normalize()
