import codecs

import numpy as np
import pytest

import qmlc
from programs import lowered
from simulation import assert_same_channel, kraus
from sources import error, items, types

# Teleportation in the notation of the QML paper.
PAPER_STYLE = """\
Turn, Qnot, Look ∈ Q2 ⊸ Q2
Turn v = if° v then qfalse + -qtrue   -- no factor is needed
               else (1/√2) × qfalse + (1/√2) × qtrue
Qnot v = if° v then qfalse else qtrue
Look v = if v then qtrue else qfalse

Link ∈ Q2 ⊸ Q2 ⊸ Q2 ⊗ Q2
Link c v = if° c then (qtrue, Qnot v)
else (qfalse, v)

Twins ∈ Q2 ⊗ Q2
Twins = (qtrue, qtrue) + (qfalse, qfalse)

Fix₁₀, Fix₁₁ ∈ Q₂ ⊸ Q₂
Fix₁₀ v = if° v then − qtrue else qfalse
Fix₁₁ v = if° v then −qfalse else qtrue

main v = let (near, far) = Twins      -- one half stays
             (v′, near′) = Link v near
             news        = (Look (Turn v′), Look near′)
             (s, t)      = news
in if s then (if t then Fix₁₁ far else Fix₁₀ far)
        else (if t then Qnot far else far)
"""


def test_teleportation_in_the_papers_notation_is_the_identity_channel():
    assert types(PAPER_STYLE, "qml")["main"] == "qbit -> qbit"
    assert_same_channel(kraus(lowered(PAPER_STYLE)), [{((0,), (0,)): 1, ((1,), (1,)): 1}])
    result = qmlc.loads(PAPER_STYLE).run("main (0.6 × qfalse + 0.8 × qtrue)", exact=True)
    assert np.isclose(result.probabilities[1], 0.64)


@pytest.mark.parametrize(
    ("laid_out", "flat"),
    [
        ("f x =\n  g\n\n  -- why\n    x\nh = 0", "f x = g x\nh = 0"),
        ("f = let x = a\nin if x\nthen b\nelse c", "f = let x = a in if x then b else c"),
        ("f = match x with\n| 0 -> a\n| 1 -> b", "f = match x with 0 -> a | 1 -> b"),
        ("f = let x = a in\nx", "f = let x = a in x"),
        ("f = let x = a in\nif x <= 2 then b else c", "f = let x = a in if x <= 2 then b else c"),
        ("f = let x = a\n  y = x\n in y", "f = let x = a in let y = x in y"),
        (
            "f = let x = g\n   y\n  h z = x\n  <u, v> = z\n in u",
            "f = let x = g y in let h z = x in let (u, v) = z in u",
        ),
        ("f = let x = g *\n  y = a\n   == b in y", "f = let x = g () in let y = a == b in y"),
        ("f = let x = g\n  y == b in x", "f = let x = g y == b in x"),
        ("f = let x = let y = a in y\n  z = x in z", "f = let x = (let y = a in y) in let z = x in z"),
        ("inner = a\nelsewhere = b\nthenar = c", "inner = a\n\nelsewhere = b\n\nthenar = c"),
        ("{- note -} f = a\n{- more\nlines -}\ng = b", "f = a\ng = b"),
        ("f = a\n\ufeffg = b", "f = a\ng = b"),
        ("f, g : bit", "f : bit\ng : bit"),
        ("meas (new 0)", "main = meas (new 0)"),
    ],
)
def test_layout(laid_out, flat):
    assert items(laid_out) == items(flat)


CLEAN = """\
-- Größe
import "a b.qml"
turn' x =
    if° x then qfalse - qtrue
    else qfalse + qtrue

main = turn' 0
"""
SAVED = {
    "plain": CLEAN.encode(),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "windows-1252": CLEAN.replace("'", "’").encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "line separator": CLEAN.replace("\n", "\u2028").encode(),
    "tabs": CLEAN.replace("    ", "\t").encode(),
    "no-break spaces": CLEAN.replace("  ", "\u00a0 ").replace(" = ", "\u00a0=\u00a0").encode(),
    "curly": CLEAN.replace('"a b.qml"', "“a b.qml”").replace("°", "º").replace(" - ", " − ").encode(),
    "no final newline": CLEAN.rstrip().encode(),
}


@pytest.mark.parametrize("data", SAVED.values(), ids=SAVED)
def test_a_file_as_people_save_it_gives_the_same_error_at_the_same_place(data, tmp_path):
    (tmp_path / "a b.qml").write_text("")
    (tmp_path / "Main.QML").write_bytes(data)
    with pytest.raises(qmlc.QmlError) as caught:
        qmlc.load(tmp_path / "Main.QML")
    found = caught.value
    assert (found.kind, found.span.line, found.span.column, found.others) == ("type", 7, 14, [])


@pytest.mark.parametrize("margin", ["    ", "\t", "\u00a0\u00a0"])
def test_the_whole_text_may_be_indented(margin):
    assert items("".join(margin + line for line in CLEAN.splitlines(keepends=True))) == items(CLEAN)


def test_a_missing_indentation_is_one_error():
    found = error("f x =\nH x\ng = 0")
    assert (found.kind, found.others) == ("syntax", [])
    assert "indented" in found.hint


def test_ligatures_and_stars_from_a_pdf_read_as_plain_text():
    assert types("flip x = X x\nmain = ﬂip (0.6 ∗ qfalse + 0.8 ∗ qtrue)", "qml")["main"] == "qbit"
