"""Our circuits inside Qiskit's, and Qiskit's gates inside ours."""

import io
import math

import numpy
import pytest
from qiskit import QuantumCircuit, qasm3, qpy
from qiskit.circuit import Gate, Parameter, library
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford, random_unitary

import qmlc


def phased(name="phased"):
    circuit = QuantumCircuit(2, global_phase=0.3, name=name)
    circuit.ry(0.7, 0)
    circuit.cx(0, 1)
    return circuit


GATES = {
    "circuit": phased(),
    "named like a standard gate": phased("x").to_gate(),
    "open controls": phased().to_gate().control(1, ctrl_state=0, annotated=False),
    "controlled with a phase": library.CUGate(0.1, 0.2, 0.3, 0.4),
    "twice controlled with a phase": library.CUGate(0.1, 0.2, 0.3, 0.4).control(1, annotated=False),
    "many controls": library.MCXGate(3, ctrl_state=5),
    "several targets": library.MCMTGate(library.RYGate(0.4), 1, 2),
    "annotated": library.SXGate().inverse(annotated=True).control(2, ctrl_state=1, annotated=True),
    "power": library.SwapGate().power(0.5, annotated=True),
    "matrix": library.UnitaryGate(random_unitary(4, 2)),
    "operator": random_unitary(2, 3),
    "clifford": random_clifford(2, 4),
    "evolution": library.PauliEvolutionGate(SparsePauliOp(["XY", "ZI"], [0.5, 0.8]), 0.9),
    "ecr": library.ECRGate(),
    "fourier": library.QFTGate(3),
    "permutation": library.PermutationGate([2, 0, 1]),
}


@pytest.mark.parametrize("name", GATES)
def test_a_qiskit_gate_keeps_its_matrix_also_inverted_under_control(name):
    matrix = Operator(GATES[name]).data
    program = qmlc.loads(
        "plain p = U p\nunder c p = let p = if° c then adjoint U p else p in (c, p)", gates={"U": GATES[name]}
    )
    controlled = numpy.kron(numpy.eye(len(matrix)), numpy.diag([1, 0])) + numpy.kron(
        matrix.conj().T, numpy.diag([0, 1])
    )
    for entry, wanted in ("plain", matrix), ("under", controlled):
        assert numpy.allclose(Operator(program.compile(entry).to_qiskit()).data[: len(wanted), : len(wanted)], wanted)


def test_what_is_no_fixed_unitary_is_refused():
    measuring, phase = QuantumCircuit(1, 1), QuantumCircuit(1, global_phase=Parameter("a"))
    measuring.measure(0, 0)
    for gate, kind, words in [
        (measuring, "not-unitary", "measure"),
        (library.Initialize([0, 1]), "not-unitary", "reset"),
        (Operator([[1, 1], [0, 1]]), "not-unitary", "matrix"),
        (Gate("opaque", 1, []), "not-unitary", "opaque"),
        (library.RXGate(math.inf), "not-unitary", "inf"),
        (library.RZZGate(Parameter("a")), "usage", "`a`"),
        (phase, "usage", "`a`"),
        (numpy.eye(2), "usage", "UnitaryGate"),
        (library.XGate, "usage", "Qiskit gate"),
    ]:
        with pytest.raises(qmlc.QmlError, match=words) as caught:
            qmlc.loads("main q = U q", gates={"U": gate})
        assert caught.value.kind == kind


def test_a_gate_can_be_used_twice_with_one_parameter():
    ours = qmlc.loads("main t q = barrier (RY t q)", "qlc").compile()
    host = ours.to_qiskit()
    host.append(ours.to_gate(), [0])
    host.append(ours.to_gate(), [0])
    assert Operator(host.assign_parameters([0.2])) == Operator(library.RYGate(0.6))
    assert ours.to_qiskit().size() == 1


def test_a_circuit_that_measures_is_no_gate():
    with pytest.raises(qmlc.ProgramError) as caught:
        qmlc.loads("main q =\n  meas q", "qlc").compile().to_gate()
    assert (caught.value.kind, caught.value.span.line) == ("not-strict", 2)


def test_decoding_a_sweep_gives_a_result_for_each_point():
    circuit = qmlc.loads("main t = [RY t (new 0), new 0]", "qlc").compile(measure=True)
    results = circuit.decode(StatevectorSampler().run([(circuit.to_qiskit(), [[0], [math.pi]])], shots=9).result())
    assert [result.counts for result in results] == [{(0, 0): 9}, {(1, 0): 9}]


def test_decoding_reads_the_outputs_from_measure_all():
    circuit = qmlc.loads("main = let (a, b) = (new 1, new 0) in (b, a, 7)", "qlc").compile(keep_permutation=True)
    measured = circuit.to_qiskit().measure_all(inplace=False)
    with pytest.warns(UserWarning, match="cannot see a layout"):
        assert circuit.decode(StatevectorSampler().run([measured], shots=5).result()[0]).counts == {(0, 1, 7): 5}


def test_decoding_refuses_what_does_not_fit():
    program = qmlc.loads("one = H (new 0)\ntwo = (one, one)", "qlc")
    result = StatevectorSampler().run([program.compile("one", measure=True).to_qiskit()]).result()[0]
    for given in result, {"0": 5}:
        with pytest.raises(qmlc.UsageError):
            program.compile("two", measure=True).decode(given)


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("main ts = map (\\t. RY t qfalse) ts", 12),
        ("main ts = map (\\(s, t). RZ t (RY s qfalse)) ts", 11),
        ("main ts = map (\\[t]. RY t qfalse) ts", [12, 1]),
    ],
)
def test_an_array_binds_to_a_long_list_of_angles_in_order(text, size):
    compiled = qmlc.loads(text).compile(size=size, optimization_level=0)
    wrapped = QuantumCircuit(compiled.to_qiskit().num_qubits)
    wrapped.append(compiled.to_gate(), wrapped.qubits)
    stored = qpy.load(io.BytesIO(compiled.to_qpy()))[0]
    for circuit in compiled.to_qiskit(), qasm3.loads(compiled.to_qasm()), stored, wrapped:
        values = list(range(1, circuit.num_parameters + 1))
        bound = circuit.assign_parameters(values).decompose("main")
        by_wire = sorted(bound.data, key=lambda step: bound.find_bit(step.qubits[0]).index)
        assert [float(step.params[0]) for step in by_wire] == values
