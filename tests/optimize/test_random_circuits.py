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


@pytest.mark.parametrize("objective", ["depth", "qubits"])
def test_every_objective_keeps_the_meaning(objective):
    for seed in range(200, 250):
        compiled(Generator(seed).circuit(seed % 3 == 0), minimize=objective)


@pytest.mark.parametrize(("budget", "objective"), [(0, "cx"), (1, "cx"), (2, "cx"), (1, "depth")])
def test_a_budget_is_met_or_the_least_is_named(budget, objective):
    for seed in range(100, 140):
        circuit = Generator(seed).circuit(seed % 3 > 0)
        try:
            allowed, result = budget, compiled(circuit, ancillas=budget, minimize=objective)
        except OverBudget as over:
            assert over.least > budget
            allowed, result = over.least, compiled(circuit, ancillas=over.least, minimize=objective)
        ops = legalised(circuit, Target()).ops
        assert result.width <= most_in_use(ops, len(circuit.inputs), resets=True, ignored=circuit.work) + allowed
