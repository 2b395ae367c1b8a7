"""Circuits as JSON."""

import json
import math
from pathlib import Path

import pytest
from qiskit_aer.primitives import SamplerV2

import qmlc
from random_circuits import assert_sampled_from, random_dynamic, reference_distribution

SAMPLE = (Path(__file__).parent / "circuit_version_1.json").read_text()


def test_version_1_loads_and_runs():
    circuit = qmlc.Circuit.from_json(SAMPLE)
    runnable = circuit.to_qiskit().assign_parameters([0.5]).decompose("cry_o0")
    result = circuit.decode(SamplerV2(seed=1).run([runnable]).result()[0])
    assert_sampled_from(result, {(1, 0): math.cos(0.5) ** 2, (1, 1): math.sin(0.5) ** 2})


@pytest.mark.parametrize("seed", range(10))
def test_a_circuit_loads_back_whole(seed):
    placed = random_dynamic(seed)
    text = qmlc.Circuit(placed).to_json()
    loaded = qmlc.Circuit.from_json(text)
    assert loaded.to_json() == text
    assert reference_distribution(loaded._placed) == reference_distribution(placed)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("OPENQASM 3.0;", "not JSON"),
        ("[" * 100_000, "not JSON"),
        (b"\xff\xfe\xfd", "not JSON"),
        ("[]", "not a qmlc circuit"),
        (None, "not a qmlc circuit"),
        (SAMPLE.replace('"version": 1', '"version": 3'), "upgrade qmlc"),
        (SAMPLE.replace('"width": 2', '"width": 1000000000000'), "`width`"),
        (SAMPLE.replace('"h"', '"w"'), "is malformed"),
        (SAMPLE.replace("[0.5]", "[NaN]"), "operation 8"),
        (SAMPLE.replace('"loop", "condition": 7', '"else"'), "operation 0"),
        (SAMPLE.replace('"bits": 2,', '"bits": 2, "device_qpy": "AAAA",'), "Qiskit cannot read"),
    ],
    ids=range(11),
)
def test_other_text_is_refused(text, words):
    with pytest.raises(qmlc.UsageError, match=words):
        qmlc.Circuit.from_json(text)


def mutations(value):
    """Each copy of a JSON value with one part missing or replaced."""
    yield from [None, -1, 0, 7, 1.5, "x", "if", [], [[]], {}]
    if isinstance(value, dict):
        for key in value:
            yield {other: part for other, part in value.items() if other != key}
            yield from [value | {key: new} for new in mutations(value[key])]
    elif isinstance(value, list):
        for k in range(len(value)):
            yield value[:k] + value[k + 1 :]
            yield from [[*value[:k], new, *value[k + 1 :]] for new in mutations(value[k])]


def test_damage_anywhere_gives_an_error_of_ours_or_a_usable_circuit():
    refused = 0
    for damaged in mutations(json.loads(SAMPLE)):
        try:
            circuit = qmlc.Circuit.from_json(json.dumps(damaged))
            circuit.to_qasm(), circuit.to_qiskit(), circuit.stats()
        except qmlc.QmlError:
            refused += 1
    assert refused > 500


VERSION_2 = (Path(__file__).parent / "circuit_version_2.json").read_text()


def sampled(angle):
    circuit = qmlc.Circuit.from_json(VERSION_2)
    return circuit.decode(SamplerV2(seed=1).run([(circuit.to_qiskit(), [angle])]).result()[0])


def test_version_2_loads_whole_and_gives_constructors_and_fields():
    circuit = qmlc.Circuit.from_json(VERSION_2)
    assert json.loads(circuit.to_json()) == json.loads(VERSION_2) and circuit.to_qiskit().count_ops()["delay"] == 1
    assert_sampled_from(sampled(0), {(("Full", 1), "Lost"): 0.5, (("Full", 1), ("Won", 7)): 0.5})
    assert {value.prize for value in sampled(0).counts} == {"Lost", ("Won", 7)}


def test_version_2_keeps_the_failure_that_a_shot_may_reach():
    with pytest.raises(qmlc.ProgramError, match="the alarm is 1.*2:"):
        sampled(math.pi)


def test_what_fits_in_version_1_is_written_so():
    assert json.loads(qmlc.loads("main = H qfalse").compile().to_json())["version"] == 1
