"""What a program gives, as the source writes it, by the circuit and by the interactive machine."""

import json

import pytest

import qmlc


def outcomes(text, dialect="qlc", entry="main", **options):
    program = qmlc.loads(text, dialect, **options)
    program.check()
    circuit, machine = (
        json.loads(program.run(entry, exact=True, **backend).to_json())["probabilities"]
        for backend in ({}, {"backend": "qram"})
    )
    assert circuit == pytest.approx(machine)
    return circuit


def value(text, dialect="qlc", entry="main", **options):
    (only,) = outcomes(text, dialect, entry, **options)
    return only
