import numpy
import pytest

import qmlc
from check.outcomes import outcomes, value
from sources import error, types

TRIT = "data° Trit = Empty | Full qbit\n"
WAY = "data° Way = Left | Stay | Right\n"
TURN = "turn t = match° t with Empty -> Full |0> | Full q -> (match° q with 0 -> Full |1> | 1 -> Empty)\n"


def state(text, dialect="qml"):
    """The amplitudes by the values of the wires, from left to right. Both judges must agree on them."""
    from qiskit.quantum_info import Statevector

    program = qmlc.loads(text, dialect)
    column = program.denote().matrix[:, 0]
    width = len(column).bit_length() - 1
    found = {format(k, f"0{width}b"): amplitude for k, amplitude in enumerate(column) if abs(amplitude) > 1e-9}
    compiled = Statevector(program.compile().to_qiskit()).data
    assert numpy.allclose([compiled[int(bits[::-1], 2)] for bits in found], list(found.values()))
    return found


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (TRIT + "main = 0.6 * Empty + 0.8 * i * Full |1>", {"00": 0.6, "11": 0.8j}),
        (WAY + "main = 0.6 * Stay - 0.8 * Right", {"10": 0.6, "01": -0.8}),
        (
            TRIT + TURN + "main = turn (0.6 * Empty + 0.48 * i * Full |0> - 0.64 * Full |1>)",
            {"10": 0.6, "11": 0.48j, "00": -0.64},
        ),
        (
            TRIT + "data° P = N | P (qbit * Trit) {b : qbit, a : qbit}\nmain = P (|0>, Full |0>) {b = |1>, a = |0>}",
            {"101001": 1},
        ),
        (
            WAY
            + "f w = match° w with Left -> Right | Right -> -Left | other -> other\n"
            + "main = f (0.6 * Stay + 0.8 * Right)",
            {"10": 0.6, "00": -0.8},
        ),
        (
            WAY + "f w t = (w, match° w with Left -> X t | _ -> t)\nmain = f (0.6 * Left + 0.8 * Right) |0>",
            {"001": 0.6, "010": 0.8},
        ),
        (
            "f p = match° p with |01> -> |10> | |10> -> i * |01> | p -> p\nmain = f (0.6 * |10> + 0.8 * |11>)",
            {"01": 0.6j, "11": 0.8},
        ),
        (
            "f xs = match° xs with [0, q] -> [|0>, X q] | ys -> ys\nmain = f [0.6 * |0> + 0.8 * |1>, |0>]",
            {"01": 0.6, "10": 0.8},
        ),
        (
            "f xs = match° xs with 1 -> [|0>, |1>] | 2 -> [|1>, |0>] | 9 -> [|0>, |0>] | ys -> ys\n"
            "main = f [|1>, 0.6 * |0> + 0.8 * |1>]",
            {"01": 0.6, "11": 0.8},
        ),
        (
            "f xs = match° xs with 0 -> |11> | 1 -> |00> | 2 -> |10> | _ -> -|01>\n"
            "main = f [|1>, 0.6 * |0> + 0.8 * |1>]",
            {"00": 0.6, "01": -0.8},
        ),
        ("main = 0.6 * |+> + 0.8 * |->", {"0": 1.4 / 2**0.5, "1": -0.2 / 2**0.5}),
        ("data° Wrap = | Wrap qbit qbit\nf (Wrap a b) = Wrap b (X a)\nmain = f (Wrap |0> |0>)", {"01": 1}),
    ],
)
def test_states(text, expected):
    assert state(text) == pytest.approx(expected)


def test_quantum_data_works_in_qlc():
    assert state(TRIT + TURN + "main = turn (Full (new 1))", "qlc") == pytest.approx({"00": 1})


def test_a_large_arm_that_applies_at_several_places_keeps_its_meaning():
    arm = "X (" * 151 + "t" + ")" * 151
    text = f"f a b t = (a, b, match° (a, b) with (1, 1) -> t | _ -> {arm})\nmain = f (0.6 * |0> + 0.8 * |1>) |1> |0>"
    assert state(text) == pytest.approx({"011": 0.6, "110": 0.8})


def test_nested_matches_are_checked_in_linear_time():
    assert qmlc.loads("f a b t = (a, b, " + "match° (a, b) with (1, 1) -> X t | _ -> " * 60 + "t)").types


def test_match_measures_the_constructor_and_nothing_else():
    text = TRIT + "main = match 0.6 * Empty + 0.8 * Full |-> with Empty -> qfalse | Full q -> H q"
    assert outcomes(text, "qml") == pytest.approx({"0": 0.36, "1": 0.64})


def test_match_measures_each_value_that_some_pattern_tests():
    mix = "data° C = U | D\nmix c = match° c with U -> U + D | D -> U - D\n"
    tested = "main = match (U, mix U) with (U, c) -> mix c | (D, U) -> U | (D, D) -> D"
    assert outcomes(mix + tested, "qml") == pytest.approx({"U": 0.5, "D": 0.5})
    assert value(mix + "main = match (U, mix U) with (U, c) -> mix c | (D, c) -> c", "qml") == "U"


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        (WAY + "f w = match° w with Left -> Stay | Stay -> Stay | Right -> Left", "not-orthogonal", ""),
        (WAY + "f w = match° w with Left -> Stay | Stay -> Left", "type", "`Right`"),
        (WAY + "f Left = Right\nf w = w", "type", "match°"),
        (TRIT + "f t = let Full q = t in q", "type", "match°"),
        ("f xs = match° xs with 0 -> |0> | 1 -> |1> | 2 -> |0>", "type", "`| _ -> ...`"),
        ("f q = match q with |0> -> 2 | _ -> 3", "type", "match°"),
        ("f q = match° meas q with 0 -> |0> | 1 -> |1>", "type", "expected"),
        ("f q t = match° q with 0 -> (|0>, meas t) | 1 -> (|1>, meas t)", "not-strict", ""),
        ("data° A = N | A num", "type", "qubits, tuples"),
        ("data° A = N | A A", "type", "no recursion"),
        (WAY + "f (w : Way) = ()", "unused", "`w`"),
    ],
)
def test_errors(text, kind, words):
    found = error(text, "qml")
    assert found.kind == kind and words in found.message + found.hint


@pytest.mark.parametrize(
    ("text", "culprit"),
    [
        ("f : strict qbit -> bit\nf q = meas q", "meas"),
        ("f : strict qbit -> qbit -> qbit\nf a _ = a", "_"),
        ("g a b = a^b\nf : strict qbit -> qbit -> qbit\nf = g", "b"),
        ("f : strict num -> qbit -> qbit\nf n q = if n > 2 then new (meas q) else q\nmain q = f 3 q", "meas"),
    ],
)
def test_a_strict_signature_is_checked(text, culprit):
    found = error(text, "qml")
    assert found.kind == "not-strict" and found.span.text.lstrip("(").startswith(culprit)


def test_strict_is_no_part_of_the_type():
    text = "f : strict num -> qbit -> qbit\nf n q = if n > 2 then new (meas q) else X q\nmain = meas (f 1 |0>)"
    assert types(text, "qml")["f"] == "num -> qbit -> qbit" and value(text, "qml") == "1"
