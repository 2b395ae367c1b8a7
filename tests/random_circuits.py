"""Seeded random placed circuits, and the distribution of their bits by the reference simulator."""

import math
import random
from collections import Counter

import simulation
from qmlc.ir.circuit import PlacedCircuit, qubit_tuple
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op

ANGLES = {"p": 1, "rx": 1, "ry": 1, "rz": 1, "gphase": 1, "u": 3}
TARGETS = {"gphase": 0, "swap": 2}
NAMES = [name for name in GATES if name != "unitary"]


def bit(index):
    return Expr(Operator.BIT, index)


def measure(wire, index):
    return Op(Kind.MEASURE, (wire,), (), (index,))


def unitary_circuit(ops, width, parameters=()):
    inputs = tuple(f"x{wire}" for wire in range(width))
    return PlacedCircuit(
        inputs, tuple(ops), tuple(range(width)), qubit_tuple(width), parameters=parameters, width=width
    )


def closed_circuit(ops, width, bits):
    """Its result is the list of its bits."""
    result = Expr(Operator.LIST, *map(bit, range(bits)))
    return PlacedCircuit((), tuple(ops), (), result, bits, width=width, garbage=tuple(range(width)))


def random_gate(chance, width, name=None, controls=None):
    name = name or chance.choice(NAMES)
    wires, count = chance.sample(range(width), width), TARGETS.get(name, 1)
    controls = chance.choice([0, 0, 0, 1, 1, 2, 3]) if controls is None else controls
    signed = tuple(wire if chance.random() < 0.7 else ~wire for wire in wires[count : count + controls])
    return Op(
        Kind(name), tuple(wires[:count]), signed, tuple(chance.uniform(-7, 7) for _ in range(ANGLES.get(name, 0)))
    )


def random_clifford(chance, width):
    name = chance.choice(["h", "h", "s", "sx", "x", "y", "z"])
    return random_gate(chance, width, name, int(name in "xyz" and chance.random() < 0.7))


def random_dynamic(seed, *, gate=random_gate, width=4, bits=3, has_logic=True):
    """With measurements, resets and nested branches. Some of its wires are measured at the end."""
    chance = random.Random(seed)

    def condition(depth):
        form = chance.choice(["bit", "not", "and", "xor"] if has_logic and depth else ["bit"])
        if form == "bit":
            plain = bit(chance.randrange(bits))
            return plain if chance.random() < 0.6 else Expr(Operator.NOT, plain)
        return Expr(
            Operator(form), *[condition(depth - 1) for _ in range(1 if form == "not" else chance.choice([2, 3]))]
        )

    def operation(depth):
        roll, wire = chance.random(), chance.randrange(width)
        if roll < 0.2:
            return measure(wire, chance.randrange(bits)) if roll < 0.15 else Op(Kind.RESET, (wire,))
        if roll < 0.4 and depth:
            blocks = [tuple(operation(depth - 1) for _ in range(chance.randrange(4))) for _ in range(2)]
            return Op(Kind.IF, condition=condition(2), blocks=tuple(blocks))
        return gate(chance, width)

    ops = [Op(Kind.H, (0,)), measure(0, 0), *[operation(2) for _ in range(14)]]
    return closed_circuit([*ops, *[measure(chance.randrange(width), k) for k in range(1, bits)]], width, bits)


def reference_distribution(circuit):
    found = Counter()
    for bits, operator in simulation.branches(circuit):
        found[tuple(int(bits.get(k, 0)) for k in range(circuit.bits))] += sum(abs(a) ** 2 for a in operator.values())
    return found


def assert_sampled_from(result, distribution):
    for value in {*result.counts, *distribution}:
        p = min(1, distribution.get(value, 0))
        slack = 5 * math.sqrt(p * (1 - p) / result.shots) + (2 / result.shots if p > 1e-12 else 1e-9)
        assert abs(result.probabilities.get(value, 0) - p) <= slack, value
