"""Every candidate for a device means what the logical circuit does, on small coupling maps with random errors."""

import itertools
import math
import random
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pytest
from qiskit.circuit import Parameter
from qiskit.circuit.classical import expr
from qiskit.circuit.library import RXGate, RZZGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator as Matrix
from qiskit.transpiler import InstructionProperties

from qmlc.base.limits import Limits
from qmlc.base.options import Options
from qmlc.device import fitting, search
from qmlc.emit.qiskit import qiskit_circuit
from qmlc.ir.circuit import LogicalCircuit, PlacedCircuit, measured
from qmlc.ir.expr import Expr, Operator, scaled
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc.ir.validate import validate

MAPS = [
    [(k, k + 1) for k in range(7)],
    [(k, (k + 1) % 8) for k in range(8)],
    [(0, 1), (1, 2), (2, 3), (3, 4), (1, 5), (3, 6), (6, 7), (5, 8)],
    [(k, k + 1) for k in (0, 1, 2, 4, 5, 6)] + [(k, k + 4) for k in range(4)],
]
THETA, VALUE = Expr(Operator.PARAMETER, "theta"), 0.83


def random_device(rng):
    gate, edges = rng.choice(["cz", "cz", "cx", "ecr"]), rng.choice(MAPS)
    pairs = edges + [(b, a) for a, b in edges] if gate == "cz" else [tuple(rng.sample(edge, 2)) for edge in edges]
    size = 1 + max(map(max, edges))
    basis = [gate, "rz", "sx", "x"]
    device = GenericBackendV2(size, basis, coupling_map=list(map(list, pairs)), control_flow=True, seed=0)
    target = device.target
    del target._gate_map["while_loop"]
    for edge in edges:
        is_dead = edge == edges[-1] and len(edges) >= size and rng.random() < 0.5
        properties = InstructionProperties(1e-7, 1.0 if is_dead else 10 ** rng.uniform(-3.3, -2))
        for pair in {edge, edge[::-1]}.intersection(pairs):
            target.update_instruction_properties(gate, pair, properties)
    for qubit in range(size):
        target.update_instruction_properties(
            "measure", (qubit,), InstructionProperties(2e-6, 10 ** rng.uniform(-3, -1))
        )
    if gate == "cz" and rng.random() < 0.3:
        target.add_instruction(RZZGate(Parameter("a")), dict(target["cz"]))
        target.add_instruction(RXGate(Parameter("a")), dict(target["sx"]))
    return device


def gate(kind, target, *controls, angles=()):
    return Op(Kind(kind), (target,), controls, tuple(angles))


def turns(rng, wires):
    return [gate("u", wire, angles=[rng.uniform(0, 3) for _ in range(3)]) for wire in wires]


def any_gates(rng, wires, count=14):
    ops = []
    for _ in range(count):
        a, b, c = rng.sample(wires, 3)
        angle = rng.choice([rng.uniform(-7, 7), math.pi, scaled(2, THETA)])
        controls = rng.choice([(), (b,), (b,), (~b,), (b, c)])
        kind = rng.choice(["x", "x", "y", "z", "h", "t", "p", "rx", "ry", "rz"])
        ops.append(gate(kind, a, *controls, angles=[angle] if kind[0] in "pr" else []))
    return ops


def transform(rng, wires):
    ops, wires = [], rng.sample(wires, len(wires))
    for position, wire in enumerate(wires):
        ops += rng.choice([[gate("h", wire)], turns(rng, [wire])])
        ops += [gate("p", wire, other, angles=[rng.uniform(-3, 3)]) for other in wires[position + 1 :]]
    return ops + [gate("x", wire) for wire in wires if rng.random() < 0.3]


def layers(rng, wires):
    ops, share = [gate("h", wire) for wire in wires], rng.choice([0.5, 0.9, 1])
    for angle in THETA, 0.4:
        for a, b in [pair for pair in itertools.combinations(wires, 2) if rng.random() < share]:
            ops += [gate("x", b, a), gate("rz", b, angles=[angle]), gate("x", b, a)]
        ops += [gate("rx", wire, angles=[angle]) for wire in wires]
    return ops


def fan_out(rng, wires):
    ops = turns(rng, wires[:1])
    for position in range(1, len(wires)):
        ops += [gate("x", wires[position], rng.choice(wires[:position])), gate("t", wires[position - 1])]
    return ops + any_gates(rng, wires, 1) + turns(rng, wires)


def rounds(rng, wires):
    """Checks on new wires, whose outcomes correct the others."""
    ops = turns(rng, wires)
    for bit in range(4):
        check, (a, b) = len(wires) + bit, wires[bit % 2 :][:2]
        ops += [Op(Kind.ALLOC, (check,)), *turns(rng, [check]), gate("x", check, a), gate("x", check, b)]
        ops += [Op(Kind.MEASURE, (check,), (), (bit,)), Op(Kind.DISCARD, (check,))]
        condition = Expr(Operator.XOR, *[Expr(Operator.BIT, earlier) for earlier in {0, bit}])
        then = any_gates(rng, wires, 1) if rng.random() < 0.2 else turns(rng, rng.sample(wires, 1))
        ops += [Op(Kind.IF, condition=condition, blocks=(tuple(then), ())), *any_gates(rng, wires, bit % 2)]
        ops += [Op(Kind.BARRIER, (a, wires[-1]))] if a != wires[-1] and rng.random() < 0.2 else []
    return ops


def estimation(rng, wires):
    ops = [op for wire in wires[1:] for op in (gate("h", wire), gate("ry", 0, wire, angles=[rng.uniform(0, 3)]))]
    return ops + transform(rng, wires[1:])


def random_circuit(rng, family):
    wires = list(range(3 if family is rounds else 5))
    inputs = rng.choice([0, 0, 1, len(wires)])
    ops = [*[Op(Kind.ALLOC, (wire,)) for wire in wires[inputs:]], *family(rng, wires)]
    bits, outputs = sum(op.kind is Kind.MEASURE for op in ops), tuple(rng.sample(wires, len(wires)))
    result = [*[Expr(Operator.BIT, bit) for bit in range(bits)], *[Expr(Operator.QUBIT, k) for k in wires]]
    circuit = LogicalCircuit(("q",) * inputs, tuple(ops), outputs, Expr(Operator.LIST, *result), bits, ("theta",))
    return measured(circuit) if rng.random() < 0.6 else circuit


# A small simulator. A history is its bits and its state, which has an axis for each qubit.


def applied(matrix, qubits, state):
    """The first qubit is the least significant."""
    count = len(qubits)
    product = np.tensordot(np.reshape(matrix, [2] * 2 * count), state, (range(count, 2 * count), qubits[::-1]))
    return np.moveaxis(product, range(count), qubits[::-1])


def outcomes(qubit, state):
    for value in 0, 1:
        part = applied(np.diag([1 - value, value]), [qubit], state)
        if np.linalg.norm(part) > 1e-9:
            yield value, part


def holds(condition, bits):
    if isinstance(condition, tuple):
        return bits[condition[0]] == condition[1]
    if isinstance(condition, expr.Var):
        return bits[condition.var]
    if isinstance(condition, expr.Unary):
        return not holds(condition.operand, bits)
    left, right = holds(condition.left, bits), holds(condition.right, bits)
    return left != right if condition.op.name == "BIT_XOR" else left and right


def simulate(circuit, places, histories):
    for step in circuit.data:
        qubits = [places[circuit.find_bit(qubit).index] for qubit in step.qubits]
        if step.name == "measure":
            histories = [
                (bits | {step.clbits[0]: value}, part)
                for bits, state in histories
                for value, part in outcomes(qubits[0], state)
            ]
        elif step.name == "reset":
            histories = [
                (bits, np.flip(part, qubits[0]) if value else part)
                for bits, state in histories
                for value, part in outcomes(qubits[0], state)
            ]
        elif step.name == "if_else":
            sides = [[h for h in histories if holds(step.operation.condition, h[0]) == side] for side in (True, False)]
            for side, block in enumerate(step.operation.blocks):
                sides[side] = simulate(block, qubits, sides[side])
            histories = sides[0] + sides[1]
        elif step.name != "barrier":
            matrix = Matrix(step.operation).data
            histories = [(bits, applied(matrix, qubits, state)) for bits, state in histories]
    return [(bits, state * np.exp(1j * float(circuit.global_phase))) for bits, state in histories]


def meaning(placed, circuit, starts, ends, given):
    """The state of the outputs where nothing is measured, and else their density matrix for each result.

    `given` is a state of the inputs and of all qubits that are no wires, which must come back as they were.
    """
    size, inputs = circuit.num_qubits, len(placed.inputs)
    state = np.zeros([2] * size, complex)
    state[(slice(None),) * inputs + (0,) * (size - inputs)] = given
    if inputs:  # then the spare qubits belong to someone else
        state = np.flip(state, range(placed.width, size))
    circuit = circuit.assign_parameters(dict.fromkeys(circuit.parameters, VALUE))
    histories = simulate(circuit, range(size), [({}, np.moveaxis(state, range(size), starts))])
    kept = [] if placed.is_measured else [ends[wire] for wire in placed.outputs]
    found = defaultdict(int)
    for bits, state in histories:
        if inputs:
            state = np.flip(state, ends[placed.width :])
        state = np.moveaxis(state, kept, range(len(kept))).reshape(2 ** len(kept), -1)
        if not placed.bits:
            return {"state": state[:, 0]}
        first = placed.bits - len(placed.outputs)
        parts = [part for part in placed.result.operands if placed.is_measured or part.operator is Operator.BIT]
        read = [part.index + (first if part.operator is Operator.QUBIT else 0) for part in parts]
        found[tuple(bits[circuit.clbits[bit]] for bit in read)] += state @ state.conj().T
    return found


def plainly(logical, given):
    """The meaning of the logical circuit, with no pass of the compiler applied."""
    ops = tuple(op for op in logical.ops if op.kind not in (Kind.ALLOC, Kind.DISCARD))
    placed = replace(logical.at_stage(PlacedCircuit), ops=ops, width=logical.first_unused_wire())
    wires = list(range(placed.width))
    return meaning(placed, qiskit_circuit(placed), wires, wires, given)


def check_all_candidates(seed, family, monkeypatch):
    """Gives the names of the forms that were tried."""
    rng, names, searches = random.Random(seed), [], []
    device, logical = random_device(rng), random_circuit(rng, family)
    layout = rng.sample(range(device.num_qubits), rng.randrange(1, 4)) if rng.random() < 0.2 else None
    options = Options(target=device, layout=layout, measure=logical.is_measured, keep_permutation=rng.random() < 0.5)
    with monkeypatch.context() as patch:
        ranked = search.Search.ranked
        patch.setattr(search.Search, "ranked", lambda self: searches.append(self) or ranked(self))
        patch.setattr(search.Search, "least_guess", math.inf)  # so that every form is routed
        patch.setattr(fitting, "_run", lambda attempts, _: names.extend(attempts))
        fitted = fitting.fit(logical, device, options, Limits(), None)
    given = np.random.default_rng(seed).normal(size=[2] * len(logical.inputs) + [2]) @ [1, 1j]
    given = given / np.linalg.norm(given)
    want = plainly(logical, given)
    in_order = not options.keep_permutation and not options.measure
    results = [
        fitting._laid_out(candidate, in_order=in_order) for candidate in ranked(searches[0]) if not candidate.dropped
    ]
    for placed, circuit in results:
        validate(placed)
        starts, ends = circuit.layout.initial_index_layout(), circuit.layout.final_index_layout(False)
        assert starts[: len(layout or ())] == (layout or [])
        assert not in_order or placed.outputs == tuple(range(len(placed.outputs)))
        have = meaning(placed, circuit, starts, ends, given)
        for result in have.keys() | want.keys():
            assert np.allclose(have.get(result, 0), want.get(result, 0), atol=1e-5), (seed, result)
        for step in circuit.data:
            qubits = tuple(circuit.find_bit(qubit).index for qubit in step.qubits)
            if len(qubits) == 2 and step.name not in ("barrier", "if_else"):
                assert device.target[step.name][qubits].error < 1
                assert step.name != "rzz" or 0 <= step.params[0] <= math.pi / 2
    assert fitted.success > 0
    return names


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        (any_gates, "with swaps"),
        (transform, "parity twine"),
        (layers, "parity twine"),
        (fan_out, "fan-out"),
        (rounds, "qubits"),
        (estimation, "measuring early, on"),
    ],
)
def test_every_candidate_keeps_the_meaning(family, expected, monkeypatch):
    names = Counter(name for seed in range(3) for name in check_all_candidates(seed, family, monkeypatch))
    assert any(expected in name for name in names), names
