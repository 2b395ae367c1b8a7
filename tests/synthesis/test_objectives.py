"""Synthesis keeps the meaning of any circuit, under every objective and budget, and at any depth."""

import pytest

from qmlc.base.options import Objective
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, walk
from qmlc.optimize.pipeline import optimized
from qmlc.synthesis.budget import OverBudget
from qmlc.synthesis.stage import synthesise
from qmlc.target.resources import resources_of
from qmlc.target.target import ControlFlow, Target
from simulation import assert_same_channel, kraus
from virtual_circuits import PARAMETERS, Generator, circuit_of, op

MOST_MEASUREMENTS = 6  # each doubles the work of the simulation


@pytest.mark.parametrize("ancillas", [None, 3])
@pytest.mark.parametrize("objective", [Objective.DEPTH, Objective.QUBITS, Objective.T])
def test_random_circuits_keep_their_meaning(objective, ancillas):
    compared = 0
    for seed in range(25):
        circuit = Generator(seed).circuit(is_strict=True)
        try:
            result = optimized(circuit, Target(objective, ancillas=ancillas))
        except OverBudget:
            continue
        if resources_of(result.ops).measurements > MOST_MEASUREMENTS:
            result = optimized(circuit, Target(objective, ControlFlow.STATIC, ancillas))
        assert_same_channel(kraus(result, None, PARAMETERS), kraus(circuit, None, PARAMETERS))
        compared += 1
    assert compared >= 20


def ladder(size):
    """Toffoli gates in pairs, all of which are open in the middle."""
    steps = [op("x", k + 2, k, k + 1) for k in range(size)]
    return circuit_of(size + 2, [*steps, op("s", size + 1), *reversed(steps)])


@pytest.mark.parametrize("ancillas", [0, 2, 4])
def test_as_many_products_are_held_as_the_budget_allows(ancillas):
    result = optimized(ladder(4), Target(Objective.T, ancillas=ancillas))
    assert result.width == 6 + ancillas
    assert resources_of(result.ops).t <= 8 * 4 - 4 * ancillas
    assert_same_channel(kraus(result), kraus(ladder(4)))


def conditioned(block):
    return Op(Kind.IF, condition=Expr(Operator.BIT, 0), blocks=(tuple(block), ()))


@pytest.mark.parametrize(("flow", "inside"), [(ControlFlow.FULL, 2), (ControlFlow.FLAT, 0)])
def test_a_branch_measures_only_where_the_target_allows(flow, inside):
    circuit = circuit_of(5, [Op(Kind.MEASURE, (4,), (), (0,)), conditioned([op("x", 3, 0, 1, 2)])], bits=1)
    gates = synthesise(circuit, Target(Objective.T, flow), None, lambda same: same)
    assert resources_of(gates.ops).measurements == 1 + inside


def test_branches_may_nest_deeper_than_the_stack():
    block = []
    for _ in range(1500):
        block = [op("x", 3, 0, 1, 2), conditioned(block)]
    circuit = circuit_of(5, [Op(Kind.MEASURE, (4,), (), (0,)), *block], bits=1)
    gates = synthesise(circuit, Target(), None, lambda same: same)
    assert max(len(gate.controls) for gate in walk(gates.ops)) == 2
    assert resources_of(gates.ops).cx == 12 * 1500
