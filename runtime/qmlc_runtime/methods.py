"""Which of Aer's methods suits a circuit, and how long it takes. Aer stays with a state vector even when none fits."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

import numpy

from qmlc_runtime import memory

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit_aer.noise import NoiseModel

_NO_GATES = {"measure", "reset", "barrier", "delay", "store", "if_else", "while_loop"}
_CLIFFORD = {"id", "x", "y", "z", "h", "s", "sdg", "sx", "sxdg", "cx", "cy", "cz", "ecr", "swap", "pauli", *_NO_GATES}
_DIAGONAL = {"id", "z", "s", "sdg", "t", "tdg", "p", "rz", "cz", "ccz", "cp", "crz", "cs", "csdg", "mcphase"}
_FLIPS = {"x", "y", "cx", "cy", "ccx", "mcx"}
_NARROW = 10  # qubits; up to here a state vector is never much slower than the others
_AMPLITUDE_BYTES = 16
_HUGE = 200  # an exponent beyond any machine
_USUAL_ROUNDS = 3
_NANOSECOND = 1e-9


class Method(Enum):
    STATE_VECTOR = "statevector"
    DENSITY_MATRIX = "density_matrix"
    STABILIZER = "stabilizer"
    MATRIX_PRODUCT = "matrix_product_state"


class Estimate(NamedTuple):
    """Rough seconds on one core: at the `start` of a run, and for each `shot`."""

    method: Method
    start: float
    shot: float
    instructions: int
    is_dynamic: bool  # whether each shot is simulated by itself

    def seconds(self, shots: int) -> float:
        return self.start + shots * self.shot


class Use(NamedTuple):
    """An instruction, on the qubits of the whole circuit."""

    name: str
    qubits: Sequence[int]
    is_conditional: bool
    is_repeated: bool


def uses(circuit: QuantumCircuit, outer: Use | None = None) -> Iterator[Use]:
    """Every instruction, those in blocks too. Names lose their open controls, and `rz` by quarter turns is `s`."""
    index = dict(zip(circuit.qubits, outer.qubits if outer else range(circuit.num_qubits), strict=True))
    is_repeated = outer is not None and outer.is_repeated
    for instruction in circuit.data:
        name = instruction.name.partition("_o")[0]
        if name == "rz" and not instruction.is_parameterized() and _is_quarter_turns(instruction.params[0]):
            name = "s"
        use = Use(name, [index[qubit] for qubit in instruction.qubits], outer is not None, is_repeated)
        yield use
        if instruction.is_control_flow():
            for block in instruction.operation.blocks:
                yield from uses(block, use._replace(is_repeated=is_repeated or name != "if_else"))


def is_clifford(circuit: QuantumCircuit) -> bool:
    """Gate by gate."""
    return all(use.name in _CLIFFORD or use.name == "measure_2" for use in uses(circuit))


def cheapest(circuit: QuantumCircuit, shots: int, noise_model: NoiseModel | None = None) -> Estimate:
    """Of the methods whose state fits in memory."""
    width, steps = circuit.num_qubits, list(uses(circuit))
    is_dynamic = noise_model is not None or _is_dynamic(steps)
    length = sum([_USUAL_ROUNDS if step.is_repeated else 1 for step in steps])
    measurements = sum([step.name in ("measure", "reset") for step in steps])

    def estimate(method: Method, gates: float, measurement: float) -> Estimate:
        """From the nanoseconds for all gates, and for one measurement in one shot."""
        start, shot = (0.0, gates) if is_dynamic else (gates, 0.0)
        shot += 1000 + measurements * measurement
        return Estimate(method, start * _NANOSECOND, shot * _NANOSECOND, len(steps), is_dynamic)

    vector = estimate(Method.STATE_VECTOR, length * (1000 + 2.0 ** min(width, _HUGE)), 50)
    candidates = [(vector, _AMPLITUDE_BYTES << width)]
    if noise_model is not None and width <= _NARROW and not _is_dynamic(steps):  # one run serves all the shots
        start, shot = length * (20_000 + 8 * 4**width) * _NANOSECOND, 3000 * _NANOSECOND
        mixed = Estimate(Method.DENSITY_MATRIX, start, shot, len(steps), is_dynamic=False)
        candidates.append((mixed, _AMPLITUDE_BYTES << 2 * width))
    if all([step.name in _CLIFFORD for step in steps]) and (noise_model is None or _is_clifford(noise_model)):
        gate = 500 + 10 * width
        candidates.append((estimate(Method.STABILIZER, length * gate, (1 + width / 30) * gate), width**2))
    if width > _NARROW:
        bond = 2.0 ** min(_bond_exponent(steps, width), _HUGE)
        hops = sum([_hops(step) for step in steps if step.qubits and step.name not in _NO_GATES])
        chain = estimate(Method.MATRIX_PRODUCT, hops * (3000 + 30 * bond**3), 3000 + 10 * bond**2)
        candidates.append((chain, int(8 * _AMPLITUDE_BYTES * width * bond**2)))
    room = memory.available()
    if fitting := [candidate for candidate, size in candidates if size <= room]:
        return min(fitting, key=lambda candidate: candidate.seconds(shots))
    hint = "use fewer qubits or less entanglement; a circuit of Clifford gates alone may be far wider"
    raise memory.refusal(_AMPLITUDE_BYTES << width, f"the state of {width:,} qubits", hint)


def _hops(step: Use) -> int:
    """Gates on neighbours that it takes on a line. Many controls are written out first."""
    return (2 * (max(step.qubits) - min(step.qubits)) or 1) * max(1, len(step.qubits) - 1) ** 2


def _is_clifford(noise_model: NoiseModel) -> bool:
    errors = noise_model.to_dict()["errors"]
    return all(step["name"] in _CLIFFORD for error in errors for case in error.get("instructions", ()) for step in case)


def _is_dynamic(steps: Sequence[Use]) -> bool:
    """Whether each shot must be simulated by itself."""
    measured: set[int] = set()
    for step in steps:
        if step.name == "measure":
            measured.update(step.qubits)
        elif step.name in ("reset", "if_else", "while_loop") or (
            step.name != "barrier" and measured.intersection(step.qubits)
        ):
            return True
    return False


def _bond_exponent(steps: Sequence[Use], width: int) -> int:
    """A bound on log2 of the Schmidt rank across any cut of the line of qubits, at any time.

    The rank at most doubles with a controlled gate across the cut, and is at most the number of basis states
    in the superposition. Qubits that are certainly in a basis state entangle nothing.
    """
    cuts = numpy.arange(1, width)
    ceiling = numpy.minimum(cuts, width - cuts)
    crossings = numpy.zeros(len(cuts), int)
    superposed: set[int] = set()
    branchings = bound = 0
    for name, qubits, is_conditional, is_repeated in steps:
        if name in _NO_GATES:
            if name in ("measure", "reset") and not is_conditional:
                superposed.difference_update(qubits)
                if not superposed:
                    crossings[:], branchings = 0, 0
            continue
        weight = width if is_repeated else 1
        active = [qubit for qubit in qubits if is_repeated or qubit in superposed]
        if name in _FLIPS:
            active += qubits[-1:] if active else []
        elif name in ("swap", "cswap"):
            active, weight = list(qubits) if active else [], 2 * weight
        elif name not in _DIAGONAL:
            is_controlled = name.startswith("c") or len(qubits) == 1
            active += qubits[-1:] if is_controlled else qubits
            weight *= 1 if is_controlled else 2 * len(qubits)
            branchings += weight
        superposed.update(active)
        if active and (first := min(active)) < (last := max(active)):
            crossings[first:last] += weight
            bound = max(bound, min(branchings, int(numpy.minimum(crossings[first:last], ceiling[first:last]).max())))
    return bound


def _is_quarter_turns(angle: float) -> bool:
    return abs(math.remainder(angle, math.pi / 2)) < 1e-11
