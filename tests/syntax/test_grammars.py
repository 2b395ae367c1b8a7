"""Parsimonious reads the same grammar files, and must accept the same texts as our matcher."""

import random
import re
from pathlib import Path

import pytest
from parsimonious import Grammar, ParseError

from qmlc.base.limits import Limits
from qmlc.base.source import Source
from qmlc.syntax import grammar, layout, mistakes, peg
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


def mutated(name, count):
    texts, chance = list(samples(name)), random.Random(1)
    for _ in range(count):
        tokens = re.findall(r"\w+|.", chance.choice(texts))
        tokens[chance.randrange(1, len(tokens))] = chance.choice(["", " ", chance.choice(tokens)])
        yield "".join(tokens)


@pytest.mark.parametrize(("name", "rule"), [("language", "item"), ("classic", "file")])
def test_both_matchers_agree_on_mutated_items(name, rule):
    theirs, verdicts = reference(name)[rule], set()
    for text in mutated(name, many(150)):
        try:
            is_valid = bool(theirs.match(text))
        except ParseError:
            is_valid = False
        assert isinstance(peg.match(grammar.load(name), rule, text), peg.Node) == is_valid, text
        verdicts.add(is_valid)
    assert verdicts == {False, True}


@pytest.mark.parametrize(
    ("name", "rule", "expected"),
    [("language", "item", mistakes._EXPECTED), ("classic", "file", mistakes._CLASSIC_EXPECTED)],
)
def test_prediction_changes_no_message(name, rule, expected):
    def blame(compiled, text):
        found = peg.match(compiled, rule, text)
        if isinstance(found, peg.Node):
            return found.end
        openers = [found.tried.get(closer) for closer, _ in mistakes._CLOSERS]
        return found.position, [wanted for wanted, _ in expected if wanted in found.tried], openers

    predicting, choice = grammar.load(name), grammar.Opcode.CHOICE
    code = [step._replace(opcode=choice) if step.opcode is grammar.Opcode.PREDICT else step for step in predicting.code]
    assert code != predicting.code
    for text in mutated(name, many(500)):
        assert blame(predicting, text) == blame(predicting._replace(code=code), text), text
