"""The exact simulator and Aer against the reference simulator, on circuits made by hand and at random."""

import math
import random
import statistics
from dataclasses import replace

import pytest
from qiskit.quantum_info import DensityMatrix
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2

from qmlc.base.limits import Limits
from qmlc.base.options import Options
from qmlc.emit.qiskit import qiskit_circuit
from qmlc.emit.table import decoder_of
from qmlc.execution import sparse
from qmlc.execution.backends import Compiled, Pub
from qmlc.execution.request import Request
from qmlc.execution.simulating import Simulator
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc_runtime import BackendError, LimitError, aer, memory, methods
from qmlc_runtime.methods import Method
from random_circuits import (
    NAMES,
    assert_sampled_from,
    bit,
    closed_circuit,
    measure,
    random_clifford,
    random_dynamic,
    random_gate,
    reference_distribution,
)


def exact(circuit, **limits):
    decoder = decoder_of(circuit)
    return decoder.result(*sparse.distribution(circuit, decoder.needed, Limits(**limits), {}), exact=True)


def sampled(circuit, shots=1000, seed=1, backend="aer", **limits):
    """With no backend, on qmlc's own simulator."""
    decoder = decoder_of(circuit)
    if backend is None:
        found = sparse.sample(circuit, decoder.needed, Limits(**limits), shots, {}, seed)
    else:
        simulator = Simulator(Request(backend=backend), Options(), Limits(**limits), None)
        ((found,),) = simulator.sample([Pub(Compiled(circuit))], shots, seed)
    return decoder.result(found.counts, found.cut_off)


def measured(ops, width):
    return closed_circuit([*ops, *[measure(wire, wire) for wire in range(width)]], width, width)


def ghz(width, *more):
    return measured([Op(Kind.H, (0,)), *more, *[Op(Kind.X, (wire + 1,), (wire,)) for wire in range(width - 1)]], width)


def tangled(width, layers):
    chance = random.Random(0)
    ops = []
    for _ in range(layers):
        ops += [Op(Kind.RY, (wire,), (), (chance.uniform(1, 2),)) for wire in range(width)]
        ops += [random_gate(chance, width, "x", 1) for _ in range(width)]
    return measured(ops, width)


def coin_loop(wire, index, angle, *more):
    """Goes round again with the probability sin²(angle / 2)."""
    body = (*more, Op(Kind.RESET, (wire,)), Op(Kind.RY, (wire,), (), (angle,)), measure(wire, index))
    return Op(Kind.LOOP, condition=bit(index), blocks=(body,))


def test_exact_probabilities_agree_with_the_reference():
    for seed in range(150):
        circuit = random_dynamic(seed, gate=random_gate if seed % 2 else random_clifford)
        have, want = exact(circuit).probabilities, reference_distribution(circuit)
        assert all(abs(have.get(value, 0) - want[value]) < 1e-9 for value in {*have, *want}), seed


@pytest.mark.parametrize("method", ["statevector", "stabilizer", "matrix_product_state"])
def test_each_method_samples_dynamic_circuits_rightly(method):
    for seed in range(12):
        circuit = random_dynamic(seed, gate=random_clifford if method == "stabilizer" else random_gate)
        assert_sampled_from(sampled(circuit, 300, seed, AerSimulator(method=method)), reference_distribution(circuit))


@pytest.mark.parametrize("method", ["statevector", "matrix_product_state"])
def test_aer_applies_every_gate_under_any_controls(method):
    for name in NAMES:
        chance = random.Random(name)
        around = [random_gate(chance, 4, "u", 0)._replace(targets=(k % 4,)) for k in range(8)]
        circuit = measured([*around[:4], *[random_gate(chance, 4, name, n) for n in (0, 1, 1, 2, 3)], *around[4:]], 4)
        assert_sampled_from(
            sampled(circuit, 2000, backend=AerSimulator(method=method)), reference_distribution(circuit)
        )


@pytest.mark.parametrize("backend", ["aer", AerSimulator(), SamplerV2(seed=1)])
def test_a_branch_may_act_on_an_otherwise_idle_qubit(backend):
    branch = Op(Kind.IF, condition=bit(0), blocks=((Op(Kind.X, (2,)),), ()))
    circuit = closed_circuit([Op(Kind.H, (0,)), measure(0, 0), branch], 3, 1)
    assert_sampled_from(sampled(circuit, backend=backend), {(0,): 0.5, (1,): 0.5})


def test_a_condition_reads_bits_beyond_the_first_32():
    condition = Expr(Operator.AND, bit(69), Expr(Operator.NOT, bit(35)))
    ops = [
        Op(Kind.X, (0,)),
        measure(0, 69),
        Op(Kind.IF, condition=condition, blocks=((Op(Kind.X, (1,)),), ())),
        measure(1, 0),
    ]
    assert sampled(closed_circuit(ops, 2, 70), 10).counts == {(1, *[0] * 68, 1): 10}


def test_a_failure_that_aer_only_records_is_raised():
    with pytest.raises(BackendError, match="memory"):
        sampled(ghz(20, Op(Kind.T, (0,))), backend=AerSimulator(method="statevector", max_memory_mb=1))


def test_seeds_repeat_and_neighbours_are_independent():
    circuit = closed_circuit([Op(Kind.H, (0,)), measure(0, 0), Op(Kind.RESET, (0,)), measure(0, 1)], 1, 2)
    heads = [sampled(circuit, 400, seed).counts[1, 0] for seed in [*range(25), 0]]
    assert heads[0] == heads[-1] and 5 < statistics.stdev(heads) < 16
    assert sampled(circuit, 10, -(10**30)).shots == 10


@pytest.mark.parametrize("backend", ["aer", SamplerV2(seed=1)])
@pytest.mark.parametrize("rounds", [1, 2, 3])
def test_a_loop_is_cut_off_after_the_stated_rounds(rounds, backend):
    circuit = closed_circuit([coin_loop(0, 0, math.pi / 2)], 1, 1)
    result = sampled(circuit, 4000, backend=backend, loop_rounds=rounds)
    assert result.shots == 4000 and result.unfinished / 4000 == pytest.approx(0.5 ** (rounds + 1), abs=0.03)
    assert exact(circuit, exact_rounds=rounds).unfinished == pytest.approx(0.5 ** (rounds + 1))


def test_an_endless_loop_inside_another_is_unfinished():
    endless = Op(Kind.IF, condition=bit(0), blocks=((coin_loop(1, 1, math.pi),), ()))
    circuit = closed_circuit([coin_loop(0, 0, math.pi / 2, endless)], 2, 2)
    assert_sampled_from(sampled(circuit, 400, loop_rounds=50), {(0, 0): 0.5})
    assert exact(circuit, exact_rounds=50).unfinished == pytest.approx(0.5)


def test_each_loop_has_its_own_rounds():
    circuit = closed_circuit([coin_loop(0, 0, 1, coin_loop(1, 1, 1), Op(Kind.X, (2,)))] * 12 + [measure(2, 2)], 3, 3)
    result = sampled(circuit, 300, loop_rounds=12)
    assert result.unfinished == 0 and exact(circuit).unfinished < 1e-9
    assert_sampled_from(result, exact(circuit).probabilities)


@pytest.mark.parametrize("more", [(), (Op(Kind.T, (0,)),)])
def test_a_thousand_qubits_in_a_ghz_state(more):
    assert set(sampled(ghz(1000, *more), 16).counts) == {(0,) * 1000, (1,) * 1000}
    assert exact(ghz(1000, *more)).probabilities == pytest.approx({(0,) * 1000: 0.5, (1,) * 1000: 0.5})


def test_the_method_follows_the_circuit():
    chance = random.Random(1)
    clifford = measured([random_clifford(chance, 60) for _ in range(2000)], 60)
    chosen = [
        methods.cheapest(qiskit_circuit(c), 1000).method for c in (clifford, tangled(14, 8), ghz(40, Op(Kind.T, (0,))))
    ]
    assert chosen == [Method.STABILIZER, Method.STATE_VECTOR, Method.MATRIX_PRODUCT]


def test_wide_states_that_stay_products_are_exact():
    layer = [Op(Kind.H, (wire,)) for wire in range(80)]
    kicks = [Op(Kind.X, (79,), (wire,)) for wire in range(0, 79, 2)]
    assert exact(measured([Op(Kind.X, (79,)), *layer, *kicks, *layer], 80)).probabilities == pytest.approx(
        {(*[1, 0] * 39, 1, 1): 1}
    )


def test_histories_that_agree_are_merged():
    ops = [Op(Kind.RY, (0,), (), (1.0,))]
    for k in range(40):
        source, middle, end = (0, 1, 2) if k % 2 == 0 else (2, 1, 0)
        ops += [Op(Kind.RESET, (middle,)), Op(Kind.RESET, (end,)), Op(Kind.H, (middle,)), Op(Kind.X, (end,), (middle,))]
        ops += [
            Op(Kind.X, (middle,), (source,)),
            Op(Kind.H, (source,)),
            measure(middle, 2 * k + 1),
            measure(source, 2 * k + 2),
        ]
        ops += [
            Op(Kind.IF, condition=bit(2 * k + n), blocks=((Op(Kind(fix), (end,)),), ()))
            for n, fix in ((1, "x"), (2, "z"))
        ]
    circuit = replace(closed_circuit([*ops, measure(0, 0)], 3, 81), result=bit(0))
    assert exact(circuit, histories=4).probabilities[0] == pytest.approx(math.cos(0.5) ** 2)


def test_a_state_that_is_too_large_is_refused_with_its_size():
    with pytest.raises(LimitError, match="50 qubits needs 16 PiB"):
        aer.prepared(qiskit_circuit(tangled(50, 4)), 10)
    with pytest.raises(LimitError, match=r"amplitudes \(.*iB\)"):
        exact(tangled(50, 4), amplitudes=10_000)
    with pytest.raises(LimitError, match="outcomes"):
        exact(measured([Op(Kind.H, (wire,)) for wire in range(50)], 50))


def test_a_sparse_state_that_is_beyond_aer_is_sampled_by_histories(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 1)
    for seed in range(20):
        circuit = replace(random_dynamic(seed), width=40)
        assert_sampled_from(sampled(circuit, 5000, seed, None), reference_distribution(circuit))
    assert sampled(circuit, 100, 1, None).counts == sampled(circuit, 100, 1, None).counts
    coins = sampled(measured([Op(Kind.H, (wire,)) for wire in range(70)] + [Op(Kind.T, (0,))], 70), 500, 1, None).counts
    assert len(coins) == 500 and statistics.stdev(map(sum, coins)) == pytest.approx(math.sqrt(70) / 2, rel=0.2)
    with pytest.raises(LimitError, match="40 qubits"):
        sampled(circuit, backend="aer")


def test_a_qubit_that_keeps_losing_partners_is_followed_as_a_mixture():
    chance, ops = random.Random(2), [Op(Kind.H, (3,)), Op(Kind.X, (4,), (3,))]
    for _ in range(30):
        ops += [
            Op(Kind.RY, (2,), (), (1.0,)),
            *[random_gate(chance, 3, "u", 1) for _ in range(4)],
            Op(Kind.RESET, (2,)),
        ]
    unmeasured = qiskit_circuit(closed_circuit(ops, 5, 0))
    wanted = {tuple(map(int, key[::-1])): p for key, p in DensityMatrix(unmeasured).probabilities_dict().items()}
    have = exact(measured(ops, 5), histories=100).probabilities
    assert all(abs(have.get(value, 0) - wanted.get(value, 0)) < 1e-9 for value in {*have, *wanted})


def test_deeply_nested_branches_are_exact():
    ops = ()
    for _ in range(1500):
        ops = (
            Op(Kind.X, (0,)),
            measure(0, 0),
            Op(Kind.IF, condition=Expr(Operator.XOR, bit(0), bit(1)), blocks=((Op(Kind.RESET, (0,)), *ops), ())),
        )
    assert exact(closed_circuit(ops, 1, 2)).probabilities == {(1, 0): 1}
