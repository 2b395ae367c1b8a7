"""From bits to values, and how results show them."""

import json
import random
from pathlib import Path

import pytest

import qmlc
from qmlc_runtime import CallError, Decoder, LimitError, Result, RunError, outcomes

SAMPLE = (Path(__file__).parent / "decoder_version_1.json").read_text()


def decoder(nodes, bits=1):
    """Its result is the last node."""
    data = {"bits": bits, "nodes": [*nodes, ["constant", False]], "result": len(nodes) - 1, "unfinished": len(nodes)}
    return Decoder({"format": "qmlc decoder", "version": 1, **data})


def test_version_1_decodes_and_skips_the_side_not_chosen():
    result = Decoder(json.loads(json.dumps(Decoder(SAMPLE).to_json()))).result({0b001: 2, 0b010: 3, 0b100: 4, 0b110: 1})
    rest = -(2**64), 0.5 - 1j
    assert result.counts == {(("inl", ()), (1, 0), *rest): 2, (("inr", 6), (0, 1), *rest): 4}
    assert (result.shots, result.unfinished) == (10, 4)
    assert "(inr 6, [0, 1], -18446744073709551616, 0.5 - i)" in json.loads(result.to_json())["counts"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("()", ()),
        ("((0, 1), 1, 0)", ((0, 1), 1, 0)),
        ("(1, [0, 1])", (1, (0, 1))),
        ("(1, ())", (1, ())),
        ("[[], [1]]", ((), (1,))),
        ("inr (inl (0, 1))", ("inr", ("inl", (0, 1)))),
        ("inl (-2.5)", ("inl", -2.5)),
        ("1 + 2 * i", 1 + 2j),
        ("-i", -1j),
    ],
)
def test_a_value_is_written_as_the_source_writes_it(text, value):
    result = qmlc.loads(f"main = {text}", "qlc").run(shots=3)
    assert result.counts == {value: 3} and json.loads(result.to_json())["counts"] == {text: 3}


def test_equal_numbers_are_one_outcome_and_long_ones_print():
    assert Result([(outcomes.number(x), 1) for x in (1, 1.0, True, 1 + 0j)]).counts == {1: 4}
    assert outcomes.number(10**5000).text == "1" + "0" * 5000


def test_a_deep_and_shared_expression_is_decoded():
    nodes = [["bit", 0], *[["and", k, k] for k in range(30_000)]]
    assert decoder(nodes).result({0: 1, 1: 2}).counts == {0: 1, 1: 2}


@pytest.mark.parametrize(
    ("nodes", "error"),
    [
        ([["bit", 1]], CallError),
        ([["not", 0]], CallError),
        ([["__import__", "os"]], CallError),
        ([["unit"], ["*", 0, 0]], CallError),
        ([["bit", 0], ["append", 0, 0]], CallError),
        ([["parameter", "theta"]], CallError),
        ([["bit", 0], ["/", 0, 0]], RunError),
        ([["constant", 10**9], ["**", 0, 0]], LimitError),
        ([["constant", 3], *[["*", k, k] for k in range(60)]], LimitError),
        ([["whole", "f" * 5000], ["list", *[0] * 100_000]], LimitError),
        ([["whole", "f" * 50], *[["tuple", k, k] for k in range(60)]], LimitError),
    ],
    ids=range(11),
)
def test_a_bad_or_explosive_table_is_refused(nodes, error):
    with pytest.raises(error):
        decoder(nodes).outcome(0)


def test_a_newer_decoder_says_to_upgrade():
    with pytest.raises(CallError, match="version 3"):
        Decoder(SAMPLE.replace('"version": 1', '"version": 3'))


def test_the_histogram_is_in_order_and_accounts_for_everything():
    lines = str(Result([(outcomes.number(n), n) for n in reversed(range(101))], 7)).splitlines()
    assert [line.split()[0] for line in lines[:-2]] == [str(n) for n in range(37, 101)]
    assert lines[-2].split()[:3] == ["36", "more", "666"] and lines[-1].split()[:2] == ["unfinished", "7"]


def test_displays_take_no_markup_from_values(tmp_path):
    result = Result([(outcomes.Outcome(0, "<script>$\\bad$"), 1.0)], exact=True)
    result.plot(tmp_path / "plot.svg")
    for shown in result._repr_html_(), (tmp_path / "plot.svg").read_text():
        assert "<script>" not in shown and "&lt;script&gt;" in shown


@pytest.mark.parametrize("form", ["tuple", "list"])
@pytest.mark.parametrize("exact", [False, True])
def test_many_words_decode_as_each_does_alone(form, exact):
    chance, places = random.Random(1), [70, 3, 3, 9, 64, 0, 8, 7, 41, 15, 79]
    rows = decoder([*[["bit", place] for place in places], [form, *range(len(places))]], bits=90)
    weights = {chance.getrandbits(90): chance.randrange(4) / (8 if exact else 1) for _ in range(900)}
    together = rows.result(weights, 2, exact=exact)
    alone = Result([(rows.outcome(word), weight) for word, weight in weights.items()], 2, exact=exact)
    assert together.to_json() == alone.to_json()
    assert list(together.probabilities.items()) == list(alone.probabilities.items())


def test_version_2_names_constructors_and_fields_and_reports_a_failure():
    stored = Decoder((Path(__file__).parent / "decoder_version_2.json").read_text())
    texts = json.loads(stored.result({0b1110: 2, 0b0000: 3}).to_json())["counts"]
    assert texts == {"{cell = Full 1, prize = Won 7}": 2, "{cell = Empty, prize = Lost}": 3}
    with pytest.raises(RunError, match="the alarm is 1"):
        stored.result({0b0001: 1})
