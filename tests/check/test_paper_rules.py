import random
from collections import Counter

import pytest

import paper_rules
import qmlc
from sources import many


def verdict(text):
    try:
        qmlc.loads(text, "qlc")
    except qmlc.QmlError as error:
        return error.kind
    return "accepted"


def with_one_constant_changed(term, chance):
    if term[0] == "constant":
        return "constant", chance.choice(list(paper_rules.CONSTANTS))
    inner = [index for index, part in enumerate(term) if isinstance(part, tuple)]
    if not inner:
        return term
    index = chance.choice(inner)
    return *term[:index], with_one_constant_changed(term[index], chance), *term[index + 1 :]


@pytest.mark.parametrize("seed", range(3))
def test_inference_agrees_with_trying_every_decoration(seed):
    chance, verdicts = random.Random(seed), Counter()
    for _ in range(many(200)):
        term = paper_rules.random_term(chance, paper_rules.random_type(chance), chance.choice([2, 3, 4]))
        if chance.random() < 0.1:
            term = with_one_constant_changed(term, chance)
        try:
            is_typable = paper_rules.is_typable(term)
        except paper_rules.TooLarge:
            continue
        text = paper_rules.text_of(term)
        found = verdict(f"main = {text}")
        assert (found == "accepted") == is_typable, text
        verdicts[found] += 1
    assert verdicts["accepted"] > 50 and verdicts["clone"] > 20 and verdicts["type"] > 3, verdicts


@pytest.mark.parametrize("seed", range(2))
def test_naming_a_function_changes_no_verdict(seed):
    """A top-level definition keeps its constraints, so it can be used at every type that it has."""
    chance, verdicts = random.Random(seed), Counter()
    for _ in range(many(100)):
        of_type = "function", paper_rules.random_type(chance), paper_rules.random_type(chance)
        function = "lambda", "x0", paper_rules.random_term(chance, of_type[2], 2, (("x0", of_type[1]),))
        if verdict(paper_rules.text_of(function)) != "accepted":
            continue
        use = paper_rules.text_of(paper_rules.random_term(chance, of_type[2], 4, (("F", of_type),)))
        inlined = verdict("main = " + use.replace("F", paper_rules.text_of(function)))
        assert verdict(f"F = {paper_rules.text_of(function)}\nmain = {use}") == inlined, (function, use)
        verdicts[inlined] += 1
    assert verdicts["accepted"] > 20 and verdicts["clone"] > 5, verdicts
