"""Estimated success on a device's snapshot: qmlc against Qiskit's library at level 3, the best of five seeds.

    python benchmarks/devices.py [DEVICE]

Each program is closed and measured. A unitary stands between two layers of rotations, so that neither tool can gain
from known inputs or drop a phase. Where Qiskit has several forms, it gets the best, and the time of that one alone.
"""

import itertools
import statistics
import sys

import networkx as nx
from qiskit import QuantumCircuit, synthesis
from qiskit.circuit import library
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import generate_preset_pass_manager
from timing import best_of, table

import qmlc
from qmlc_runtime.hardware.catalogue import fake_device
from qmlc_runtime.hardware.estimate import success_of

SOURCE = r"""
import std.arith
import std.fourier
import std.list
import std.pauli
import std.states

tilt xs = map_indexed (\k x. RX (1 + k / 13) (RY (0.4 + k / 7) x)) xs
framed n f = tilt (f (map barrier (tilt (zeros n))))

mcx xs = match xs with
  | []     -> []
  | [t]    -> [X t]
  | c :: r -> let (c, r) = ctrl mcx (c, r) in c :: r
summed n xs = let (xs, ys) = add (split_at n xs) in xs ++ ys

zz n xs (j, k) = pauli_rotation (pauli_string n [(j, pZ), (k, pZ)]) 0.8 xs
qaoa n edges = map (RX 0.5) (fold (zz n) (uniform n) edges)
chain n bonds xs = trotter [(1.0, pauli_string n [(k, p), (k + 1, p)]) | k <- bonds, p <- [pX, pY, pZ]] 0.3 1 xs

secret n = let (xs, ys) = oracle (\bits. [parity bits]) (uniform n, [H (new 1)]) in discard ys; map H xs
"""


def measured(circuit, wires):
    whole = QuantumCircuit(circuit.num_qubits, len(wires))
    whole.compose(circuit, inplace=True)
    whole.measure(wires, range(len(wires)))
    return whole


def framed(n, body):
    circuit = QuantumCircuit(body.num_qubits)
    for is_last in False, True:
        for k in range(n):
            circuit.ry(0.4 + k / 7, k)
            circuit.rx(1 + k / 13, k)
        if not is_last:
            circuit.compose(body, inplace=True)
    return measured(circuit, range(n))


def ghz(n):
    circuit = QuantumCircuit(n)
    circuit.h(0)
    for k in range(1, n):
        circuit.cx(k - 1, k)
    return f"ghz {n}", [measured(circuit, range(n))]


def qft(n):
    return f"framed {n} qft", [framed(n, library.QFTGate(n)), framed(n, synthesis.synth_qft_line(n))]


def mcx(k):
    forms = library.MCXGate(k), synthesis.synth_mcx_n_clean_m15(k), synthesis.synth_mcx_1_clean_kg24(k)
    return f"framed {k + 1} mcx", [framed(k + 1, form) for form in forms]


def adder(n):
    forms = library.ModularAdderGate(n), synthesis.adder_ripple_c04(n, "fixed")
    return f"framed {2 * n} (summed {n})", [framed(2 * n, form) for form in forms]


def heisenberg(n):
    bonds = sorted(range(n - 1), key=lambda k: k % 2)
    terms = SparsePauliOp.from_sparse_list([(2 * p, [k, k + 1], 1) for k in bonds for p in "XYZ"], n)
    return f"framed {n} (chain {n} {bonds})", [framed(n, library.PauliEvolutionGate(terms, 0.3))]


def qaoa(n, edges):
    terms = SparsePauliOp.from_sparse_list([("ZZ", edge, 1) for edge in edges], n)
    return f"qaoa {n} {edges}", [measured(library.qaoa_ansatz(terms).assign_parameters([0.25, 0.4]), range(n))]


def bernstein_vazirani(n):
    circuit = QuantumCircuit(n + 1)
    circuit.x(n)
    circuit.h(range(n + 1))
    circuit.cx(range(n), n)
    circuit.h(range(n))
    return f"secret {n}", [measured(circuit, range(n))]


WORKLOADS = {
    "GHZ 20": ghz(20),
    "GHZ 60": ghz(60),
    "QFT 8": qft(8),
    "QFT 16": qft(16),
    "QFT 32": qft(32),
    "X with 10 controls": mcx(10),
    "adder, 8 bits": adder(8),
    "Heisenberg step, 20": heisenberg(20),
    "QAOA, 3-regular, 20": qaoa(20, sorted(nx.random_regular_graph(3, 20, seed=1).edges)),
    "QAOA, complete, 16": qaoa(16, list(itertools.combinations(range(16), 2))),
    "Bernstein-Vazirani 20": bernstein_vazirani(20),
}


def with_qmlc(entry, device):
    return [qmlc.loads(SOURCE, "qlc").compile(entry, target=device, measure=True, keep_permutation=True).to_qiskit()]


def with_qiskit(form, device):
    return [generate_preset_pass_manager(3, device, seed_transpiler=seed).run(form) for seed in range(5)]


def judged(tool, given, device):
    """The success of the best circuit, its two-qubit gates, and the seconds that all took."""
    seconds = best_of(lambda: tool(given, device))
    best = max(tool(given, device), key=lambda circuit: success_of(circuit, device.target))
    gates = sum(len(step.qubits) == 2 and step.name != "barrier" for step in best.data)
    return success_of(best, device.target), gates, seconds


if __name__ == "__main__":
    device = fake_device(sys.argv[1] if sys.argv[1:] else "kingston")
    rows = []
    for name, (entry, forms) in WORKLOADS.items():
        ours, theirs = judged(with_qmlc, entry, device), max(judged(with_qiskit, form, device) for form in forms)
        rows.append([name, *itertools.chain(*zip(ours, theirs, strict=True)), ours[2] / theirs[2]])
    table([device.name, "success", "Qiskit's", "CZ", "Qiskit's", "s", "Qiskit's", "ratio (target 3)"], rows)
    print(f"{statistics.geometric_mean(row[1] / row[2] for row in rows):.2f} times Qiskit's success\n")
