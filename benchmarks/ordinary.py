"""Ordinary programs under each cost, beside Qiskit's library at level 3 and a short known construction.

    python benchmarks/ordinary.py [PROGRAM ...]

A circuit of up to 16 qubits is simulated on one random superposition of all inputs, and must agree with qmlc's.
"""

import json
import math
import sys

import numpy as np
from peers.ordinary_circuits import PROGRAMS
from peers.ordinary_programs import SOURCE
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Statevector, random_statevector
from timing import table

import qmlc

WIDEST_SIMULATED = 16


def unrolled(circuit, level):
    """Without a layout, so that wire k stays wire k."""
    options = {"qubits_initially_zero": False, "seed_transpiler": 1, "routing_method": "none"}
    return transpile(circuit, basis_gates=["cx", "u"], optimization_level=level, **options)


def cost(circuit):
    used = {qubit for step in circuit.data for qubit in step.qubits}
    return circuit.count_ops().get("cx", 0), circuit.depth(lambda step: len(step.qubits) == 2), len(used)


def image(circuit, start, outputs):
    """The state of the outputs where all other wires are 0, or None if the circuit is too wide."""
    used = {circuit.find_bit(qubit).index for step in circuit.data for qubit in step.qubits}
    wires = sorted(used | set(outputs) | set(range(int(math.log2(len(start))))))
    if len(wires) > WIDEST_SIMULATED:
        return None
    vector, small = np.zeros(2 ** len(wires), complex), QuantumCircuit(len(wires))
    vector[: len(start)] = start
    for step in circuit.data:
        small.append(step.operation, [wires.index(circuit.find_bit(qubit).index) for qubit in step.qubits])
    values = np.arange(2 ** len(outputs))
    places = sum((values >> j & 1) << wires.index(k) for j, k in enumerate(outputs))
    return Statevector(vector).evolve(small).data[places]


def row(program, name):
    entry, size, others = PROGRAMS[name]
    compiled = {
        objective: program.compile(entry, size=size, keep_permutation=True, minimize=objective)
        for objective in ("cx", "depth", "qubits", "t")
    }
    stored, ours = json.loads(compiled["cx"].to_json()), unrolled(compiled["cx"].to_qiskit(), 0)
    inputs, outputs = len(stored["inputs"]), stored["outputs"]
    start = random_statevector(2**inputs, seed=1).data if inputs else np.ones(1)
    expected, best = image(ours, start, outputs), {}
    for column, label, circuit in others():
        circuit = min(unrolled(circuit, 0), unrolled(circuit, 3), key=cost)
        found = None if expected is None else image(circuit, start, list(range(len(outputs))))
        if found is not None and abs(np.vdot(expected, found)) < 1 - 1e-6:
            print(f"{name}: {label} differs from qmlc's circuit, and is left out", file=sys.stderr)
        else:
            best[column] = min(best.get(column, (math.inf,)), cost(circuit))
    cells = [
        " / ".join(map(str, figures)) if figures else "-"
        for figures in (cost(ours), *map(best.get, ("qiskit", "hand")))
    ]
    narrow, fault_tolerant = compiled["qubits"].stats(), compiled["t"].stats()
    _, depth, _ = cost(unrolled(compiled["depth"].to_qiskit(), 0))
    turns = f" + {fault_tolerant['rotations']} rotations" if fault_tolerant["rotations"] else ""
    return [name, *cells, depth, narrow["qubits"], f"{fault_tolerant['t']}{turns}"]


if __name__ == "__main__":
    program = qmlc.loads(SOURCE)
    table(
        ["CX / depth / qubits", "qmlc", "Qiskit", "known construction", "least depth", "fewest qubits", "fewest T"],
        (row(program, name) for name in sys.argv[1:] or PROGRAMS),
    )
