import pytest

import qmlc
from check.outcomes import outcomes, value
from commands import qmlc as command
from sources import error, types

TREE = "data Tree 'a = Leaf | Node (Tree 'a) 'a (Tree 'a)\n"


@pytest.mark.parametrize("dialect", ["qml", "qlc"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("f [] n = n\nf (x :: r) n = f r (n + x)\nmain = f [2, 3] 4", "9"),
        ("n = 7\nf 0 = n\nf n = n\nmain = (f 0, f 2)", "(7, 2)"),
        ("main = ([2 .. 4], [3 .. 2], [0.5 .. 5 / 2], [-1 .. 0])", "([2, 3, 4], [], [1, 2], [-1, 0])"),
        ("map = 2\nmain = [(j, k * map) | j <- [1 .. 3], j != 2, k <- range j]", "[(1, 0), (3, 0), (3, 2), (3, 4)]"),
        ("main = [X q | q <- zeros 2]", "[1, 1]"),
        ("main = ([2, 3] == [2, 3], [2] == [2, 3], (tt, [()]) != (ff, [()]), inl 2 == inr 2)", "(1, 0, 1, 0)"),
        (TREE + "t k = Node Leaf {a = k} Leaf\nmain = (t 2 == t 2, t 2 == t 3, t 2 != Leaf)", "(1, 0, 1)"),
        ("main = oracle (\\xs. [xs == [1, 0]]) ([new 1, new 0], zeros 1)", "([1, 0], [1])"),
        ("one = 1\nmain = (one + 2, new one)", "(3, 1)"),
        ("zero x = x == 0\nmain = (zero 2, zero (meas (new 0)))", "(0, 1)"),
        (
            "e n = if n == 0 then 1 else o (n - 1)\no n = if n == 0 then 0 else e (n - 1)\nmain = (o 3 + 2, new (e 3))",
            "(3, 0)",
        ),
        (
            "main = (min 2 3, max 2 3, round 2.5, round 3.5, ceil 2.1, real (2 + i), imag (conj i), arg (-1) / pi)",
            "(2, 3, 2, 4, 3, 2, -1, 1)",
        ),
        ("assert x = x\nfail = 2\npeek f = f\nmain = peek assert fail", "2"),
    ],
)
def test_values(text, expected, dialect):
    assert value(text, dialect) == expected


def test_measured_values_are_compared():
    text = "coin = meas (H (new 0))\nmain = (if coin then [coin] else []) == [1]"
    assert outcomes(text) == pytest.approx({"1": 0.25, "0": 0.75})


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        ("f [] = 2\nf [x] = 3", "type", "`f (_ :: _ :: _)`"),
        ("f 0 [] = 2\nf 1 _ = 3", "type", "`f 0 (_ :: _)`"),
        ("f 0 = 2\nf a b = 3", "type", "2 parameters"),
        ("f (a, _) = 2\nf (0, b) = 3", "name", "defined twice"),
        ("f 0 = 2\ng = 2\nf n = 3", "name", "defined twice"),
        ("f q = [CNOT (q, x) | x <- zeros 2]", "clone", "comprehension"),
        ("f = new 0 == new 0", "type", "a qubit"),
        ("f = [abs] != []", "type", "a function"),
        ('f = "text"', "type", "a text"),
        ("f n = assert (n > 0)", "type", "needs a text"),
        ('f q = fail "{q}"; H q', "type", "a qubit"),
        ('f x = fail "{x}"\ng = f (new 0)', "type", "shows `x`"),
        ('test "a" = 2', "type", "`bit`"),
        ('test "a" = H === CNOT', "type", "expected"),
        ('test "a" = H (new 0) ~ [(2, 1)]', "type", "`bit`"),
    ],
)
def test_errors(text, kind, words):
    found = error(text)
    assert found.kind == kind and words in found.message


def test_an_item_that_a_condition_rejects_is_unused():
    assert error("f n = [q | q <- zeros 2, n > 0]", "qml").kind == "unused"


def test_a_helper_serves_bits_although_it_would_be_wrong_on_qubits():
    helper = "pick c x y = if c then x && y else x\n"
    assert error(helper, "qml").kind == "unused"
    text = helper + "main = mark (\\[a, b, c]. pick a b c) [qtrue, qtrue, qfalse]"
    assert types(text, "qml")["pick"] == "bit -> bit -> bit -> bit"


def test_check_prints_the_type_on_which_the_uses_agree_and_else_a_comment():
    text = "a = [1]\nb = a\nc = 0\nd = 1\nmain = (2 :: b, c + 2, new c)\n"
    printed = command("check", "-", "--dialect", "qlc", stdin=text.encode()).out
    assert printed.splitlines()[:4] == ["a : list num", "b : list num", "-- c : bit  (each use decides)", "d : bit"]
    assert types(text + printed) == types(text)


def test_a_test_counts_as_a_use_and_is_not_listed():
    assert types('one = 1\ntest "it adds" = one + one == 2') == {"one": "num"}


def test_a_path_that_fails_counts_as_using_every_variable():
    text = 'f n a b = if n > 0 then (a, b) else fail "no"\ng a = let c = H a in fail "never"\nmain = f 1 qtrue qfalse'
    assert value(text, "qml") == "(1, 0)"
    assert error('f n a b = if n > 0 then H a else fail "no"\nmain = f 1 qtrue qfalse', "qml").kind == "unused"


@pytest.mark.parametrize("backend", [{}, {"backend": "qram"}])
def test_a_failure_shows_variables_and_definitions(backend):
    with pytest.raises(qmlc.ProgramError) as caught:
        qmlc.loads('most = 3\nf k = assert (k <= most) "{k} is over {most} {{}}"; k\nmain = f 4').run(**backend)
    assert (caught.value.kind, caught.value.message) == ("assertion", "4 is over 3 {}")


@pytest.mark.parametrize("call", ["zeros 1.5", "range 2.5", "repeat 0.5 H (new 0)", "repeat (-0.5) H (new 0)"])
def test_a_count_is_whole(call):
    with pytest.raises(qmlc.ProgramError, match="whole number") as caught:
        qmlc.loads(f"main = {call}").compile()
    assert caught.value.kind == "shape" and caught.value.span.line == 1


def test_a_whole_real_is_a_count():
    assert value("main = (zeros 2.0, range 2.0, repeat 1.0 X (new 0))") == "([0, 0], [0, 1], 1)"
