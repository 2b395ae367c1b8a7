"""Parameters keep their names, their order and their identity, and Qiskit's own tools run what is emitted."""

import itertools
import math

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.circuit.library import RYGate, get_standard_gate_name_mapping
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import EstimatorV2

import qmlc
from qmlc.emit.identifiers import binding_order, identifiers
from qmlc.emit.qiskit import qiskit_circuit
from qmlc.ir import expr
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op

ANGLES = {"p": 1, "rx": 1, "ry": 1, "rz": 1, "u": 3}


def compiled(text, entry="main", **options):
    return qmlc.loads(text, "qlc").compile(entry, **options)


@pytest.mark.parametrize("name", ["swap", "h", "mcx", "cx", "measure"])
def test_a_gate_is_not_taken_for_qiskits_of_the_same_name(name):
    host = QuantumCircuit(2)
    host.append(compiled(f"{name} (a, b) = CNOT (X a, b)", name).to_gate(), [0, 1])
    host.measure_all()
    assert AerSimulator().run(transpile(host, AerSimulator()), shots=5).result().get_counts() == {"11": 5}


@pytest.mark.parametrize("name", ["x", "y", "z", "h", "s", "tdg", "sx", "sxdg", "p", "rx", "ry", "rz", "u", "swap"])
@pytest.mark.parametrize("values", [(1,), (0,), (1, 1), (1, 0, 1)])
def test_aers_primitives_run_every_controlled_gate_with_its_parameters(name, values):
    angles = (0.3, 1.1, -0.7)[: ANGLES.get(name, 0)]
    gate = get_standard_gate_name_mapping()[name].base_class(*angles)
    count, names = len(values), tuple("abc"[: len(angles)])
    width = count + gate.num_qubits
    controls = tuple(wire if value else ~wire for wire, value in enumerate(values))
    op = Op(
        Kind(name), tuple(range(count, width)), controls, tuple(expr.Expr(expr.Operator.PARAMETER, n) for n in names)
    )
    ours = qiskit_circuit(PlacedCircuit(("q",) * width, (op,), (), parameters=names, width=width))
    wanted = Operator(gate.control(count, ctrl_state=sum(v << k for k, v in enumerate(values)), annotated=True))
    assert Operator(ours.assign_parameters(angles)) == wanted
    whole = QuantumCircuit(width)
    whole.u(0.9, 0.4, 0.2, range(width))
    state = wanted.data @ Operator(whole).data[:, 0]
    seen = EstimatorV2().run([(whole.compose(ours), "X" * width, angles)]).result()[0].data.evs
    assert seen == pytest.approx(np.vdot(state, state[::-1]).real)


def test_a_parameter_that_no_gate_uses_stays():
    circuit = compiled("main ts = let [a, b, c] = ts in RZ c (RY b (P a (new 0)))", size=3)
    assert [p.name for p in circuit.to_qiskit().parameters] == ["ts[0]", "ts[1]", "ts[2]"]
    assert qasm3.loads(circuit.to_qasm()).num_parameters == len(circuit.to_gate().params) == 3


def test_one_name_is_one_parameter_in_every_circuit():
    text = "once theta q = RY theta q\ntwice theta q = RY (2 * theta) q\nmany ts q = fold (\\q t. RY t q) q ts"
    both = compiled(text, "once").to_qiskit().compose(compiled(text, "twice").to_qiskit())
    assert Operator(both.assign_parameters([0.2])) == Operator(RYGate(0.6))
    lists = compiled(text, "many", size=1).to_qiskit().compose(compiled(text, "many", size=2).to_qiskit())
    assert Operator(lists.assign_parameters([0.2, 0.3])) == Operator(RYGate(0.7))


def test_binding_sets_some_parameters_and_leaves_the_others():
    circuit = compiled("main z ts q = RY (z * 2) (fold (\\q t. RY t (barrier q)) q ts)", size=2)
    assert circuit.parameters == ("z", "ts[0]", "ts[1]")
    half = circuit.bind({"ts": np.array([0.1, 0.2])})
    assert half.parameters == ("z",) and circuit.to_qiskit().num_parameters == 3
    assert Operator(qasm3.loads(half.bind({"z": 0.25}).to_qasm())) == Operator(RYGate(0.8))
    with pytest.raises(qmlc.UsageError, match="no parameter `t`"):
        circuit.bind({"t": 1})
    with pytest.raises(qmlc.ProgramError, match="division by zero"):
        compiled("main t q = RY (1 / t) q").bind({"t": 0})


@pytest.mark.parametrize("names", ["t t2", "h t t2 t'", "x x0 x_", "xs xs2 s", "p q c c0"])
def test_openqasm_binds_an_array_as_the_qiskit_circuit_does(names):
    scalars = [name for name in names.split() if name != "xs"]
    listed = "xs" if "xs" in names.split() else "[]"
    circuit = compiled(f"main {names} w = fold (\\w a. RY a (T w)) w ([{', '.join(scalars)}] ++ {listed})", size=11)
    direct, loaded = circuit.to_qiskit(), qasm3.loads(circuit.to_qasm())
    values = [math.sqrt(k + 1) for k in range(direct.num_parameters)]
    assert Operator(loaded.assign_parameters(values)) == Operator(direct.assign_parameters(values))


def test_identifiers_always_sort_in_the_binding_order_and_keep_the_underscore_where_it_does():
    pool = ["t", "t0", "t2", "t_", "t'", "t[0]", "t[10]", "t0[1]", "s", "x.0", "x.10", "x", "A", "_"]
    for names in itertools.combinations(pool, 4):
        chosen = identifiers(names)
        assert sorted(set(chosen.values())) == [chosen[name] for name in binding_order(names)]
    assert identifiers(["h", "t", "theta"]) == {"h": "h_", "t": "t_", "theta": "theta"}
    assert identifiers(["h", "t", "t2"]) == {"h": "h_", "t": "t0_", "t2": "t2"}
