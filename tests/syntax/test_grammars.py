"""Parsimonious reads the same grammar files, and must accept the same texts as our matcher."""

import random
import re
from pathlib import Path

import pytest
from parsimonious import Grammar, ParseError

from qmlc.base.limits import Limits
from qmlc.base.source import Source
from qmlc.syntax import grammar, layout, peg
from sources import EXAMPLES, many


def reference(name):
    text = Path(grammar.__file__).with_name(f"{name}.peg").read_text("utf-8")
    return Grammar(re.sub(r'~r"(.*)"$', lambda token: rf'~r"(?:{token[1]})\s*"', text, flags=re.M))


def samples(name):
    for path in sorted(EXAMPLES.glob("*.q[ml][lc]")):
        source = Source("", path.read_text("utf-8"))
        text = layout.clean(source, Limits())
        if (path.stem == "classic") == (name == "classic"):
            yield from [" ".join(text[start:end].split()) for start, end in layout.item_ranges(source, text)]


@pytest.mark.parametrize(("name", "rule"), [("language", "item"), ("classic", "file")])
def test_both_matchers_agree_on_mutated_items(name, rule):
    theirs, texts, chance, verdicts = reference(name)[rule], list(samples(name)), random.Random(1), set()
    for _ in range(many(150)):
        tokens = re.findall(r"\w+|.", chance.choice(texts))
        tokens[chance.randrange(1, len(tokens))] = chance.choice(["", " ", chance.choice(tokens)])
        text = "".join(tokens)
        try:
            is_valid = bool(theirs.match(text))
        except ParseError:
            is_valid = False
        assert isinstance(peg.match(grammar.load(name), rule, text), peg.Node) == is_valid, text
        verdicts.add(is_valid)
    assert verdicts == {False, True}
