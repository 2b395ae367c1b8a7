import random

import pytest

from qmlc import QmlError
from qmlc.api.analysis import Analysis, Draft
from qmlc.api.renaming import renamed
from sources import EXAMPLES, many


def at_cursor(marked, dialect="qlc"):
    """`§` is the cursor."""
    analysis = Analysis(Draft(f"test.{dialect}", marked.replace("§", ""), dialect))
    return analysis, analysis.occurrence_at(marked.index("§"))


def applied(text, edits):
    for (_, start, end), new in sorted(edits, reverse=True):
        text = text[:start] + new + text[end:]
    return text


@pytest.mark.parametrize(
    ("marked", "dialect", "words"),
    [
        ("f §q = let q = H q in X q", "qlc", ["q : qbit", "Used up on line 1, column 17."]),
        ("f §c t = (c, t xor c)", "qml", ["Shared", "column 10; line 1, column 19"]),
        ("f = let §q = new 0 in 2", "qlc", ["never used"]),
        ("f §n = (n + 2, nope)", "qlc", ["n : num"]),
        ("-- Two\n-- lines.\nf, g : qbit -> bit\nf q = meas q\n§g q = f q", "qlc", ["measures in `f`", "Two lines."]),
        ("§f x (y : qbit) = H x^y", "qml", ["Not strict: it discards on line 1"]),
        ("§f c x = if c then H x else x", "qml", ["Not strict: it measures"]),
        ("§f (x, _) = H x", "qml", ["unless what it discards"]),
        ("§f (n : num) x = discard n; H x  -- after", "qml", ["Strict: it neither", "after"]),
        ("data T 'a = A | B 'a\nf (§B x) = x", "qlc", ["B : 'a -> T 'a"]),
        ("type M = {a : num}\nf : §M -> num\nf m = m.a", "qlc", ["type M = {a : num}"]),
        ("import std.list as l\nf = l.§sized", "qlc", ["sized : list", "length"]),
        ("f = §RY", "qlc", ["RY : num -> qbit -> qbit", "Built in"]),
        ("Flip (v,qb) |- v :: qb;\nMain |- §Flip (qtrue) :: qb", "qml", ["Flip : qbit -> qbit"]),
    ],
)
def test_a_name_is_described(marked, dialect, words):
    analysis, name = at_cursor(marked, dialect)
    signature, paragraphs, _ = analysis.describe(name)
    assert all(word in " ".join([signature, *paragraphs]) for word in words), (signature, paragraphs)


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        ("f §q = let q = H q in q", "f new' = let q = H new' in q"),
        ("f q = q |= H; q |= X; §q", "f new' = new' |= H; new' |= X; new'"),
        ("f {§a} = {a, b = a}", "f {a = new'} = {a = new', b = new'}"),
        ('f §n = fail "{n}"^n', "f new' = fail \"{new'}\"^new'"),
        ("f k = [§k | k <- range k, k > 1]", "f k = [new' | new' <- range k, new' > 1]"),
        ("f = let rec §g n = g n in g", "f = let rec new' n = new' n in new'"),
        ('§f 0 = 2\nf n = (\\f. f) (f 0)\ntest "t" = f 1 == 2', None),
        ("data T = §A num\nf t = let A n = t in A n", "data T = new' num\nf t = let new' n = t in new' n"),
        ("data §T = | T\nf : (T)^2 -> T\nf _ = T", "data new' = | T\nf : (new')^2 -> new'\nf _ = T"),
    ],
)
def test_rename_follows_the_scope(marked, expected):
    analysis, name = at_cursor(marked)
    expected = expected or "new' 0 = 2\nnew' n = (\\f. f) (new' 0)\ntest \"t\" = new' 1 == 2"
    assert applied(analysis.draft.text, renamed(name, "new'", [analysis])) == expected


@pytest.mark.parametrize(
    ("marked", "new"),
    [
        ("f §a b = a", "b"),
        ("f §a = H a", "H"),
        ("§f = 2\ng h = f", "h"),
        ("data T = A | B\nf §x = x", "A"),
        ("f §a = a", "in"),
        ("f §a = a", "a b"),
        ("f = §map", "m"),
        ("§f = 2\ng = (f", "h"),
    ],
)
def test_a_rename_that_could_change_a_meaning_is_refused(marked, new):
    analysis, name = at_cursor(marked)
    with pytest.raises(QmlError):
        renamed(name, new, [analysis])


@pytest.mark.parametrize(
    "text",
    [
        "turn q = H q\nf q = trun q",
        "-- A note.\n\nf xs = qft xs",
        "f x = meas (Hx)",
        "f a b = a and b",
        "f a b = a /= b",
        "f q = 𝐻 q",
        "f = H (new 0",
        "f = 0 # why",
        "f = let q = new 0 in 2",
    ],
)
def test_a_quick_fix_leaves_no_problem(text):
    (fix,) = [problem.fix for problem in Analysis(Draft("test.qlc", text, "qlc")).problems if problem.fix]
    assert Analysis(Draft("test.qlc", applied(text, [fix.edit]), "qlc")).problems == []


@pytest.mark.parametrize(
    ("old", "new"),
    [("turn q = H q", "turn q = (H q, q)"), ("bad = nope\n", ""), ("pick 0 = 2", "\n\npick 0 = 5"), ("l.nth", "l.nt")],
)
def test_the_first_answer_to_an_edit_is_that_of_the_whole_file(old, new):
    text = "import std.list as l\nturn q = H q\nbad = nope\n"
    text += "pick : num -> num\npick 0 = 2\npick n = l.nth n [3]\nworse = H 2\n"
    edited = text.replace(old, new)
    first = Analysis(Draft("test.qlc", text, "qlc")).problems_after_edit(edited)
    assert sorted(first) == sorted(Analysis(Draft("test.qlc", edited, "qlc")).problems)


@pytest.mark.parametrize("name", ["teleport.qml", "classic.qml", "qaoa.qlc"])
def test_every_question_has_an_answer_while_a_file_is_typed(name):
    whole, chance = (EXAMPLES / name).read_text("utf-8"), random.Random(name)
    for _ in range(many(8)):
        cut = chance.randrange(len(whole))
        text = whole[:cut] + whole[cut + chance.choice([1, 9, len(whole)]) :]
        analysis = Analysis(Draft(name, text, name[-3:]))
        for _symbol, place, extent in analysis.outline():
            assert extent.start <= place.start <= place.end <= extent.end <= len(text)
        for offset in range(0, len(text), 7):
            if found := analysis.occurrence_at(offset):
                assert found.span.start <= offset <= found.span.end
                analysis.describe(found)
        analysis.completions(text, cut)
