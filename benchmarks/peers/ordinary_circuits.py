"""The ordinary programs by Qiskit's library and by known constructions. Each gives (column, label, circuit)."""

import itertools
import math

import numpy as np
from peers.ordinary_programs import CLAUSES, CNOTS, DENSE, HEISENBERG, SPARSE, TABLE, UCCSD
from qiskit import QuantumCircuit, synthesis, transpile
from qiskit.circuit import library as lib
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler.passes import HLSConfig

import qmlc


def on(gate, wires=None, width=0):
    circuit = QuantumCircuit(max(width, gate.num_qubits))
    circuit.compose(gate, wires if wires is not None else range(gate.num_qubits), inplace=True)
    return circuit


def tabled(n, m, function):
    """A multiplexed RY for each output."""
    circuit = QuantumCircuit(n + m)
    for k in range(m):
        circuit.append(lib.UCRYGate([math.pi * (function(x) >> k & 1) for x in range(2**n)]), [n + k, *range(n)])
    return circuit


def adders(n):
    """Counts 2**k - 1 wires in place with full adders, up to phases. Gives the circuit and the count's wires."""
    circuit, column, digits, fresh = QuantumCircuit(3 * n), list(range(n)), [], itertools.count(n + n.bit_length())
    while column:
        carries = []
        while len(column) > 1:
            a, b, c, *column = column
            carries.append(carry := next(fresh))
            circuit.cx(a, b), circuit.cx(a, c), circuit.rccx(b, c, carry), circuit.cx(a, carry)
            circuit.cx(b, c), circuit.cx(a, c)
            column.append(c)
        digits.append(column[0])
        column = carries
    return circuit, digits


def copied(circuit, sources, targets):
    whole = circuit.copy()
    whole.cx(sources, targets)
    return whole.compose(circuit.inverse())


def popcount(n):
    k = n.bit_length()
    yield "qiskit", "WeightedSumGate", on(synthesis.synth_weighted_sum_carry(lib.WeightedSumGate(n)))
    circuit = QuantumCircuit(n + k)
    circuit.h(range(n, n + k))
    for j, x in itertools.product(range(k), range(n)):
        circuit.cp(math.pi / 2**j, x, n + j)
    circuit.compose(synthesis.synth_qft_full(k, do_swaps=False, inverse=True), range(n, n + k), inplace=True)
    yield "hand", "Fourier counter", circuit
    yield "hand", "full adders", copied(*adders(n), range(n, n + k))


def majority(n):
    if n < 10:
        yield "qiskit", "UCRYGate", tabled(n, 1, lambda x: 2 * x.bit_count() > n)
    circuit, digits = adders(n)
    yield "hand", "full adders", copied(circuit, digits[-1], n)


def compare(width, xs, ys, carry):
    """Leaves xs < ys on the last of xs, up to phases (Cuccaro)."""
    circuit = QuantumCircuit(width)
    circuit.x(xs), circuit.rccx(xs[0], ys[0], carry)
    for c, a, b in zip([carry, *xs[1:]], xs[1:], ys[1:], strict=False):
        circuit.cx(a, b), circuit.cx(a, c), circuit.rccx(c, b, a)
    return circuit


def maximum(n):
    if n < 6:
        yield "qiskit", "UCRYGate", tabled(2 * n, n, lambda x: max(x % 2**n, x >> n))
    flag = copied(compare(3 * n + 2, list(range(n)), list(range(n, 2 * n)), 3 * n), n - 1, 3 * n + 1)
    circuit = flag.copy()
    for k in range(n):
        circuit.cx(k, n + k), circuit.rccx(3 * n + 1, n + k, 2 * n + k), circuit.sdg(2 * n + k)
        circuit.cx(k, n + k), circuit.cx(k, 2 * n + k)
    yield "hand", "compare, choose", circuit.compose(flag.inverse())


def sort(n):
    circuit, registers = QuantumCircuit(3 * n + 4), [list(range(k * n, k * n + n)) for k in range(3)]
    for flag, k in enumerate((0, 1, 0), 3 * n):
        xs, ys = registers[k : k + 2]
        circuit.compose(copied(compare(3 * n + 4, ys, xs, 3 * n + 3), ys[-1], flag), inplace=True)
        for x, y in zip(xs, ys, strict=False):
            circuit.cswap(flag, x, y)
    yield "hand", "compare, swap", circuit


def select(k):
    n = k + 2**k
    terms = [" & ".join([f"{'' if j >> b & 1 else '~'}x{b}" for b in range(k)] + [f"x{k + j}"]) for j in range(2**k)]
    names = [f"x{j}" for j in range(n)]
    yield "qiskit", "BitFlipOracleGate", on(lib.BitFlipOracleGate(" ^ ".join(f"({t})" for t in terms), names))
    circuit = QuantumCircuit(n + 1)
    for b in range(k):
        for j in range(k, n, 2 << b):
            circuit.cx(j, j + (1 << b)), circuit.rccx(b, j + (1 << b), j)
    yield "hand", "tree of choices", copied(circuit, k, n)


def lookup():
    yield "qiskit", "UCRYGate", tabled(8, 8, TABLE.__getitem__)
    circuit, parities = QuantumCircuit(16), [0] * 8  # each output walks the Gray code from another address wire
    signs = np.array([[(-1) ** (s & x).bit_count() for x in range(256)] for s in range(256)])
    angles = signs @ np.array([[value >> k & 1 for k in range(8)] for value in TABLE]) * math.pi / 256
    for step, k in itertools.product(range(1, 257), range(8)):
        wire = (min(7, (step & -step).bit_length() - 1) + k) % 8
        circuit.ry(angles[parities[k], k], 8 + k), circuit.cx(wire, 8 + k)
        parities[k] ^= 1 << wire
    yield "hand", "staggered", circuit


def product():
    for method in synthesis.multiplier_cumulative_h18, synthesis.multiplier_qft_r17:
        yield "qiskit", method.__name__, method(4)


def at_least():
    yield "qiskit", "comparator_2s", synthesis.synth_integer_comparator_2s(12, 2741)


def formula():
    text = " & ".join("(" + " | ".join(f"{'~' * (k < 0)}x{abs(k)}" for k in clause) + ")" for clause in CLAUSES)
    yield "qiskit", "PhaseOracleGate", on(lib.PhaseOracleGate(text, [f"x{k}" for k in range(1, 13)]))
    m = len(CLAUSES)
    clauses = QuantumCircuit(14 + m)
    for wire, clause in enumerate(CLAUSES, 12):
        positive = [k - 1 for k in clause if k > 0]
        for step in range(2):
            if positive:
                clauses.x(positive)
            clauses.x(wire) if step else clauses.rcccx(*[abs(k) - 1 for k in clause], wire)
    circuit = clauses.copy()
    circuit.h(11 + m), circuit.compose(synthesis.synth_mcx_2_clean_kg24(m - 1), range(12, 14 + m), inplace=True)
    circuit.h(11 + m)
    yield "hand", "a wire per clause", circuit.compose(clauses.inverse())


def state(amplitudes):
    yield "qiskit", "StatePreparation", on(lib.StatePreparation(amplitudes, normalize=True))


def dicke(n, k):
    yield from state([x.bit_count() == k for x in range(2**n)])
    circuit = QuantumCircuit(n)  # Bartschi and Eidenbenz, arXiv:1904.07358
    circuit.x(range(n - k, n))
    for top in range(n - 1, 0, -1):
        for j in range(1, min(k, top) + 1):
            angle, controls = 2 * math.acos(math.sqrt(j / (top + 1))), [top] if j == 1 else [top, top - j + 1]
            circuit.cx(top - j, top)
            circuit.append(lib.UCRYGate([0] * (2 ** len(controls) - 1) + [angle]), [top - j, *controls])
            circuit.cx(top - j, top)
    yield "hand", "split and shift", circuit


def sparse():
    yield from state([SPARSE.get(x, 0) for x in range(1024)])
    span, circuit = [], QuantumCircuit(10)  # the terms lie in a small affine space: prepare there, then map it
    points = list(SPARSE)
    for wire in range(10):
        if any(point >> wire & 1 != points[0] >> wire & 1 for point in points):
            span.append(wire)
    keys = next(
        keys for size in range(3, 10) for keys in itertools.combinations(span, size)
        if len({tuple(point >> k & 1 for k in keys) for point in points}) == len(points)
    )  # fmt: skip
    index = {sum((point >> k & 1) << j for j, k in enumerate(keys)): point for point in points}
    amplitudes = [SPARSE[index[x]] if x in index else 0 for x in range(2 ** len(keys))]
    circuit.append(lib.StatePreparation(amplitudes, normalize=True), keys)
    for wire in sorted(set(range(10)) - set(keys)):
        circuit.append(
            lib.UCRYGate([math.pi * (index.get(x, 0) >> wire & 1) for x in range(2 ** len(keys))]), [wire, *keys]
        )
    yield "hand", "index, then look up", circuit


def chirp():
    yield "qiskit", "DiagonalGate", on(lib.DiagonalGate([np.exp(0.013j * x * x) for x in range(256)]))
    circuit = QuantumCircuit(8)
    for j in range(8):
        circuit.p(0.013 * 4**j, j)
    for j, k in itertools.combinations(range(8), 2):
        circuit.cp(0.026 * 2 ** (j + k), j, k)
    yield "hand", "a phase per pair", circuit


def evolutions(terms, t):
    gate = lib.PauliEvolutionGate(SparsePauliOp([word[::-1] for _, word in terms], [w for w, _ in terms]), t)
    for method, options in (
        ("default", {}),
        ("basic", {}),
        ("rustiq", {"upto_phase": True}),
        ("mcts", {"upto_phase": True}),
    ):
        config = HLSConfig(PauliEvolution=[(method, options)])
        yield "qiskit", method, transpile(on(gate), basis_gates=["cx", "u"], hls_config=config, optimization_level=0)


def steered():
    gate = lib.PauliEvolutionGate(SparsePauliOp([word[::-1] for _, word in HEISENBERG]), 0.2)
    yield "qiskit", "control()", on(gate.control(1))
    halves = [(sign * w / 2, p + word) for w, word in HEISENBERG for sign, p in ((1, "I"), (-1, "Z"))]
    yield from evolutions(halves, 0.2)
    circuit = QuantumCircuit(7)  # XX + YY + ZZ is 2 SWAP - 1, so only the singlet gets a phase of its own
    for k in range(1, 6):
        circuit.cx(k, k + 1), circuit.h(k), circuit.mcp(0.8, [0, k], k + 1), circuit.h(k), circuit.cx(k, k + 1)
        circuit.p(-0.2, 0)
    yield "hand", "Bell basis", circuit


def linear():
    circuit = QuantumCircuit(12)
    for pair in CNOTS:
        circuit.cx(*pair)
    yield "qiskit", "as written", circuit
    yield "qiskit", "LinearFunction", on(lib.LinearFunction(circuit))


def walk(n):
    circuit = QuantumCircuit(n + 1)
    circuit.h(0)
    stairs = QuantumCircuit(n)
    for k in reversed(range(n)):
        stairs.mcx(list(range(k)), k) if k else stairs.x(0)
    circuit.append(stairs.to_gate().control(1, annotated=True), range(n + 1))
    circuit.append(stairs.inverse().to_gate().control(1, ctrl_state=0, annotated=True), range(n + 1))
    yield "qiskit", "controlled stairs", circuit
    increment = qmlc.loads("import std.arith").compile("increment", size=n).to_qiskit()
    circuit = QuantumCircuit(1 + increment.num_qubits)  # x - 1 is ~(~x + 1)
    circuit.h(0), circuit.x(0), circuit.cx(0, range(1, n + 1))
    circuit.compose(increment, range(1, circuit.num_qubits), inplace=True)
    circuit.cx(0, range(1, n + 1)), circuit.x(0)
    yield "hand", "complement, increment", circuit


# name: qmlc's entry, the size of its lists, the other circuits
PROGRAMS = {
    "popcount7": ("popcount 3", 7, lambda: popcount(7)),
    "popcount15": ("popcount 4", 15, lambda: popcount(15)),
    "majority7": ("majority", 7, lambda: majority(7)),
    "majority15": ("majority", 15, lambda: majority(15)),
    "max4": ("maximum 4", 8, lambda: maximum(4)),
    "max8": ("maximum 8", 16, lambda: maximum(8)),
    "sort3x3": ("sort", 3, lambda: sort(3)),
    "select8": ("select 3", 11, lambda: select(3)),
    "lookup256x8": ("lookup", 8, lookup),
    "multiply4": ("product", 4, product),
    "times4": ("times", 8, product),
    "at_least12": ("at_least", 12, at_least),
    "cnf12x20": ("formula", 12, formula),
    "dicke8_3": ("dicke 8 3", None, lambda: dicke(8, 3)),
    "dense8": ("dense", None, lambda: state(DENSE)),
    "sparse10": ("sparse", None, sparse),
    "chirp8": ("chirp", 8, chirp),
    "uccsd8": ("cluster", 8, lambda: evolutions(UCCSD, 1)),
    "ctrl_trotter6": ("steered", 6, steered),
    "linear12": ("linear", 12, linear),
    "walk8": ("walk", 8, lambda: walk(8)),
}
