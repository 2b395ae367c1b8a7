"""Whether a circuit of `cx` and `u` gates does what its workload asks."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from workloads import SPECS, family_and_size

TOLERANCE = 1e-6
MOST_AMPLITUDES = 2**13
PAIRS = 12  # of inputs, where a state of all of them grows too large


def simulate(circuit, state, limit):
    """Run a cx/u circuit on a sparse state; None if the state grows past limit terms."""
    keys, amps = np.array(list(state), np.uint64), np.array(list(state.values()), complex)
    for gate in circuit.data:
        bits = [np.uint64(1 << circuit.find_bit(q).index) for q in gate.qubits]
        on = keys & bits[0] != 0
        if gate.name == "cx":
            keys = np.where(on, keys ^ bits[1], keys)
            continue
        rest, where = np.unique(keys & ~bits[0], return_inverse=True)
        pairs = np.zeros((2, len(rest)), complex)
        pairs[on.astype(int), where] = amps
        keys, amps = np.r_[rest, rest | bits[0]], (gate.matrix @ pairs).ravel()
        keep = abs(amps) > 1e-7
        keys, amps = keys[keep], amps[keep]
        if len(keys) > limit:
            return None
    return dict(zip(keys.tolist(), amps, strict=True))


def is_right(name, circuit):
    """True or False, or None if the circuit's state grows too large to follow."""
    family, size = family_and_size(name)
    if family == "teleport":
        return teleports(circuit)
    return is_fourier(size, circuit) if family == "qft" and size > 8 else matches(*SPECS[name], circuit)


def matches(size, spec, circuit):
    """On a random superposition of inputs, so that relative phases and dirty ancillas both show."""
    if circuit.num_qubits > 64:
        return None
    rng, ones = np.random.default_rng(2), 2**size - 1
    edges = {0, ones, *(ones ^ 1 << k for k in range(size)), *rng.integers(2**size, size=32).tolist()}

    def holds_on(inputs):
        state = {x: np.exp(2j * np.pi * rng.random()) for x in inputs}
        if got := simulate(circuit, state, MOST_AMPLITUDES):
            overlap = sum(np.conj(a * b) * got.get(y, 0) for x, a in state.items() for y, b in spec(x).items())
            return bool(abs(abs(overlap) / len(state) - 1) < TOLERANCE)
        return None

    verdict = holds_on(range(2**size) if size <= 9 else edges)
    for x in rng.integers(2**size, size=PAIRS).tolist() if verdict is None else ():
        if not (verdict := holds_on({ones, x})):
            break
    return verdict


def is_fourier(size, circuit):
    """The transform of a basis state is a product state, so some of its amplitudes are cheap at any size."""
    rng, ratios = np.random.default_rng(2), []
    for x in 2**size - 1, *rng.integers(2**size, size=3).tolist():
        whole, ys = QuantumCircuit(circuit.num_qubits), rng.integers(2**size, size=16).tolist()
        whole.x([k for k in range(size) if x >> k & 1])
        whole.compose(circuit, inplace=True)
        whole.save_amplitudes([int(f"{y:0{size}b}"[::-1], 2) for y in ys])
        result = AerSimulator(method="matrix_product_state", n_qubits=whole.num_qubits).run(whole, shots=1).result()
        wanted = np.exp(2j * np.pi * np.array([x * y % 2**size for y in ys]) / 2**size) / 2 ** (size / 2)
        ratios += list(result.data()["amplitudes"] / wanted)
    return bool(np.allclose(ratios, ratios[0] / abs(ratios[0]), rtol=0, atol=TOLERANCE))


def teleports(circuit):
    """These circuits prepare a state, teleport it and undo the preparation, so the last measurement gives 0."""
    last = next(step for step in reversed(circuit.data) if step.name == "measure")
    bit = circuit.find_bit(last.clbits[0]).index
    counts = AerSimulator(enable_truncation=False).run(circuit, shots=500).result().get_counts()
    return all(key.replace(" ", "")[-1 - bit] == "0" for key in counts)
