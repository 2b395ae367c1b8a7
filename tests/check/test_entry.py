import pytest

import qmlc


def names(text, entry="main", **options):
    return list(qmlc.loads(text, "qlc").compile(entry, **options).parameters)


TURN = "f n gamma beta = repeat n (\\q. RX beta (RZ gamma q)) (H (new 0))\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (TURN + "main = f 2", ["gamma", "beta"]),
        (TURN + "g = f\nmain t = let n = 2 in g n (2 * t)", ["t", "beta"]),
        (TURN + "main beta = f 2 beta", ["beta", "x1"]),
        ("main (m : {hop : num, u : num}) = RX m.hop (RZ m.u (new 0))", ["m.hop", "m.u"]),
        ("main {b, a} = RX a (RZ b (new 0))", ["a", "b"]),
        ("g [] t = RX t (new 0)\ng _ t = RY t (new 0)\nmain = g []", ["t"]),
    ],
)
def test_parameters_keep_their_names(text, expected):
    assert names(text) == expected


def test_the_names_of_the_first_release_still_work():
    program = qmlc.loads(TURN, "qlc")
    own, old = ({"gamma": 0.3, "beta": 1.1}, {"x0": 0.3, "x1": 1.1})
    results = [program.run("f 2", parameters=given, exact=True).probabilities for given in (own, old)]
    assert results[0] == pytest.approx(results[1])


def test_arguments_are_given_by_name_in_any_position():
    text = "main theta (n, phi) {k, q} = repeat (n + k) (\\q. RX theta (RZ phi q)) q"
    assert names(text, arguments={"k": 1, "n": 2}) == ["theta", "phi"]
    for wrong, words in ("q", "holds a qubit"), ("thet", "no argument"):
        with pytest.raises(qmlc.UsageError, match=words):
            names(text, arguments={wrong: 1})


def test_an_argument_decides_between_a_bit_and_a_number():
    assert list(qmlc.loads("main x = [x, 1]", "qlc").run(arguments={"x": 5}, exact=True).probabilities) == [(5, 1)]


def test_quantum_data_is_an_input():
    circuit = qmlc.loads("data° Way = Left | Stay | Right\nmain (w : Way) = w").compile()
    assert circuit.to_qiskit().num_qubits == 2


def test_recursive_data_is_no_input():
    with pytest.raises(qmlc.UsageError, match="no wire can carry"):
        names("data Rose = Rose qbit (list Rose)\nmain (r : Rose) = r", size=2)


@pytest.mark.parametrize("method", ["compile", "run"])
def test_a_count_that_is_missing_is_asked_for(method):
    with pytest.raises(qmlc.QmlError) as caught:
        getattr(qmlc.loads("main n = zeros n", "qlc"), method)()
    assert "`n`" in caught.value.message + caught.value.hint and "measure" not in caught.value.message
