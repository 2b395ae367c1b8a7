"""Every level and budget keeps the meaning of seeded random circuits."""

import pytest

from qmlc.synthesis.budget import OverBudget, most_in_use
from qmlc.target.flow import legalised
from qmlc.target.target import Target
from virtual_circuits import Generator, compiled


@pytest.mark.parametrize("is_strict", [True, False])
@pytest.mark.parametrize("level", [0, 1, 2])
def test_meaning_is_kept(level, is_strict):
    for seed in range(10 + 20 * level):
        compiled(Generator(seed).circuit(is_strict), optimization_level=level, keep_permutation=seed % 2 == 0)


@pytest.mark.parametrize("budget", [0, 1, 2])
def test_a_budget_is_met_or_the_least_is_named(budget):
    for seed in range(100, 140):
        circuit = Generator(seed).circuit(seed % 3 > 0)
        try:
            allowed, result = budget, compiled(circuit, ancillas=budget)
        except OverBudget as over:
            assert over.least > budget
            allowed, result = over.least, compiled(circuit, ancillas=over.least)
        ops = legalised(circuit, Target()).ops
        assert result.width <= most_in_use(ops, len(circuit.inputs), resets=True, ignored=circuit.work) + allowed
