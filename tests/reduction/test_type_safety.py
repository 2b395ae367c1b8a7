"""Subject reduction and progress: a typed term is a value or steps, with total probability 1, to terms of its type."""

import random
from collections import defaultdict

import pytest

import paper_rules
import qmlc
from differential.generator import Generator
from qmlc.check.group import check_term
from qmlc.semantics.reduction import display, runs
from qmlc.semantics.reduction.state import members
from qmlc.syntax import printer
from sources import EXAMPLES, many, parsed


def reachable(checked, module):
    """A scope with the definitions that an entry uses, even those that are private to the library."""
    found, pending = {}, [checked]
    while pending:
        new = {used.name: version for used, version in pending.pop().uses.items() if used.name not in found}
        found |= new
        pending += new.values()
    return module.with_names(found)


def assert_safe(program, entry="main", most_steps=150):
    checked = program._entry(entry)
    scope, machine = reachable(checked, program._module), runs.machine_for(checked, program._module.limits)
    pending, taken = [machine.start()], defaultdict(int)
    while pending and sum(taken.values()) < most_steps:
        now = pending.pop()
        term, _ = now.term()
        assert not term.free and term.qubits == now.state.qubits & ~now.state.garbage
        assert now.state.weight() == pytest.approx(1)
        surface = display.surface(term)
        text = printer.show_term(surface)
        qubits = "".join(f"\\(p{name} : qbit). " for name in members(term.qubits))
        whole = parsed(f"{qubits}({text} : {checked.show_type()})")
        again = check_term(whole, scope)
        assert not again.errors, f"{text}\n{again.errors[0]}"
        if not now.is_final:
            steps = machine.steps(now)
            assert sum(step.probability for step in steps) == pytest.approx(1)
            pending += [step.after for step in steps]
            taken[steps[0].rule] += 1
    return set(taken)


@pytest.mark.parametrize(("dialect", "linear"), [("qlc", False), ("qlc", True), ("qml", False)])
def test_terms_of_the_2005_calculus(dialect, linear):
    chance, rules = random.Random(2), set()
    for _ in range(many(60)):
        text = paper_rules.text_of(paper_rules.random_term(chance, paper_rules.random_type(chance, 1), 3))
        try:
            program = qmlc.loads(f"main = {text}", dialect, linear=linear)
        except qmlc.QmlError:
            continue
        rules |= assert_safe(program)
    assert {"β", "new", "let"} <= rules


@pytest.mark.parametrize("dialect", ["qml", "qlc"])
def test_programs_of_the_whole_language(dialect):
    chance, rules = random.Random(3), set()
    for _ in range(many(6)):
        text, inputs = Generator(chance.randrange, dialect, fuel=4).program(strict=chance.random() < 0.3)
        rules |= assert_safe(qmlc.loads(text, dialect), "main" + " (H qfalse)" * inputs, 40)
    assert len(rules) > 8


@pytest.mark.parametrize(
    ("name", "entry"),
    [
        ("teleport.qml", "main"),
        ("classic.qml", "Forget"),
        ("deutsch.qlc", "deutsch opposite"),
        ("entangled_functions.qlc", "main"),
        ("random_list.qlc", "main"),
    ],
)
def test_the_examples(name, entry):
    assert len(assert_safe(qmlc.load(EXAMPLES / name), entry, 40)) > 3
