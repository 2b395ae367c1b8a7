"""What holds for the passes as a whole: they see past other wires, respect delays, and work at any depth."""

import pytest

from qmlc.base.options import Objective
from qmlc.emit.stats import stats_of
from qmlc.ir.circuit import GateCircuit, PlacedCircuit, rewritten
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, controlled, inverted, renamed, walk, wires
from qmlc.ir.validate import InvalidCircuit, validate
from qmlc.optimize.cancel import cancel
from qmlc.optimize.pipeline import optimized
from qmlc.optimize.place import place
from qmlc.target.resources import resources_of
from qmlc.target.target import Target
from virtual_circuits import circuit_of, compiled, op

IDIOMS = {
    "Fredkin": ([op("x", 1, 2), op("x", 2, 0, 1), op("x", 1, 2)], 7),
    "swap": ([op("x", 0, 1), op("x", 1, 0), op("x", 0, 1)], 0),
    "Peres": ([op("x", 2, 0, 1), op("x", 1, 0)], 5),
    "move": ([op("alloc", 4), op("x", 4, 0), op("x", 0, 4), op("free", 0)], 0),
    "AND with one use": ([op("alloc", 4), op("x", 4, 0, 1), op("x", 2, 4), op("x", 4, 0, 1), op("free", 4)], 6),
}


@pytest.mark.parametrize("name", IDIOMS)
def test_an_unrelated_gate_defeats_no_idiom(name):
    gates, cx = IDIOMS[name]
    ops = [each for k, gate in enumerate(gates) for each in (gate, op("th"[k % 2], 3))]
    assert resources_of(compiled(circuit_of(4, ops), keep_permutation=True).ops).cx == cx


@pytest.mark.parametrize("objective", Objective)
@pytest.mark.parametrize("gate", [op("h", 0), op("rz", 0, angle=0.3), op("x", 1, 0), op("swap", (0, 1))])
def test_nothing_moves_across_a_delay(gate, objective):
    ops = [gate, op("delay", (0, 1), angle=1e-6), *inverted([gate])]
    result = optimized(circuit_of(2, ops), Target(objective, keep_permutation=True))
    assert [each.kind for each in result.ops] == [gate.kind, Kind.DELAY, gate.kind]


def test_blocks_nest_deeper_than_pythons_stack():
    ops = (op("h", 0), op("h", 0), op("t", 0))
    for wire in range(1, 3000):
        ops = (Op(Kind.IF, condition=Expr(Operator.BIT, 0), blocks=((op("alloc", wire), op("free", wire)), ops)),)
    assert wires(renamed(ops, {0: 4999})[0])[-1] == 4999
    assert list(walk(inverted(ops)))[-3].kind is Kind.TDG
    assert list(walk(controlled(ops, (5000,))))[-1].controls == (5000,)
    circuit = circuit_of(1, (Op(Kind.MEASURE, (0,), (), (0,)), *ops), bits=1).at_stage(GateCircuit)
    assert place(circuit, Target()).width == 2
    result = place(rewritten(circuit, cancel), Target())
    validate(result)
    assert (stats_of(result)["gates"], stats_of(result)["depth"]) == (1, 2)


def test_each_stage_refuses_what_should_be_gone():
    circuit = circuit_of(1, [op("alloc", 1), Op(Kind.UNITARY, (1,), (), (0, 1, 1, 0))])
    validate(circuit)
    for stage in GateCircuit, PlacedCircuit:
        with pytest.raises(InvalidCircuit, match="at this stage"):
            validate(circuit.at_stage(stage))


def test_a_target_may_forbid_the_reuse_of_wires():
    ops = [gate for w in (1, 2) for gate in (op("alloc", w), op("ry", w, 0, angle=0.3), op("discard", w))]
    assert [optimized(circuit_of(1, ops), Target(reuses_qubits=flag)).width for flag in (True, False)] == [2, 3]
