"""Every level and budget keeps the meaning of seeded random circuits."""

import random

import pytest

from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc.synthesis.budget import OverBudget, most_in_use
from qmlc.target.flow import legalised
from qmlc.target.target import Target
from virtual_circuits import THETA, Generator, circuit_of, compiled, op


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


def sparse_network(source):
    """Mostly CX gates and ladders, on wires that come and go, with measurements and branches between them."""
    live, ops, bits = [0], [], 0
    for wire in range(1, 7):
        ops += [op("alloc", wire), op(source.choice(["x", "x", "h"]), wire, *source.sample(live, source.randint(0, 1)))]
        live.append(wire)
        for _ in range(source.randint(0, 8)):
            a, b = source.sample(live, 2)
            turn = op(source.choice(["rz", "p", "rx"]), a, angle=source.choice([THETA, 0.4]))
            choices = [[op("x", a, b)]] * 4 + [[op("z", a, b)], [op("p", a, b, angle=0.7)], [op("h", a)], [op("t", a)]]
            ops += source.choice([*choices, [op("x", a, b), turn, op("x", a, b)], [op("x", b, a), turn, op("x", b, a)]])
        if len(live) > 3 or source.random() < 0.2:
            old = live.pop(source.randrange(len(live)))
            ops += [Op(Kind.MEASURE, (old,), (), (bits,)), op("discard", old)]
            branch = (op(source.choice("xzh"), source.choice(live)),)
            ops += source.choice([[], [Op(Kind.IF, condition=Expr(Operator.BIT, bits), blocks=(branch, ()))]])
            bits += 1
    return circuit_of(1, ops, bits=bits)


@pytest.mark.parametrize("objective", ["cx", "depth", "qubits"])
def test_networks_between_measurements_keep_their_meaning(objective):
    for seed in range(20):
        compiled(sparse_network(random.Random(seed)), minimize=objective, keep_permutation=seed % 2 == 0)
