"""Source text to trees, types and errors, for the tests of the front end."""

import os
from pathlib import Path

import pytest

import qmlc
from qmlc.base.limits import Limits
from qmlc.base.source import Source
from qmlc.syntax import parser

EXAMPLES = Path(__file__).parent.parent / "examples"


def many(examples):
    """`QMLC_FUZZ=N` tries N times as many."""
    return examples * int(os.environ.get("QMLC_FUZZ") or 1)


def parsed(text):
    return parser.parse_term(Source("<test>", text), Limits())


def items(text):
    found, broken = parser.read_file(Source("<test>", text), Limits())
    assert not broken, str(broken[0][1])
    return found


def types(text, dialect="qlc", **options):
    return qmlc.loads(text, dialect, **options).check()


def error(text, dialect="qlc", **options):
    with pytest.raises(qmlc.QmlError) as caught:
        types(text, dialect, **options)
    return caught.value


def all_errors(first):
    return [(each.kind, each.span.line) for each in (first, *first.others)]
