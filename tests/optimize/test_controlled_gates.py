"""Gates under many controls: exact, and at the known costs for each budget."""

import math
import random

import pytest

from qmlc.base.options import Options
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, inverted
from qmlc.optimize.pipeline import optimized
from qmlc.synthesis.qiskit_synthesis import flip_alone
from qmlc.target.resources import resources_of
from simulation import assert_same_operator, isometry
from virtual_circuits import THETA, circuit_of, compiled, op


def near(literals, width):
    """Inputs on which all, all but one, or any of the literals hold."""
    source = random.Random(width)
    wanted = {literal if literal >= 0 else ~literal: int(literal >= 0) for literal in literals}
    inputs = {tuple(source.getrandbits(1) for _ in range(width)) for _ in range(4)}
    for wrong in [None] * 6 + list(wanted):
        inputs.add(tuple(wanted.get(w, source.getrandbits(1)) ^ (w == wrong) for w in range(width)))
    return sorted(inputs)


@pytest.mark.parametrize(
    ("controls", "idle", "ancillas", "cx", "width"),
    [
        (2, 0, None, 6, 3),
        (3, 0, None, 12, 5),
        (9, 0, None, 48, 11),
        (20, 0, 1, 114, 22),
        (3, 0, 0, 14, 4),
        (5, 0, 0, 62, 6),
        (6, 0, 0, 106, 7),
        (10, 0, 0, 346, 11),
        (10, 1, 0, 102, 12),
        (10, 8, 0, 74, 19),
    ],
)
def test_multi_controlled_x(controls, idle, ancillas, cx, width):
    literals = [~w if w % 3 == 1 else w for w in range(controls)]
    size = controls + 1 + idle
    result = compiled(circuit_of(size, [op("x", controls, *literals)]), near(literals, size), ancillas=ancillas)
    assert resources_of(result.ops).cx <= cx
    assert result.width == width


@pytest.mark.parametrize("controls", [6, 7])
def test_the_linear_construction_without_ancillas_is_exact(controls):
    have, want = [
        circuit_of(controls + 1, ops)
        for ops in (flip_alone(range(controls), controls), [op("x", controls, *range(controls))])
    ]
    inputs = near(range(controls), controls + 1)
    assert_same_operator(isometry(have, inputs), isometry(want, inputs))


def test_no_ancilla_x_grows_linearly_in_the_end():
    circuits = [circuit_of(k + 1, [op("x", k, *range(k))]) for k in (40, 80)]
    small, large = [resources_of(optimized(circuit, Options(ancillas=0)).ops).cx for circuit in circuits]
    assert large < 2.5 * small


def through_temporary(literals, use):
    return [op("alloc", 3), op("x", 3, *literals), use, op("x", 3, *literals), op("free", 3)]


GATES = [("h",), ("y",), ("sx",), ("t",), ("rx", 0.7), ("ry", THETA), ("rz", -2.0), ("p", THETA), ("rx", math.pi)]


@pytest.mark.parametrize("gate", [*GATES, ("u", 0.3, 1.1, -0.6), ("u", 0.3, THETA, 2.0)], ids=lambda gate: gate[0])
@pytest.mark.parametrize("ancillas", [0, 1])
def test_any_gate_under_any_controls(gate, ancillas):
    for count in 1, 2, 4, 6:
        literals = tuple(~w if w % 3 == 0 else w for w in range(count))
        controlled = Op(Kind(gate[0]), (count,), literals, gate[1:])
        compiled(circuit_of(count + 1, [controlled]), near(literals, count + 1), ancillas=ancillas)
        compiled(circuit_of(count, [op("alloc", count), controlled]), near(literals, count), ancillas=ancillas)


@pytest.mark.parametrize(
    ("inputs", "ops", "cx"),
    [
        (3, [op("swap", (1, 2), 0)], 7),
        (3, [op("x", 1, 2), op("x", 2, 0, 1), op("x", 1, 2)], 7),
        (3, [op("x", 2, 1), *through_temporary((0, 2), op("x", 1, 3)), op("x", 2, 1)], 7),
        (3, through_temporary((0, ~1), op("h", 2, ~3)), 6),
        (3, [op("x", 2, 0, 1), op("x", 1, 0)], 5),
        (3, [op("x", 0, 1), op("x", 2, 0, 1)], 5),
        (2, [op("alloc", 2), op("x", 2, 0, ~1)], 3),
        (2, [op("alloc", 2), op("x", 2), op("x", 2, ~0, ~1)], 3),
        (1, [op("alloc", 1), op("ry", 1, 0, angle=THETA)], 1),
        (1, [op("alloc", 1), Op(Kind.U, (1,), (0,), (0.3, 0.4, 0.5))], 1),
        (2, [op("ry", 1, 0, angle=math.pi)], 1),
        (2, [Op(Kind.U, (1,), (0,), (0.3, 0.4, math.pi - 0.4))], 1),
        (3, [op("x", 2, 0, 1), op("rz", 2, angle=0.3), op("x", 2, 1, 0)], 6),
        (3, [op("swap", (1, 2), 0), op("t", 2), op("swap", (1, 2), 0)], 10),
        (6, [op("h", 4, 0, 1, 2, 3), op("x", 5, 0, 1, 2, 3), op("z", 4, 0, 1, 2, 3)], 21),
        (5, [op("x", 2, 0, 1), op("h", 3, 0, 1), op("x", 4, 0, ~1), op("h", 3, 0, ~1)], 11),
        (6, [op("p", 1, 0, w, angle=0.1 * w) for w in range(2, 6)], 14),
        (8, [op("x", k, *range(k)) for k in reversed(range(8))], 42),
    ],
)
def test_cost_of_controls(inputs, ops, cx):
    assert resources_of(compiled(circuit_of(inputs, ops)).ops).cx <= cx


def test_toffoli_gates_on_other_values_keep_their_phase():
    ops = [op("x", 2, 0, 1), op("h", 0), op("x", 2, 0, 1)]
    assert resources_of(compiled(circuit_of(3, ops)).ops).cx == 12


def test_ripple_adder_takes_ten_a_bit():
    def majority(c, b, a):
        return [op("x", b, a), op("x", c, a), op("x", a, c, b)]

    stages = [(2 * k, 2 * k + 1, 2 * k + 2) for k in range(3)]
    ops = [gate for stage in stages for gate in majority(*stage)] + [op("x", 7, 6)]
    for c, b, a in reversed(stages):
        ops += [*inverted(majority(c, b, a))[:2], op("x", b, c)]
    assert resources_of(compiled(circuit_of(8, ops)).ops).cx <= 31


def test_a_shared_and_gives_way_to_a_wire_of_the_program():
    shared = [op("h", 2, 0, 1), op("y", 3, 0, 1)]
    result = compiled(circuit_of(4, [*shared, op("alloc", 4), op("h", 4), op("h", 4, 0, 1), *shared]), ancillas=0)
    assert result.width == 5


def test_two_reflections_share_work_wires():
    hadamards = [op("h", w) for w in range(8)]
    ops = [op("z", 7, *range(7)), *hadamards, op("gphase", None, *[~w for w in range(8)], angle=math.pi)]
    assert resources_of(compiled(circuit_of(8, ops), near(range(8), 8)[-2:]).ops).cx <= 69
