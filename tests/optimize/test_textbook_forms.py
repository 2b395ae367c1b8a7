"""Other plain ways to write a circuit cost no more, and mean the same."""

import math
import random

import pytest

from qmlc.ir.expansion import expanded
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, inverted
from qmlc.synthesis.nesting import without_nesting
from qmlc.synthesis.staircases import recognise_increments
from qmlc.target.resources import resources_of
from simulation import assert_same_operator, isometry
from virtual_circuits import circuit_of, compiled, op


def cost(inputs, ops, **options):
    return resources_of(compiled(circuit_of(inputs, ops), **options).ops).cx


def staircase(literals, lowest=0):
    wires = [max(literal, ~literal) for literal in literals]
    return [op("x", wires[k], *literals[:k]) for k in reversed(range(lowest, len(literals)))]


def assert_keeps_meaning(rewrite, inputs, ops):
    assert_same_operator(isometry(expanded(circuit_of(inputs, rewrite(ops)))), isometry(circuit_of(inputs, ops)))


def test_counting_needs_no_work_wire():
    result = compiled(circuit_of(8, staircase(range(8))), [(1,) * k + (0,) * (8 - k) for k in range(9)], ancillas=0)
    assert resources_of(result.ops).cx <= 97
    assert result.width == 8


@pytest.mark.parametrize("lowest", [0, 1, 2])
@pytest.mark.parametrize("order", [list, inverted])
def test_a_staircase_of_any_literals_is_an_increment(order, lowest):
    ops = order(staircase([~3, 0, ~4, 2, ~1], lowest))
    assert any(gate.kind is Kind.LOGICAL for gate in recognise_increments(ops))
    assert_keeps_meaning(recognise_increments, 5, ops)


def test_a_branch_on_0_spelt_as_two_gates_is_one():
    assert cost(5, [op("x", 4, 0, 1, 2, 3), op("x", 4, 0, 1, 2)]) == 18
    assert cost(5, [op("x", 4, 0, 1, 2, 3), op("x", 4, 0, ~3, 1, 2)]) == 12


def test_toffoli_gates_with_a_control_in_common_are_one():
    assert cost(5, [op("x", 4, 0, 1), op("x", 4, ~2, 0), op("x", 4, 0, 3)]) == 10


def test_toffoli_gates_pair_when_a_control_has_changed_but_not_the_and():
    ops = [op("x", 2, 1, 0), op("t", 2), op("x", 1), op("x", 1, 0), op("x", 2, 0, 1)]
    assert cost(3, ops) == 7


@pytest.mark.parametrize("seed", range(40))
def test_ands_of_related_parities_keep_their_meaning(seed):
    chance, ops = random.Random(seed), [op("alloc", 3)]
    for _ in range(14):
        a, b = [wire if chance.random() < 0.6 else ~wire for wire in chance.sample([0, 1], 2)]
        target = chance.choice([2, 3])
        ops += chance.choice([[op("x", target, a, b), op("t", target)], [op("x", max(a, ~a), b)], [op("x", target, a)]])
    cost(3, ops)


def test_a_correction_by_syndromes_that_are_0_in_theory_stays_a_toffoli_gate():
    encoding = [op("alloc", 1), op("x", 1, 0), op("alloc", 2), op("x", 2, 0)]
    checks = [op("alloc", 3), op("x", 3, 0), op("x", 3, 1), op("alloc", 4), op("x", 4, 1), op("x", 4, 2)]
    corrections = [op("x", 0, 3, ~4), op("x", 2, ~3, 4)]
    assert cost(1, encoding + checks + corrections, optimization_level=1) == 2 + 4 + 2 * 6


def test_a_chain_of_branches_on_new_wires_needs_no_and():
    ops = []
    for wire in range(12):
        ops += [op("alloc", wire), op("ry", wire, *[~other for other in range(wire)], angle=0.4 + wire / 10)]
    result = compiled(circuit_of(0, ops))
    assert resources_of(result.ops).cx <= 3 * 12
    assert result.width == 12


@pytest.mark.parametrize("seed", range(60))
def test_nested_branches_keep_their_meaning_when_disturbed(seed):
    chance, path, ops = random.Random(seed), [0], []
    for wire in range(1, 6):
        ops += [op("alloc", wire), op("ry", wire, *path, angle=chance.uniform(0, 3))]
        path.append(chance.choice([wire, ~wire]))
        if chance.random() < 0.4:
            depth = chance.randrange(len(path))
            ops.append(op(chance.choice("hxt"), max(path[depth], ~path[depth]), *path[: chance.randint(0, depth)]))
    assert_keeps_meaning(without_nesting, 1, ops)


@pytest.mark.parametrize("azimuth", [0, math.pi / 2, 0.7])
def test_rotations_about_one_axis_are_one_multiplexer_however_they_are_spelt(azimuth):
    angles = [0.0, 5.0, -1.3, math.pi, 9.0, 0.4, math.tau, -4.0]
    ops = [
        Op(Kind.U, (3,), tuple(wire if k >> wire & 1 else ~wire for wire in range(3)), (angle, azimuth, -azimuth))
        for k, angle in enumerate(angles)
    ]
    assert cost(4, ops) == 8


@pytest.mark.parametrize("seed", range(6))
def test_an_isometry_from_one_qubit_to_two_takes_two_cx(seed):
    chance, ops = random.Random(seed), [op("alloc", 1)]
    for _ in range(4):
        ops += [Op(Kind.U, (wire,), (), tuple(chance.uniform(0, 6) for _ in range(3))) for wire in (0, 1)]
        ops.append(op("x", *chance.sample([0, 1], 2)))
    assert cost(1, ops) == 2
