"""Cancellation, merging, and blocks on one and two wires."""

import math
import random
import subprocess
import sys
from itertools import pairwise

import pytest
from qiskit.quantum_info import random_unitary

from qmlc.base.source import Source, Span
from qmlc.ir.expr import negated, nodes, scaled
from qmlc.ir.gates import matrix
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Call, Op
from qmlc.synthesis.matrices import unitary_of
from virtual_circuits import CLIFFORD, THETA, circuit_of, compiled, cx_count, op


def names(inputs, ops, **options):
    return ["c" * len(gate.controls) + gate.kind for gate in compiled(circuit_of(inputs, ops), **options).ops]


@pytest.mark.parametrize(
    ("ops", "left"),
    [
        ([op("x", 1, 0), op("x", 2, 0), op("rx", 1, angle=0.3), op("x", 1, 0)], ["cx", "rx"]),
        ([op("h", 0), op("x", 1, 0), op("x", 2, 1), op("x", 2, 1), op("x", 1, 0), op("h", 0)], []),
        ([op("t", 0), op("x", 1, 0), op("t", 0)], ["s", "cx"]),
        ([op("p", 0, 1, angle=1.0), op("x", 2, 0), op("p", 1, 0, angle=math.pi - 1)], ["cz", "cx"]),
        ([op("rz", 0, angle=THETA), op("x", 1, 0), op("rz", 0, angle=negated(THETA))], ["cx"]),
        ([op("gphase", None, 0, angle=math.pi)], ["z"]),
        ([op("p", 1, 0, angle=math.pi / 2)], ["cp"]),
        ([op("sx", 1), op("x", 1, 0), op("sx", 1)], ["x", "cx"]),
        ([op("h", 0), op("z", 0), op("h", 0)], ["x"]),
        ([op("x", 0), op("z", 0), op("x", 0), op("z", 0)], ["gphase"]),
        ([op("h", 0), op("t", 0), op("h", 0)], ["h", "t", "h"]),
        ([op("x", 0), op("barrier", 0), op("x", 0)], ["x", "barrier", "x"]),
        ([op("x", 0), op("barrier", 1), op("x", 0)], ["barrier"]),
        ([op("ry", 1, 0, angle=math.pi)] * 2, ["z"]),
        ([op("ry", 1, 0, angle=math.pi)] * 3, ["cy", "s"]),
        ([op("rx", 1, 0, 2, angle=math.pi)] * 4, []),
        ([op("p", 0, 1, angle=1e-30)], ["cp"]),
        ([op("rx", 0, angle=1e-20), op("rx", 0, angle=1e-20)], ["rx"]),
        ([op("x", 1, 0), op("rz", 1, angle=1e-9), op("x", 1, 0)], ["cx", "rz", "cx"]),
    ],
)
def test_what_is_left(ops, left):
    assert names(3, ops) == left


def test_a_long_sum_of_parameters_stays_short():
    result = compiled(circuit_of(1, [op("rz", 0, angle=THETA), op("p", 0, angle=THETA), op("t", 0)] * 500))
    assert len(nodes([angle for gate in result.ops for angle in gate.parameters])) < 10


def test_parameters_cancel_in_any_order():
    angles = [THETA, scaled(2, THETA), scaled(-3, THETA)]
    assert names(2, [op("h", 0), *[op("p", 0, 1, angle=angle) for angle in angles], op("h", 0)]) == []


def test_rotations_merge_where_two_ands_meet_on_a_wire():
    ops = [op("x", 3, 0, 1, 2), op("h", 0), op("h", 1), op("x", 3, 0, 1, 2)]
    on_work_wire = [gate.kind for gate in compiled(circuit_of(4, ops)).ops if 4 in gate.targets + gate.controls]
    assert "ry" in on_work_wire
    assert ("ry", "ry") not in pairwise(on_work_wire)


def test_a_negative_control_keeps_gates_on_its_wire_apart():
    ops = [op("ry", 0, angle=0.3), op("alloc", 2), op("x", 2, 1, ~0), op("rx", 0, angle=0.4)]
    assert names(2, ops)[0] == "ry"


def test_controlled_rz_is_not_symmetric():
    assert names(2, [op("rz", 1, 0, angle=0.3), op("rz", 0, 1, angle=-0.3)], optimization_level=1) == ["crz", "crz"]


def test_swaps_are_new_names_unless_a_barrier_holds_them():
    swap = [op("x", 0, 1), op("x", 1, 0), op("x", 0, 1)]
    assert names(2, [*swap, op("h", 0)], keep_permutation=True) == ["h"]
    assert names(2, [*swap, op("barrier", (0, 1))], keep_permutation=True) == ["swap", "barrier"]
    assert names(1, [op("alloc", 1), op("x", 1, 0), op("x", 0, 1), op("free", 0), op("h", 1)]) == ["h"]


def test_any_block_on_two_wires_takes_three_cx():
    source = random.Random(0)
    turns = [("ry", 0), ("rx", 1), ("rz", 0), ("ry", 1)] * 2
    ops = [gate for name, w in turns for gate in (op(name, w, angle=source.random()), op("x", w, 1 - w))]
    assert cx_count(compiled(circuit_of(2, ops)).ops) == 3


def test_a_very_long_block_survives_its_rounding():
    ops = [op("ry", 1, angle=0.1), op("t", 0), op("x", 0, 1)] * 10_000
    assert cx_count(compiled(circuit_of(2, ops), [(0, 1)]).ops) <= 3


@pytest.mark.parametrize("length", [2, 3, 6])
def test_clifford_circuits_keep_clifford_names_at_the_least_cost(length):
    for seed in range(40):
        source, ops = random.Random(seed), []
        for wire in source.choices((0, 1), k=length):
            ops += [op(source.choice("xyz"), wire, 1 - wire), *[op(source.choice(CLIFFORD), w) for w in (0, 1, 1)]]
        result = compiled(circuit_of(2, ops))
        assert {gate.kind for gate in result.ops} <= {*CLIFFORD, "gphase", "swap"}
        assert cx_count(result.ops) <= min(length, 3)


@pytest.mark.parametrize("tilt", [0, math.pi / 2, math.pi])
@pytest.mark.parametrize("flip", [0, math.pi])
def test_two_cx_become_fewer(tilt, flip):
    between = [Op(Kind.U, (0,), (), (tilt, 0.3, 0.5)), Op(Kind.U, (1,), (), (flip, 0.7, 1.1))]
    assert cx_count(compiled(circuit_of(2, [op("z", 1, 0), *between, op("z", 0, 1)])).ops) == (tilt == math.pi / 2)


def unitary(rows, targets, *controls):
    return Op(Kind.UNITARY, targets, controls, tuple(complex(entry) for row in rows for entry in row))


@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize(
    ("gate", "cx"),
    [
        (unitary(random_unitary(4, 1).data, (2, 0)), 3),
        (unitary(random_unitary(8, 2).data, (1, 2, 0)), 24),
        (unitary(random_unitary(4, 3).data, (2, 0), ~1), 12),
        (unitary(unitary_of([op("x", 0, 1, 2)], 3), (0, 1, 2)), 6),
        (unitary(unitary_of([op("t", 0), op("p", 0, 1, angle=0.3)], 2), (0, 1), 2), 8),
        (unitary(matrix("swap", ()), (0, 1), 2), 7),
        (unitary(unitary_of([op("h", 0), op("ry", 0, 1, angle=1e-6), op("h", 1)], 2), (0, 1)), 6),
    ],
)
def test_matrices_become_gates(gate, cx, level):
    result = compiled(circuit_of(3, [gate]), optimization_level=level)
    assert all(part.kind != "unitary" for part in result.ops)
    assert level == 0 or cx_count(result.ops) <= cx


def test_gates_keep_their_place_in_the_source():
    span = Span(Source("a.qml", "main"), 0, 4)
    call = Call("f", span, None)
    ops = [op("h", 4, 0, 1, 2), op("ry", 3, 0, 1, 2, angle=0.3), op("swap", (3, 4), 0), op("ry", 3, ~0, angle=0.3)]
    result = compiled(circuit_of(5, [gate._replace(span=span, call=call) for gate in ops]))
    assert {(gate.span, gate.call) for gate in result.ops} == {(span, call)}


def test_blocks_on_two_wires_stay_where_there_is_no_qiskit():
    script = """
import sys, qmlc
sys.modules.update(qiskit=None, numpy=None, scipy=None)
assert qmlc.loads("main p = RZZ 0.3 (RYY 0.2 (RXX 0.1 p))").compile().stats()["cx"] <= 6
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_common_circuits_start_no_heavy_library():
    script = """
import sys, qmlc
program = qmlc.loads("import std.arith\\nimport std.fourier\\nimport std.states", dialect="qml")
for entry in "qft", "add", "ghz 5", "CSWAP":
    program.compile(entry, size=None if entry in ("ghz 5", "CSWAP") else 5).to_qasm()
assert not {"qiskit", "numpy"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
