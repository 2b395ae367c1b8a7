"""One measurement, in a process and an environment of its own. It prints JSON.

worker.py build PEER WORKLOAD FILE    saves each variant, and gives its seconds and the peak memory
worker.py score WORKLOAD FILE...      gives each file's cheapest variant that is right; it needs pytket
worker.py time PEER CIRCUIT           gives the seconds for a large circuit, as far as OpenQASM text
"""

import gc
import json
import resource
import sys
import time
from importlib import import_module

from qiskit import QuantumCircuit, qpy, transpile
from workloads import family_and_size

PEEPHOLE_LIMIT = 200  # CX; the pass takes minutes on larger circuits
BASIS = ["cx", "u", "if_else", "measure", "reset"]


def unrolled(circuit, level):
    return transpile(
        circuit, basis_gates=BASIS, optimization_level=level, qubits_initially_zero=False, seed_transpiler=1
    )


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def build(peer, workload, path):
    module = import_module(f"with_{peer}")
    for _, circuit in module.variants("fredkin", 0):  # loads what each tool imports on first use
        unrolled(circuit, 0)
    variants = module.variants(*family_and_size(workload))
    circuits, seconds, start = [], [], time.perf_counter()
    for label, circuit in variants:
        plain = unrolled(circuit, 0)
        seconds.append(time.perf_counter() - start)
        for form in plain, plain if peer in ("qrisp", "qmlc") else unrolled(circuit, 3):
            circuits.append(QuantumCircuit(form.num_qubits, form.num_clbits, name=label).compose(form))
        start = time.perf_counter()
    with open(path, "wb") as file:
        qpy.dump(circuits, file)
    return {"seconds": seconds, "megabytes": peak_megabytes()}


def cx(circuit):
    return circuit.count_ops().get("cx", 0)


def score(workload, *paths):
    return [cheapest(workload, path) for path in paths]


def cheapest(workload, path):
    """Counts the lower of Qiskit's level 3 and pytket's peephole pass. A form that fails the check does not count."""
    from checking import is_right
    from with_pytket import peephole

    with open(path, "rb") as file:
        circuits = qpy.load(file)
    forms = [(k // 2, form) for k, circuit in enumerate(circuits) for form in (circuit, unrolled(circuit, 3))]
    promising = {variant: None for variant, _ in sorted(forms, key=lambda entry: cx(entry[1]))}
    for variant in list(promising)[:2]:
        if cx(circuits[2 * variant]) <= PEEPHOLE_LIMIT and not circuits[2 * variant].num_clbits:
            forms.append((variant, unrolled(peephole(circuits[2 * variant]), 0)))
    for variant, form in sorted(forms, key=lambda entry: (cx(entry[1]), entry[1].num_qubits, entry[1].depth())):
        if (verdict := is_right(workload, form)) is not False:
            plain = circuits[2 * variant]
            figures = {"cx": cx(form), "qubits": form.num_qubits, "depth": form.depth(), "built": cx(plain)}
            return figures | {"variant": variant, "label": plain.name, "checked": bool(verdict)}
    return None


def timed(peer, name):
    module, seconds = import_module(f"with_{peer}"), []
    while len(seconds) < 21 and (len(seconds) < 2 or sum(seconds) < 20):
        arguments = [module.prepared()] if peer == "qmlc" else []
        gc.collect()
        start = time.perf_counter()
        module.large_qasm(name, *arguments)
        seconds.append(time.perf_counter() - start)
    return min(seconds[1:])


if __name__ == "__main__":
    print(json.dumps({"build": build, "score": score, "time": timed}[sys.argv[1]](*sys.argv[2:])))
