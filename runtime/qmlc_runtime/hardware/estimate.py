"""The estimated success of a circuit on a device, from the device's calibration.

It is the product of `1 - error` over all gates and measurements, and of the decay of each qubit while it waits. Each
operation starts as early as it can. A qubit is exposed from its first two-qubit or conditional gate, since what comes
before can be done just in time. Both sides of a branch count.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from qiskit.circuit import CircuitInstruction, QuantumCircuit
    from qiskit.transpiler import Target

FEED_FORWARD = 600e-9  # seconds from an outcome to a branch on it
MID_CIRCUIT_MEASURE = "measure_2"
_USUAL_LIFETIME = 1e-4  # seconds, for a qubit whose calibration lacks one
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}

Qubits = tuple[int, ...]


class Wait(NamedTuple):
    position: int  # of the outermost instruction before which, or in which, it happens
    qubit: int
    seconds: float
    is_delay: bool = False


@dataclass(frozen=True)
class Usage:
    """What a circuit asks of each qubit and coupler."""

    gates: Counter[tuple[str, Qubits]]
    waits: list[Wait]
    depth: int  # layers of two-qubit gates

    @property
    def idle(self) -> dict[int, float]:
        seconds: dict[int, float] = defaultdict(float)
        for wait in self.waits:
            seconds[wait.qubit] += wait.seconds
        return seconds

    @property
    def qubits(self) -> list[int]:
        return sorted({qubit for _, qubits in self.gates for qubit in qubits})

    @property
    def two_qubit_gates(self) -> int:
        return sum([count for (_, qubits), count in self.gates.items() if len(qubits) == 2])

    def loss(self, target: Target) -> float:
        """The negative logarithm of the success, which adds up and cannot underflow."""
        gates = [count * loss_of(error_of(target, *gate)) for gate, count in self.gates.items()]
        decays = [decay_of(seconds, *lifetimes_of(target, qubit)) for qubit, seconds in self.idle.items()]
        return math.fsum(gates + decays)


def success_of(circuit: QuantumCircuit, target: Target) -> float:
    """The circuit is in the device's own gates, on its qubits."""
    return math.exp(-usage_of(circuit, target).loss(target))


def loss_of(error: float) -> float:
    return -math.log1p(-error) if error < 1 else math.inf


def error_of(target: Target, name: str, qubits: Qubits) -> float:
    """Snapshots give a mid-circuit measurement no error for what it disturbs, so it counts as a final one."""
    name = "measure" if name == MID_CIRCUIT_MEASURE else name
    return getattr(target[name].get(qubits), "error", None) or 0.0 if name in target else 0.0


def duration_of(target: Target, name: str, qubits: Qubits) -> float:
    return getattr(target[name].get(qubits), "duration", None) or 0.0 if name in target else 0.0


def seconds_of(delay: CircuitInstruction, target: Target) -> float:
    unit = delay.operation.unit
    return float(delay.params[0] * (target.dt if unit == "dt" else _SECONDS[unit]))


def lifetimes_of(target: Target, qubit: int) -> tuple[float, float]:
    """T1 and T2. A machine that states none for any qubit is ideal."""
    properties = target.qubit_properties and target.qubit_properties[qubit]
    if not properties:
        return math.inf, math.inf
    return properties.t1 or _USUAL_LIFETIME, properties.t2 or _USUAL_LIFETIME


def decay_of(seconds: float, t1: float, t2: float) -> float:
    """The loss of a qubit that waits this long."""
    return -math.log((1 + math.exp(-seconds / t1) + 2 * math.exp(-seconds / t2)) / 4)


def usage_of(circuit: QuantumCircuit, target: Target) -> Usage:
    gates: Counter[tuple[str, Qubits]] = Counter()
    waits: list[Wait] = []
    clock, layers = [0.0] * circuit.num_qubits, [0] * circuit.num_qubits
    known = [0.0] * circuit.num_clbits  # when each bit is
    exposed: set[int] = set()
    duration = cache(lambda name, qubits: duration_of(target, name, qubits))
    for position, step, qubits, writes, reads in _steps(circuit, range(len(clock)), range(len(known))):
        name = step.name
        if name == "barrier":
            continue
        gates[name, qubits] += 1
        start = clock[qubits[0]]
        if len(qubits) > 1 or reads:
            start = max([clock[qubit] for qubit in qubits] + [known[bit] + FEED_FORWARD for bit in reads])
            waits += [Wait(position, q, start - clock[q]) for q in qubits if q in exposed and start > clock[q]]
            exposed.update(qubits)
        end = start + duration(name, qubits)
        if name == "delay":
            waits.append(Wait(position, qubits[0], seconds_of(step, target), is_delay=True))
            end += waits[-1].seconds
        for qubit in qubits:
            clock[qubit] = end
        for bit in writes:
            known[bit] = end
        if len(qubits) == 2:
            layers[qubits[0]] = layers[qubits[1]] = 1 + max(layers[qubits[0]], layers[qubits[1]])
    return Usage(gates, waits, max(layers, default=0))


def _steps(
    circuit: QuantumCircuit, places: Sequence[int], bits: Sequence[int], reads: Sequence[int] = ()
) -> Iterator[tuple[int, CircuitInstruction, Qubits, Sequence[int], Sequence[int]]]:
    """Each instruction on qubits, with its position, its qubits, the bits that it writes and those that it awaits."""
    place = dict(zip(circuit.qubits, places, strict=True)).__getitem__
    number = dict(zip(circuit.clbits, bits, strict=True)).__getitem__
    for position, step in enumerate(circuit.data):
        qubits, clbits = tuple(map(place, step.qubits)), tuple(map(number, step.clbits))
        if step.is_control_flow():
            for block in step.operation.blocks:
                yield from [(position, *inner[1:]) for inner in _steps(block, qubits, clbits, clbits)]
        elif qubits:
            yield position, step, qubits, clbits, reads
