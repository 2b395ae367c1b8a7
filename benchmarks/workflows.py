"""A step of a variational loop against Qiskit's `StatevectorEstimator`, and a large Hamiltonian as an argument."""

import random

from qiskit.circuit import ParameterVector, QuantumCircuit
from qiskit.primitives import StatevectorEstimator
from qiskit.quantum_info import SparsePauliOp
from timing import best_of, table

import qmlc

SOURCE = r"""
import std.list

entangle n xs = fold (\xs k. on_pair k (k + 1) CNOT xs) xs (range (n - 1))
layer n thetas xs l = entangle n (map_indexed (\k x. RY (nth (l * n + k) thetas) x) xs)
ansatz n layers thetas = fold (layer n thetas) (zeros n) (range layers)

norm h = RY (sum [abs weight | (weight, _) <- h]) (new 0)
"""
CHANCE = random.Random(1)


def hamiltonian(n, terms):
    return SparsePauliOp.from_list([("".join(CHANCE.choices("IIXYZ", k=n)), CHANCE.gauss(0, 1)) for _ in range(terms)])


def step(n, layers, terms):
    program, observable = qmlc.loads(SOURCE, "qlc"), hamiltonian(n, terms)
    thetas, circuit = ParameterVector("thetas", n * layers), QuantumCircuit(n)
    for start in range(0, n * layers, n):
        for k in range(n):
            circuit.ry(thetas[start + k], k)
        circuit.cx(range(n - 1), range(1, n))
    point = [CHANCE.random() for _ in thetas]

    def ours():
        return program.estimate(f"ansatz {n} {layers}", observable, size=len(point), parameters={"thetas": point}).value

    def theirs():
        return StatevectorEstimator().run([(circuit, observable, point)]).result()[0].data.evs

    assert abs(ours() - theirs()) < 1e-8
    own, other = best_of(ours, 10), best_of(theirs, 10)
    return [f"{n} qubits, {layers} layers, {terms} terms", 1000 * own, 1000 * other, own / other]


def passing(terms):
    given = {"h": hamiltonian(12, terms)}
    return [f"{terms:,}", best_of(lambda: qmlc.loads(SOURCE, "qlc").compile("norm", arguments=given), 1)]


if __name__ == "__main__":
    table(
        ["one step", "qmlc (ms)", "StatevectorEstimator (ms)", "ratio (target 1.5)"],
        (step(*case) for case in [(2, 1, 5), (4, 3, 15), (8, 4, 100), (12, 4, 600), (16, 3, 50)]),
    )
    table(["terms of a `SparsePauliOp` on 12 qubits", "s to pass and sum them"], map(passing, (10_000, 100_000)))
