"""The machine, the CPM model and the reduction give one meaning, and one kind of error, at any depth."""

import json

import pytest

import qmlc
from qmlc import machine
from qmlc.semantics.cpm.blocks import blocks_of
from qmlc.semantics.reduction.runs import distribution

LIBRARY = """
import std.list
coin = meas (H (new 0))
count = from_bits [coin, coin]
down n = if n == 0 then 0 else 1 + down (n - 1)
nest n q = if n == 0 then X q else let (_, q) = inside n q in q
inside n q = ((), if° qtrue then nest (n - 1) q else q)
undo n q = if n == 0 then S q else adjoint (undo (n - 1)) q
data Tree 'a = Leaf | Node (Tree 'a) 'a (Tree 'a)
data Way = Left | Stay | Right
data° Trit = Empty | Full qbit
turn t = match° t with Empty -> Full |0> | Full q -> (match° q with 0 -> Full |1> | 1 -> Empty)
seen t = match t with Empty -> 2 | Full q -> if meas q then 4 else 3
half n = assert (n % 2 == 0) "{n} is odd"; n // 2
outer n = half (n + 1)
copy : strict qbit -> qbit * qbit
copy q = (q, q)
"""


def on_the_machine(checked, limits):
    return json.loads(machine.run(checked, limits, exact=True).to_json())["probabilities"]


def in_the_model(checked, limits):
    return {index: block.item().real for index, block in blocks_of(checked, limits).matrices.items()}


def by_reduction(checked, limits):
    return distribution(checked, limits).probabilities


@pytest.fixture(params=[on_the_machine, in_the_model, by_reduction])
def gives(request):
    def probabilities(term, text=LIBRARY):
        program = qmlc.loads(text)
        return request.param(program._entry(term), program._module.limits)

    return probabilities


@pytest.mark.parametrize(
    ("term", "want"),
    [
        ("meas ((qfalse + qtrue) + (qfalse - qtrue))", {"0": 1}),
        ("meas (0.6 * (qfalse - qtrue) + 0.8 * (qfalse + qtrue))", {"0": 0.98, "1": 0.02}),
        ("let n = count in n != 0 && 3 % n == 0", {"0": 0.5, "1": 0.5}),
        ("let n = count in 3 % n == 0 || n == 0", {"0": 0.25, "1": 0.75}),
        ("let n = count in n != 0 && (if not (6 / n < 3) then 1 else 0) > 0", {"0": 0.5, "1": 0.5}),
        ("let unused = 1 / 0 in 3", {"3": 1}),
        ("map meas (mark (\\bs. let n = from_bits bs in n != 0 && 1 % n == 0) [H qfalse])", {"[0]": 0.5, "[1]": 0.5}),
        ("let x = if coin then 3 else 3.0 in discard coin; (x + 2 ** 60) % 2", {"0": 0.5, "1": 0.5}),
        ("(min 2 3, max 2 3, round 2.5, ceil 2.5, real (2 * i), atan2 0 1)", {"(2, 3, 2, 3, 0, 0)": 1}),
        ("meas (delay 1e-6 qtrue)", {"1": 1}),
        (
            "(2, {way = if coin then Stay else Right, at = Leaf})",
            {f"(2, {{at = Leaf, way = {w}}})": 0.5 for w in ("Stay", "Right")},
        ),
        ("[Node (Node Leaf (-1) Leaf) 2 Leaf]", {"[Node (Node Leaf (-1) Leaf) 2 Leaf]": 1}),
        ("(Node Leaf [2] Leaf == Node Leaf [2] Leaf, Left == Stay)", {"(1, 0)": 1}),
        ("seen (turn (0.6 * Empty + 0.8 * Full |1>))", {"3": 0.36, "2": 0.64}),
        ('let (a, b) = copy (H qfalse) in if meas a == meas b then outer 3 else fail "they differ"', {"2": 1}),
        ("let (a, b) = CZ (H qfalse, qfalse) in assume_zero b; meas (H a)", {"0": 1}),
        ("let c = H qfalse in let t = c in (if° c then assume_zero (X t) else assume_zero t); meas (H c)", {"0": 1}),
        ("meas (reflect_about (\\(). H qfalse) qfalse)", {"1": 1}),
        ("map meas (reflect_about (\\(). map H (zeros 2)) (mark all (map H (zeros 2))))", {"[1, 1]": 1}),
        (
            "let (c, t) = ctrl (reflect_about (\\(). qfalse + qtrue)) (H qfalse, H qtrue) in (meas (H c), meas (H t))",
            {"(1, 1)": 1},
        ),
        ("meas (adjoint (reflect_about (\\(). RY 1 qfalse)) (reflect_about (\\(). RY 1 qfalse) qtrue))", {"1": 1}),
        (
            "let (xs, t) = select (\\k. RY (pi * k)) ([H qfalse, qtrue], qfalse) in (map meas xs, meas t)",
            {"([0, 1], 0)": 0.5, "([1, 1], 1)": 0.5},
        ),
    ],
)
def test_a_meaning(gives, term, want):
    assert gives(term) == pytest.approx(want)


@pytest.mark.parametrize(
    ("term", "kind", "says"),
    [
        ("let n = count in 3 % n == 0 && n < 2", "arithmetic", "division by zero"),
        ("meas (RY (1 / 0) qtrue)", "arithmetic", "division by zero"),
        ("if 1 / 0 > 0 then meas qtrue else meas qfalse", "arithmetic", "division by zero"),
        ("match 1 / 0 with 0 -> 2 | _ -> 3", "arithmetic", "division by zero"),
        ("let f n = 6 / n in let g n = f (n - 1) in g 1 + 2", "arithmetic", "in `g`, called at <term>:1:43"),
        ("meas (delay (-1) qtrue)", "arithmetic", "delay"),
        ("(outer 3, outer 6)", "assertion", "7 is odd"),
        (
            "(outer 3, outer 6)",
            "assertion",
            "`half`, called at <string>:15:11\nnote: in `outer`, called at <term>:1:11",
        ),
        ('let q = H qfalse in if coin then meas q else fail "no"', "assertion", "no"),
        ('meas (if° qtrue then qtrue else fail "whatever the amplitude")', "assertion", "whatever"),
        ('discard (ctrl (\\q. fail "whatever the amplitude") (qfalse, qtrue))', "assertion", "whatever"),
        ("assume_zero (RY 0.001 qfalse)", "assertion", "2.5e-07"),
        ("meas (qfalse + (qfalse + qtrue))", "not-orthogonal", "summands"),
        ("map meas (reflect_about (\\(). zeros 1) (zeros 2))", "shape", "reflect_about"),
        ("meas (reflect_about (\\(). new coin) qtrue)", "not-strict", "measures"),
        ("discard (select (\\k. RY (1 / (k - 3))) (zeros 2, qtrue))", "arithmetic", "k = 3"),
        ("discard (select (\\k q. if k == 1 then new (meas q) else q) (zeros 2, qtrue))", "not-strict", "k = 1"),
        ("discard (select (\\k _. k) (zeros 2, 2))", "shape", "differ in shape"),
    ],
)
def test_an_error(gives, term, kind, says):
    with pytest.raises(qmlc.QmlError) as caught:
        gives(term)
    assert caught.value.kind == kind and says in str(caught.value)
    assert not caught.value.span.source.library


DEEP = 1200


@pytest.mark.parametrize(
    ("term", "want"),
    [
        (f"down {DEEP}", str(DEEP)),
        (f"meas (nest {DEEP} qfalse)", "1"),
        (f"meas (undo {DEEP // 3} qtrue)", "1"),
        ("meas (" + "X (" * DEEP + "qtrue" + ")" * (DEEP + 1), "1"),
        ("let x = 2 in " + "let x = x + 1 in " * DEEP + "x", str(DEEP + 2)),
        ("let x = 2 in " + "if x < 2 then 0 else " * DEEP + "x", "2"),
        (f"range {DEEP}", str(list(range(DEEP)))),
        ("(" + "2, " * DEEP + "3)", "(" + "2, " * DEEP + "3)"),
        (f"let [{'_, ' * DEEP}x] = range {DEEP + 1} in x", str(DEEP)),
    ],
    ids=["calls", "if°", "adjoint", "brackets", "let", "else if", "list", "tuple", "pattern"],
)
def test_any_depth(gives, term, want):
    assert gives(term) == pytest.approx({want: 1})
