import pytest

from programs import assert_maps, distribution, lowered, refusal

LIBRARY = "import std.list"


@pytest.mark.parametrize(
    ("term", "value"),
    [
        ("length [4, 5, 6]", 3),
        ("sized [4, 5]", (2, (4, 5))),
        ("nth 2 [4, 5, 6]", 6),
        ("split_at 1 [4, 5, 6]", ((4,), (5, 6))),
        ("(take 2 [4, 5, 6], drop 2 [4, 5, 6])", ((4, 5), (6,))),
        ("take 9 [4]", (4,)),
        ("replicate 3 7", (7, 7, 7)),
        ("concat [[2], [], [3, 4]]", (2, 3, 4)),
        ("zip [2, 3] [4, 5]", ((2, 4), (3, 5))),
        ("unzip [(2, 4), (3, 5)]", ((2, 3), (4, 5))),
        (r"filter (\k. k % 2 == 0) (range 5)", (0, 2, 4)),
        (r"map_indexed (\k x. k * x) [5, 5, 5]", (0, 5, 10)),
        (r"on 1 (\x. x + 5) [2, 3, 4]", (2, 8, 4)),
        (r"on_pair 2 0 (\(a, b). (10 * a, b + 5)) [2, 3, 4]", (7, 3, 40)),
        (r"on_pair 0 2 (\(a, b). (10 * a, b + 5)) [2, 3, 4]", (20, 3, 9)),
        ("sum [2, 3, 4]", 9),
        ("[all [1, 1], all [1, 0], any [0, 0], any [0, 1], parity [1, 1, 1], parity [1, 1]]", (1, 0, 0, 1, 1, 0)),
        ("to_bits 4 6", (0, 1, 1, 0)),
        ("from_bits [1, 0, 1, 1]", 13),
        (r"(map (\k. k + 2) (reverse (range 3)), fold (\a k. a - k) 9 [2, 3])", ((4, 3, 2), 4)),
        (r"repeat 5 (\k. 2 * k) 3", 96),
    ],
)
def test_values(term, value):
    assert distribution(lowered(LIBRARY, term, "qlc")) == {value: 1}


def test_gates_at_positions():
    assert_maps(lowered(LIBRARY, "on_pair 2 0 CNOT", "qlc", size=3), lambda a, b, c: (a ^ c, b, c))


@pytest.mark.parametrize("term", ["take 1 (zeros 2)", "replicate 2 (new 0)", "length (zeros 2)"])
@pytest.mark.parametrize("dialect", ["qml", "qlc"])
def test_qubits_are_never_dropped_or_copied(term, dialect):
    assert refusal(LIBRARY, term, dialect).kind in ("clone", "unused")


@pytest.mark.parametrize("term", ["zeros 2.5", "repeat (pi / 2) H qfalse", "range (5 / 2)"])
def test_a_count_must_be_whole(term):
    assert "whole number" in refusal("", term).message


@pytest.mark.parametrize("term", ["nth 3 [2]", "zip [2] [2, 3]", "on 2 H (zeros 2)", "on_pair 1 1 CZ (zeros 2)"])
def test_positions_and_lengths_are_checked(term):
    error = refusal(LIBRARY, term)
    assert (error.kind, error.span.file) == ("shape", "<term>")
