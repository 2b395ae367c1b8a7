"""Each format, read back by Qiskit, means what the circuit means."""

import io
import math
import random
from dataclasses import replace

import numpy
import openqasm3
import pytest
from qiskit import qasm2, qasm3, qpy
from qiskit.quantum_info import Operator, random_unitary

import qmlc
import simulation
from qmlc.emit.table import decoder_of
from qmlc.ir import expr
from qmlc.ir.expr import Expr
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc_runtime import aer
from random_circuits import (
    NAMES,
    assert_sampled_from,
    bit,
    closed_circuit,
    measure,
    random_dynamic,
    random_gate,
    reference_distribution,
    unitary_circuit,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*annotated:DeprecationWarning")  # from Qiskit's importer

READERS = {
    "qiskit": lambda circuit: circuit.to_qiskit(),
    "qasm3": lambda circuit: qasm3.loads(circuit.to_qasm()),
    "qpy": lambda circuit: qpy.load(io.BytesIO(circuit.to_qpy()))[0],
    "json": lambda circuit: qmlc.Circuit.from_json(circuit.to_json()).to_qiskit(),
}
THETA = Expr(expr.Operator.PARAMETER, "theta")


def meaning(placed, parameters=None):
    matrix = numpy.zeros((2**placed.width,) * 2, complex)
    for (given, got), amplitude in simulation.isometry(placed, parameters=parameters).items():
        matrix[sum(b << k for k, b in enumerate(got)), sum(b << k for k, b in enumerate(given))] = amplitude
    return matrix


@pytest.mark.parametrize("name", NAMES)
def test_every_gate_keeps_its_matrix_and_phase_under_any_controls(name):
    chance = random.Random(name)
    placed = unitary_circuit([random_gate(chance, 4, name, count) for count in (0, 1, 1, 1, 2, 2, 3)], 4)
    for reader in READERS.values():
        assert numpy.allclose(Operator(reader(qmlc.Circuit(placed))).data, meaning(placed), atol=1e-9)
    assert Operator(qasm2.loads(qmlc.Circuit(placed).to_qasm(2), strict=True)).equiv(meaning(placed))


@pytest.mark.parametrize("reader", READERS)
def test_a_matrix_keeps_the_order_of_its_targets(reader):
    placed = unitary_circuit([Op(Kind.UNITARY, (2, 0), (~1,), tuple(random_unitary(4, 1).data.ravel().tolist()))], 3)
    assert numpy.allclose(Operator(READERS[reader](qmlc.Circuit(placed))).data, meaning(placed))


@pytest.mark.parametrize("reader", READERS)
def test_parameters_reach_gates_and_the_global_phase(reader):
    angle = Expr(
        expr.Operator.SUBTRACT,
        Expr(expr.Operator.DIVIDE, Expr(expr.Operator.POWER, THETA, 2), -3),
        Expr(expr.Operator.NEGATE, Expr(expr.Operator.MULTIPLY, 2, THETA)),
    )
    ops = [Op(Kind(name), (0,), controls, (angle,)) for name in ("ry", "p", "rz") for controls in ((), (1,), (~2,))]
    ops += [Op(Kind.GPHASE, (), controls, (THETA,)) for controls in ((), (~1,), (1, ~0))]
    ops += [Op(Kind.U, (1,), (), (THETA, 0.3, angle)), Op(Kind.RX, (2,), (0, 1), (THETA,))]
    placed = unitary_circuit(ops, 3, ("theta",))
    circuit = READERS[reader](qmlc.Circuit(placed)).assign_parameters({"theta": 0.7})
    assert numpy.allclose(Operator(circuit).data, meaning(placed, {"theta": 0.7}))


@pytest.mark.parametrize("reader", READERS)
def test_a_block_keeps_its_phase(reader):
    branch = Op(Kind.IF, condition=bit(0), blocks=((Op(Kind.GPHASE, (), (), (0.25,)), Op(Kind.X, (0,))), ()))
    circuit = READERS[reader](qmlc.Circuit(closed_circuit([measure(0, 0), branch], 1, 1)))
    assert (circuit.global_phase, circuit.data[1].operation.blocks[0].global_phase) == (0, 0.25)


def test_angles_read_back_to_the_last_bit():
    angles = [1e-10, 5e-324, math.pi / 2 + 1e-12, -0.1 - 0.2, 1e22, math.nextafter(math.pi, 4)]
    circuit = qmlc.Circuit(unitary_circuit([Op(Kind.RZ, (0,), (), (angle,)) for angle in angles], 1))
    for read in *[reader(circuit) for reader in READERS.values()], qasm2.loads(circuit.to_qasm(2), strict=True):
        assert [instruction.params[0] for instruction in read.data] == angles


@pytest.mark.parametrize("seed", range(5))
def test_branches_read_back_from_openqasm_3(seed):
    placed = random_dynamic(seed, width=3, has_logic=False)
    counts = aer.sample(qasm3.loads(qmlc.Circuit(placed).to_qasm()), 1000, seed)
    assert_sampled_from(decoder_of(placed).result(counts), reference_distribution(placed))


def test_both_sides_of_a_branch_read_back_from_openqasm_2():
    branch = Op(
        Kind.IF,
        condition=Expr(expr.Operator.NOT, bit(0)),
        blocks=((Op(Kind.X, (1,)),), (Op(Kind.H, (2,)), measure(2, 2))),
    )
    placed = closed_circuit([Op(Kind.H, (0,)), measure(0, 0), branch, measure(1, 1)], 3, 3)
    counts = aer.sample(qasm2.loads(qmlc.Circuit(placed).to_qasm(2), strict=True), 1000, 1)
    assert_sampled_from(decoder_of(placed).result(counts), reference_distribution(placed))


@pytest.mark.parametrize("reader", READERS)
def test_a_loop_runs_once_before_its_test(reader):
    loop = Op(Kind.LOOP, condition=bit(0), blocks=((Op(Kind.X, (1,)), Op(Kind.H, (0,)), measure(0, 0)),))
    placed = closed_circuit([loop, measure(1, 1)], 2, 2)
    counts = aer.sample(READERS[reader](qmlc.Circuit(placed)), 1000, 1)
    assert_sampled_from(decoder_of(placed).result(counts), {(0, 1): 2 / 3, (0, 0): 1 / 3})


def test_logic_and_functions_are_valid_openqasm_3():
    angle = Expr(expr.Operator.ACOS, Expr(expr.Operator.REMAINDER, Expr(expr.Operator.ABS, THETA), 1))
    condition = Expr(expr.Operator.XOR, Expr(expr.Operator.NOT, Expr(expr.Operator.AND, bit(0), bit(1))), bit(1))
    ops = [Op(Kind.IF, condition=condition, blocks=((Op(Kind.RY, (0,), (), (angle,)),), ()))]
    text = qmlc.Circuit(replace(closed_circuit(ops, 1, 2), parameters=("theta",))).to_qasm()
    assert openqasm3.parse(text).statements[-1].condition.op.name == "^"


def test_parameter_names_stay_where_legal_and_never_clash():
    names = ("theta", "θ", "q", "q_", "c", "pi", "h", "if", "euler", "zyz", "x'", "xs[0]", "xs_0", "x.1", "im", "π")
    ops = [Op(Kind.U, (0,), (), (Expr(expr.Operator.PARAMETER, name), 0.0, 0.0)) for name in names]
    read = qasm3.loads(qmlc.Circuit(unitary_circuit(ops, 1, names)).to_qasm())
    written = [str(instruction.params[0]) for instruction in read.data]
    assert len(set(written)) == len(names)
    assert [name for name, new in zip(names, written, strict=True) if name == new] == ["theta", "θ", "q_", "xs_0"]


@pytest.mark.parametrize("name", ["a\nx q[0];", "a\rx q[0];", "*/ x q[0]; /*", "a\u2028x q[0];", "\ud800\x1b[2J"])
def test_no_name_leaves_a_comment(name):
    circuit = qmlc.Circuit(replace(unitary_circuit([], 1), name=name, inputs=(name,), input_type=name))
    for text, loads in (circuit.to_qasm(), qasm3.loads), (circuit.to_qasm(2), qasm2.loads):
        assert not loads(text).data and "*/" not in text
        assert all(line.isprintable() for line in text.split("\n"))


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("main t =\n  RY t (new 0)", 2, "parameters"),
        ("retry q =\n  if meas (H (new 0)) then retry (H q) else q\nmain q = retry q", None, "loops"),
    ],
)
def test_openqasm_2_refuses_what_it_cannot_hold_at_its_place(text, line, words):
    with pytest.raises(qmlc.ProgramError, match=words) as caught:
        qmlc.loads(text, "qlc").compile().to_qasm(2)
    assert caught.value.kind == "target" and caught.value.span.line == (line or caught.value.span.line)


@pytest.mark.parametrize("inner", [measure(0, 0), Op(Kind.IF, condition=bit(1), blocks=((Op(Kind.X, (0,)),), ()))])
def test_openqasm_2_refuses_a_branch_that_it_would_change(inner):
    placed = closed_circuit([Op(Kind.IF, condition=bit(0), blocks=((inner, Op(Kind.X, (0,))), ()))], 1, 2)
    with pytest.raises(qmlc.ProgramError, match=r"error\[target\]"):
        qmlc.Circuit(placed).to_qasm(2)


def test_a_condition_that_explodes_as_a_tree_is_refused():
    condition = bit(0)
    for _ in range(40):
        condition = Expr(expr.Operator.XOR, condition, Expr(expr.Operator.AND, condition, bit(1)))
    circuit = qmlc.Circuit(closed_circuit([Op(Kind.IF, condition=condition, blocks=((Op(Kind.X, (0,)),), ()))], 1, 2))
    for write in circuit.to_qasm, circuit.to_qiskit:
        with pytest.raises(qmlc.ProgramError, match="parts"):
            write()
    assert len(circuit.to_listing()) < 5000 and len(circuit.to_json()) < 5000


def test_a_device_circuit_names_its_physical_outputs():
    circuit = qmlc.loads("main h = (new 0, RX h (new 1))", "qlc").compile(target="fake:manila")
    text, transpiled = circuit.to_qasm(), circuit.to_qiskit()
    outputs = next(line for line in text.splitlines() if line.startswith("// outputs:")).split()[2:]
    assert [int(qubit) for qubit in outputs] == transpiled.layout.final_index_layout()
    assert qasm3.loads(text).count_ops() == transpiled.count_ops()
    assert qmlc.Circuit.from_json(circuit.to_json()).to_qasm() == text
