"""Compile time for Pauli networks and dense states against Qiskit's level 3, and its growth under each objective."""

import gc
import random
import time
from functools import partial

from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate, StatePreparation
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter
from timing import table

import qmlc

LIBRARY = r"""
import std.list
import std.pauli
import std.states

bond n k = map (\p. (1.0, pauli_string n [(k, p), (k + 1, p)])) [pX, pY, pZ]
chain n steps xs = trotter (concat (map (bond n) (range (n - 1)))) 1.0 steps xs
steered steps c xs = ctrl (chain 12 steps) (c, xs)

checks ds = match ds with
  | a :: b :: rest -> let (a, m) = CNOT (a, new 0) in let (b, m) = CNOT (b, m) in
                      let b = if meas m then X b else b in a :: checks (b :: rest)
  | last -> last
"""
CHANCE = random.Random(1)
AMPLITUDES = [complex(round(CHANCE.gauss(0, 1), 3), round(CHANCE.gauss(0, 1), 3)) for _ in range(1024)]
DENSE = "prepare [" + ", ".join(f"{a.real} + {a.imag} * i".replace("+ -", "- ") for a in AMPLITUDES) + "]"
GROWING = [  # the entry with N for its length, the size of its register, and the shorter length
    ("Heisenberg chain", "chain 32 N", 32, 10),
    ("controlled chain", "steered N", 12, 8),
    ("rounds of checks", "repeat N checks", 20, 30),
]


def with_qmlc(entry, size=None, **options):
    return qmlc.loads(LIBRARY).compile(entry, size=size, **options)


def with_qiskit(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return transpile(circuit, basis_gates=["cx", "u"], optimization_level=3, seed_transpiler=1)


def qiskit_chain():
    terms = [(p * 2, [k, k + 1], 1.0) for k in range(126) for p in "XYZ"]
    hamiltonian = SparsePauliOp.from_sparse_list(terms, 127)
    return with_qiskit(PauliEvolutionGate(hamiltonian, 1.0, synthesis=LieTrotter(reps=20)))


def timed(action):
    """The least CPU seconds of three runs, and the result."""
    seconds = []
    for _ in range(3):
        gc.collect()
        start, result = time.process_time(), action()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def race(name, ours, theirs):
    (own, _), (other, peer) = timed(lambda: ours().to_qiskit()), timed(theirs)
    return [name, own, other, own / other, ours().stats()["cx"], peer.count_ops()["cx"]]


def growth(name, entry, size, length, objective):
    short, long = [
        timed(partial(with_qmlc, entry.replace("N", str(n)), size, minimize=objective))[0]
        for n in (length, 10 * length)
    ]
    return [name, objective, short, long, long / short]


if __name__ == "__main__":
    races = [
        ("Heisenberg chain, 127 qubits, 20 steps", partial(with_qmlc, "chain 127 20", 127), qiskit_chain),
        (
            "dense state, 10 qubits",
            partial(with_qmlc, DENSE),
            lambda: with_qiskit(StatePreparation(AMPLITUDES, normalize=True)),
        ),
    ]
    table(
        ["from source", "qmlc, s", "Qiskit, s", "ratio (target 2)", "qmlc, CX", "Qiskit, CX"], (race(*r) for r in races)
    )
    table(
        ["ten times as long", "minimize", "s", "s", "ratio (target 12)"],
        (growth(*case, objective) for case in GROWING for objective in ("cx", "depth", "qubits")),
    )
