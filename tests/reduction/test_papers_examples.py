"""Each example gives its exact distribution, both as a circuit and by reduction."""

import json

import pytest

import qmlc
from qmlc.cli.main import main
from qmlc.semantics.reduction.runs import distribution
from sources import EXAMPLES

HALVES = {"0": 0.5, "1": 0.5}
EXPECTED = [
    ("coin.qlc", "main", HALVES),
    ("coin.qlc", "tossed_once", {"0": 1}),
    ("coin.qlc", "tossed_twice", HALVES),
    ("deutsch.qlc", "main", {"[0, 0, 1, 1]": 1}),
    ("entangled_functions.qlc", "main", {"0": 0.75, "1": 0.25}),
    ("entangled_functions.qlc", "H (teleport (H (new 1)))", {"1": 1}),
    ("dense_coding.qlc", "main", {"[(0, 0), (0, 1), (1, 0), (1, 1)]": 1}),
    ("classic.qml", "Triple", {"(0, 0, 0)": 0.5, "(1, 1, 1)": 0.5}),
    ("classic.qml", "Even", dict.fromkeys(["(0, 0, 0)", "(0, 1, 1)", "(1, 0, 1)", "(1, 1, 0)"], 0.25)),
    ("classic.qml", "Forget", dict.fromkeys(["(0, 0)", "(0, 1)", "(1, 0)", "(1, 1)"], 0.25)),
]


@pytest.mark.parametrize(("name", "entry", "expected"), EXPECTED)
def test_exact_distribution(name, entry, expected, capsys):
    program = qmlc.load(EXAMPLES / name)
    assert distribution(program._entry(entry), program._module.limits).probabilities == pytest.approx(expected)
    assert main(["run", str(EXAMPLES / name), "-e", entry, "--exact", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["probabilities"] == pytest.approx(expected)


def test_the_random_list_has_n_equal_qubits_with_probability_2_to_the_minus_n(capsys):
    expected = {str([bit] * n): 0.5 ** (n + 1) for n in (1, 2, 3) for bit in (0, 1)}
    program = qmlc.load(EXAMPLES / "random_list.qlc", linear=True)
    reduced = distribution(program._entry("main"), program._module.limits, cutoff=0.2)
    assert main(["run", str(EXAMPLES / "random_list.qlc"), "--depth", "3", "--exact", "--json"]) == 0
    for result in reduced._asdict(), json.loads(capsys.readouterr().out):
        assert result["probabilities"] == pytest.approx(expected)
        assert result["unfinished"] == pytest.approx(0.125)
