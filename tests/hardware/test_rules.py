"""The checker refuses what IBM's client and Qiskit's transpiler let through."""

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.classical import expr

from qmlc_runtime.hardware.cost import cost_of
from qmlc_runtime.hardware.places import Sweep, as_one_job
from qmlc_runtime.hardware.rules import Illegal, JobLimits, check_circuits, check_job


def branching(condition=lambda c: (c.clbits[0], 1), body=lambda c: c.x(1), bits=2, times=1):
    circuit = QuantumCircuit(3, bits)
    for _ in range(times):
        circuit.measure(0, 0)
        with circuit.if_test(condition(circuit)):
            body(circuit)
    return circuit


def nested_if(circuit):
    with circuit.if_test((circuit.clbits[1], 1)):
        circuit.x(1)


def looping():
    circuit = QuantumCircuit(1, 1)
    with circuit.while_loop((circuit.clbits[0], 0)):
        circuit.x(0)
    return circuit


@pytest.mark.parametrize(
    ("rule", "circuit"),
    [
        ("qubits", QuantumCircuit(157)),
        ("instruction", branching(body=lambda c: c.ccx(0, 1, 2))),
        ("instruction", branching(body=lambda c: c.cz(0, 2))),
        ("instruction", looping()),
        ("branch", branching(body=nested_if)),
        ("branch", branching(body=lambda c: c.measure(1, 1))),
        ("branch", branching(body=lambda c: c.reset(1))),
        ("operand_bits", branching(lambda c: (c.cregs[0], 1), bits=33)),
        ("arithmetic", branching(lambda c: expr.equal(expr.add(c.cregs[0], 1), 2))),
        ("broadcasts", branching(times=2401)),
    ],
)
def test_an_illegal_circuit_is_refused(kingston, rule, circuit):
    with pytest.raises(Illegal) as caught:
        check_circuits([circuit], kingston, JobLimits())
    assert caught.value.rule == rule


def test_limits_count_all_circuits_of_a_job(kingston):
    circuit = branching(lambda c: expr.bit_xor(c.clbits[0], c.clbits[39]), lambda c: c.cz(1, 2), bits=40, times=3)
    check_circuits([circuit] * 2, kingston, JobLimits(broadcasts=6, instructions=160, dynamic_gates=3))
    for rule, most in ("broadcasts", 5), ("instructions", 159), ("dynamic_gates", 2):
        with pytest.raises(Illegal) as caught:
            check_circuits([circuit] * 2, kingston, JobLimits(**{rule: most}))
        assert caught.value.rule == rule


def test_an_outcome_is_broadcast_once_however_often_it_is_read(kingston):
    circuit = branching()
    with circuit.if_test((circuit.clbits[0], 0)):
        circuit.x(2)
    check_circuits([circuit], kingston, JobLimits(broadcasts=1))
    with pytest.raises(Illegal):
        check_circuits([circuit, circuit], kingston, JobLimits(broadcasts=1))


def test_a_job_is_refused_for_its_size_or_time():
    circuit = branching()
    check_job([circuit] * 2, 10_000_000, 10_800, JobLimits())
    for rule, *job in [
        ("executions", [circuit] * 2, 10_000_001, 1, JobLimits()),
        ("job_seconds", [circuit], 1, 10_801, JobLimits()),
        ("job_bytes", [circuit], 1, 1, JobLimits(job_bytes=50)),
    ]:
        with pytest.raises(Illegal) as caught:
            check_job(*job)
        assert caught.value.rule == rule


def test_the_cost_counts_inside_branches(kingston):
    cost = cost_of([(branching(body=lambda c: c.cz(1, 2), times=2), 100_000)], kingston)
    assert (cost.qubits, cost.two_qubit_gates, cost.executions) == (3, 2, 100_000)
    assert 27 < cost.seconds < 29


def test_unequal_shots_share_a_job_without_much_waste():
    job = as_one_job([Sweep("a", 1000), Sweep("b", 10), Sweep("c", 1)])
    circuits, (each,) = [sweep.circuit for sweep in job], {sweep.shots for sweep in job}
    assert circuits.count("a") * each >= 1000 and {"b", "c"} <= set(circuits)
    assert len(circuits) * each <= 2 * 1011
