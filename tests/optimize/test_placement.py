"""Real wires: reuse, resets, garbage, and the order of the outputs."""

from itertools import permutations

import pytest

from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, inverted, walk
from qmlc.optimize.pipeline import optimized
from qmlc.optimize.place import place
from qmlc.synthesis.budget import OverBudget
from qmlc.target.target import Target
from simulation import assert_same_channel, kraus
from virtual_circuits import circuit_of, compiled, cx_count, op


def measure(wire, bit):
    return Op(Kind.MEASURE, (wire,), (), (bit,))


def count(circuit, name):
    return sum(gate.kind == name for gate in walk(circuit.ops))


def coin(wire, bit, angle=1.0):
    return [op("alloc", wire), op("ry", wire, angle=angle), measure(wire, bit), op("discard", wire)]


@pytest.mark.parametrize("outputs", list(permutations(range(4))))
def test_outputs_end_in_order(outputs):
    ops = [op("alloc", 2), op("h", 2), op("alloc", 3), op("ry", 3, angle=0.4)]
    result = compiled(circuit_of(2, ops, outputs))
    assert (result.outputs, result.width) == ((0, 1, 2, 3), 4)
    assert cx_count(result.ops) <= 4
    assert cx_count(compiled(circuit_of(2, ops, outputs), keep_permutation=True).ops) == 0


def test_a_discarded_wire_is_reset_only_to_be_used_again():
    result = compiled(circuit_of(0, coin(0, 0) + coin(1, 1) + coin(2, 2), bits=3))
    assert (result.width, count(result, "reset"), result.garbage) == (1, 2, (0,))


def test_a_static_circuit_keeps_its_garbage():
    ops = [op("alloc", 1), op("x", 1, 0), op("discard", 0), op("alloc", 2), op("h", 2)]
    result = compiled(circuit_of(1, ops), target="static")
    assert (result.width, count(result, "reset"), result.outputs, result.garbage) == (3, 0, (0, 1), (2,))


def test_a_new_output_takes_the_dead_input_where_it_belongs():
    ops = [op("discard", 0), op("discard", 1), op("alloc", 2), op("h", 2), op("alloc", 3), op("x", 3)]
    result = compiled(circuit_of(2, ops, (3, 2)))
    assert (result.width, cx_count(result.ops)) == (2, 0)


def test_a_loop_finds_its_wire_clean_each_time():
    body = (*coin(1, 0, angle=0.3), op("t", 0))
    result = compiled(circuit_of(1, [Op(Kind.LOOP, condition=Expr(Operator.BIT, 0), blocks=(body,))], bits=1))
    assert (result.width, count(result, "reset")) == (2, 1)


def test_a_branch_holds_no_reset_for_its_work_wires():
    branch = Op(Kind.IF, condition=Expr(Operator.BIT, 0), blocks=((op("x", 3, 0, 1, 2),), ()))
    result = compiled(circuit_of(4, [*coin(4, 0), branch], bits=1))
    assert result.width == 5
    assert [gate.kind for gate in result.ops][-2:] == ["reset", "if"]
    assert count(result, "reset") == 1


@pytest.mark.parametrize("kind", ["if", "else", "while", "loop"])
def test_a_dirty_wire_that_a_block_may_clean_is_still_reset_afterwards(kind):
    body = (op("alloc", 2), op("x", 2, 0), op("t", 2), op("x", 2, 0), op("free", 2))
    if kind in ("if", "else"):
        block = Op(Kind.IF, condition=Expr(Operator.BIT, 1), blocks=(body, ()) if kind == "if" else ((), body))
    else:
        block = Op(Kind(kind), condition=Expr(Operator.BIT, 1), blocks=((*body, *coin(5, 1, angle=0.1)),))
    outer = Op(Kind.LOOP, condition=Expr(Operator.BIT, 2), blocks=((*coin(4, 1), block, *coin(6, 2, angle=0.002)),))
    circuit = circuit_of(1, [*coin(1, 0), outer, op("alloc", 3), op("h", 3)], bits=3)
    result = place(circuit, Target())
    assert result.width == 2
    assert_same_channel(kraus(result), kraus(circuit))


def test_nothing_passes_through_nested_branches():
    inner = Op(Kind.IF, condition=Expr(Operator.BIT, 1), blocks=((op("h", 0), op("h", 2)), ()))
    outer = Op(Kind.IF, condition=Expr(Operator.BIT, 0), blocks=((*coin(4, 1), inner), ()))
    around = [op("x", 2, 0, 1), op("x", 0, 1), op("ry", 2, angle=0.3)]
    result = compiled(circuit_of(3, [*coin(3, 0), *around, outer, *inverted(around)], bits=2))
    assert count(result, "if") == 2


def test_measured_outputs_end_in_order_and_are_measured_last():
    circuit = circuit_of(2, [op("h", 0), measure(1, 0), measure(0, 1)], (1, 0), bits=2, is_measured=True)
    result = compiled(circuit)
    assert (result.ops[-2:], result.outputs) == ((measure(0, 0), measure(1, 1)), (0, 1))
    kept = compiled(circuit, keep_permutation=True)
    assert ([gate.kind for gate in kept.ops], kept.outputs) == (["h", "measure", "measure"], (1, 0))


def test_names_follow_their_wires():
    ops = [op("alloc", 7), op("h", 7), op("alloc", 4), op("x", 4)]
    assert compiled(circuit_of(1, ops, (0, 4, 7), names={7: "a", 4: "b"})).names == {1: "b", 2: "a"}


@pytest.mark.parametrize("level", [0, 2])
def test_too_small_a_budget_names_the_least(level):
    compute = [op("x", 3, 0, 1), op("x", 4, 3, 2)]
    ops = [op("alloc", 3), op("alloc", 4), *compute, op("t", 4), *compute[::-1], op("free", 4), op("free", 3)]
    with pytest.raises(OverBudget) as caught:
        optimized(circuit_of(3, ops, work=frozenset({3, 4})), Target(ancillas=1, level=level))
    assert caught.value.least == 2
