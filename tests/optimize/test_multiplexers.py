"""Tables of rotations, phases, bits and amplitudes."""

import math
import random

import pytest

from qmlc.ir.expr import scaled
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc.target.resources import resources_of
from simulation import basis_states
from virtual_circuits import THETA, circuit_of, compiled, op


def cubes(count):
    return [[w if bit else ~w for w, bit in enumerate(bits)] for bits in basis_states(count)]


def cost(inputs, ops, **options):
    return resources_of(compiled(circuit_of(inputs, ops), keep_permutation=True, **options).ops).cx


@pytest.mark.parametrize("name", ["rx", "ry", "rz"])
def test_rotations_take_one_cx_each(name):
    source = random.Random(1)
    ops = [op(name, 4, *cube, angle=source.uniform(0, 6)) for cube in cubes(4)]
    assert cost(5, ops) == 16
    assert cost(4, [op("alloc", 4), *ops]) <= 16 - (name != "rz")


def test_parameters_go_through():
    assert cost(4, [op("ry", 3, *cube, angle=scaled(k * k + 1, THETA)) for k, cube in enumerate(cubes(3))]) == 8


def test_angles_that_are_affine_in_the_controls_are_cheaper_still():
    assert cost(5, [op("ry", 4, *cube, angle=0.1 * k) for k, cube in enumerate(cubes(4))]) == 8


def test_phases():
    source = random.Random(2)
    assert cost(4, [op("gphase", None, *cube, angle=source.uniform(0, 6)) for cube in cubes(4)]) == 14


def test_any_gates():
    source = random.Random(3)
    ops = [Op(Kind.U, (4,), tuple(cube), tuple(source.uniform(0, 3) for _ in range(3))) for cube in cubes(4)]
    assert cost(5, ops) <= 62


def test_branches_on_several_targets_are_gathered():
    source = random.Random(4)
    assert cost(5, [op("ry", t, *cube, angle=source.uniform(0, 6)) for cube in cubes(3) for t in (3, 4)]) == 16


@pytest.mark.parametrize("seed", range(4))
def test_a_lookup_through_temporaries_needs_none(seed):
    source, ops = random.Random(seed), [op("alloc", 4), op("alloc", 5)]
    for wire, cube in enumerate(cubes(4), 6):
        uses = [op("x", 4, wire), op("x", 5, wire), op("z", wire)]
        ops += [
            op("alloc", wire),
            op("x", wire, *cube),
            *source.sample(uses, 2),
            op("x", wire, *cube),
            op("free", wire),
        ]
    result = compiled(circuit_of(4, ops))
    assert resources_of(result.ops).cx <= 15 + 15 + 14
    assert result.width <= 7


def test_a_check_on_a_copy_is_not_predicted():
    copy = [op("alloc", 3), op("x", 3, 0), op("alloc", 4), op("x", 4, 0), op("x", 4, 3), op("x", 2, 1, 4)]
    assert cost(3, copy) == 9


@pytest.mark.parametrize("is_real", [True, False])
def test_a_tree_of_superpositions(is_real):
    source = random.Random(5)

    def tree(cube):
        wire = len(cube)
        if wire == 4:
            return [op("gphase", None, *cube, angle=source.choice([0, math.pi]) if is_real else source.random())]
        flip = [op("x", wire + 1, *cube, wire)] if wire < 3 else []
        return [op("ry", wire, *cube, angle=source.uniform(0, 3)), *tree([*cube, wire]), *flip, *tree([*cube, ~wire])]

    assert cost(0, [*[op("alloc", w) for w in range(4)], *tree([])]) <= 11


def test_an_algorithm_on_new_wires_is_not_run_by_the_compiler():
    hadamards = [op("h", w) for w in range(3)]
    step = [op("z", 2, 0, 1), *hadamards, op("ry", 2, ~0, ~1, angle=1.0), *hadamards]
    assert cost(0, [*[op("alloc", w) for w in range(3)], *hadamards, *step * 3]) >= 24
