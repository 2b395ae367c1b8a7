import json
import math

import pytest
from qiskit import transpile

import qmlc as library
from commands import TELEPORT, qmlc
from qmlc.emit.qiskit import qiskit_circuit
from qmlc.emit.stats import stats_by_definition, stats_of
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op

PARAMETERS = dict.fromkeys(["p", "rx", "ry", "rz", "gphase"], (0.3,)) | {
    "u": (0.3, 0.5, 0.7),
    "unitary": (0, 1, 0, 0, 0, 0, 1j, 0, 0, 0, 0, 1, 1, 0, 0, 0),
}


def placed(width, *ops, bits=0):
    return PlacedCircuit(("q",) * width, ops, tuple(range(width)), width=width, bits=bits)


@pytest.mark.parametrize("controls", [(), (2,), (~2,), (2, ~3), (2, 3, 4)])
@pytest.mark.parametrize("name", GATES)
def test_cx_is_what_qiskit_unrolls_to(name, controls):
    targets = {"gphase": (), "swap": (0, 1), "unitary": (0, 1)}.get(name, (0,))
    circuit = placed(5, Op(Kind(name), targets, controls, PARAMETERS.get(name, ())))
    options = {"basis_gates": ["cx", "u"], "optimization_level": 0, "qubits_initially_zero": False}
    assert stats_of(circuit)["cx"] == transpile(qiskit_circuit(circuit), **options).count_ops().get("cx", 0)


@pytest.mark.parametrize(
    ("op", "t", "rotations"),
    [
        (Op(Kind.TDG, (0,)), 1, 0),
        (Op(Kind.S, (0,)), 0, 0),
        (Op(Kind.RZ, (0,), (), (3 * math.pi / 4,)), 1, 0),
        (Op(Kind.RY, (0,), (), (Expr(Operator.PARAMETER, "a"),)), 0, 1),
        (Op(Kind.S, (0,), (1,)), 3, 0),
        (Op(Kind.T, (0,), (1,)), 0, 3),
        (Op(Kind.X, (0,), (1, 2)), 7, 0),
        (Op(Kind.Y, (0,), (1, 2)), 7, 0),
    ],
)
def test_t_gates_are_told_from_other_rotations(op, t, rotations):
    counted = stats_of(placed(3, op))
    assert (counted["t"], counted["rotations"]) == (t, rotations)


def test_a_static_circuit_has_the_size_and_depth_that_qiskit_sees():
    program = library.loads("import std.fourier\nmain xs = qft (barrier (map H xs))")
    circuit = program.compile(size=5, measure=True)
    counted, theirs = circuit.stats(), circuit.to_qiskit()
    assert (counted["gates"] + counted["measurements"], counted["depth"]) == (theirs.size(), theirs.depth())


def test_a_branch_waits_for_its_measurement_and_both_sides_count():
    choice = Op(Kind.IF, condition=Expr(Operator.BIT, 0), blocks=((Op(Kind.X, (1,)),), (Op(Kind.T, (2,)),)))
    counted = stats_of(placed(3, Op(Kind.H, (0,)), Op(Kind.MEASURE, (0,), (), (0,)), choice, bits=1))
    assert (counted["depth"], counted["gates"], counted["measurements"]) == (3, 3, 1)


def test_gates_are_counted_for_the_definitions_that_make_them():
    text = "turn q = T (H q)\nbell q = CNOT (turn q, new 0)\nmain a b = (bell a, turn (S b))"
    table = stats_by_definition(library.loads(text).compile(optimization_level=0)._placed)
    assert {name: (row["gates"], row["own"], row["cx"]) for name, row in table.items() if name != "main"} == {
        "turn": (4, 4, 0),
        "bell": (3, 1, 1),
    }
    assert sum(row["own"] for row in table.values()) == table["main"]["gates"]


def test_json_and_text_agree():
    words = "stats", TELEPORT, "teleport", "--by-definition"
    totals, lines = json.loads(qmlc(*words, "--json").out), [line.split() for line in qmlc(*words).out.splitlines()]
    definitions = totals.pop("definitions")
    assert (totals["qubits"], totals["heap"], totals["garbage"], totals["measurements"]) == (3, 2, 2, 2)
    assert all([name, str(count)] in lines for name, count in totals.items())
    assert ["pair", *map(str, definitions["pair"].values())] in lines


def test_a_device_circuit_is_counted_and_drawn_in_the_devices_gates():
    pytest.importorskip("qiskit_ibm_runtime")
    circuit = library.load(TELEPORT).compile("teleport", target="fake:kingston")
    theirs, picture = circuit.to_qiskit(), circuit.draw()
    assert circuit.stats()["cx"] == theirs.count_ops()["cz"]
    assert circuit.stats()["qubits"] == 3
    assert "SX" in picture and "[H]" not in picture
    assert f"{theirs.layout.initial_index_layout()[0]} x " in picture
