"""Moving a finished circuit to the part of the chip where it loses least.

Only now is it known how long each qubit waits, which often costs more than the gates.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.circuit.library import CXGate

from qmlc.device.following import completed
from qmlc.device.native import Transpiler, final_measurements
from qmlc.device.placement import embeddings
from qmlc.device.target import Chip, Floats
from qmlc.ir.circuit import PlacedCircuit
from qmlc_runtime.hardware.estimate import Usage, usage_of

_COPY = 4.0  # a copy to a better readout must gain this many times its own loss, since readout errors drift


@dataclass(frozen=True)
class Candidate:
    """A circuit in the device's gates. `starts` and `ends` have a qubit for each wire, and go on over the rest."""

    placed: PlacedCircuit
    circuit: QuantumCircuit
    starts: list[int]
    ends: list[int]
    usage: Usage
    dropped: float = 0.0


class Move(NamedTuple):
    qubits: dict[int, int]  # the new qubit for each that is used
    copies: dict[int, int]  # for a new qubit that reads badly, the free neighbour that is read in its place
    loss: float  # about


def best_move(candidate: Candidate, chip: Chip, pins: Mapping[int, int], beam: int, *, may_copy: bool) -> Move | None:
    """`pins` has the qubits on which wires must start. None if the search finds no place."""
    used = sorted({*candidate.usage.qubits, *candidate.starts[: candidate.placed.width]})
    rows = {qubit: row for row, qubit in enumerate(used)}
    own = np.tile(np.where(chip.is_alive, 0.0, math.inf), (len(used), 1))
    pairs: Counter[tuple[int, int]] = Counter()
    for (name, qubits), count in candidate.usage.gates.items():
        if len(qubits) == 1:
            own[rows[qubits[0]]] += count * chip.losses(name)
        else:
            pairs[rows[qubits[0]], rows[qubits[1]]] += count
    for qubit, seconds in candidate.usage.idle.items():
        own[rows[qubit]] += chip.decay(seconds)
    for wire, qubit in pins.items():
        own[rows[candidate.starts[wire]], np.arange(chip.size) != qubit] = math.inf

    read = [rows[qubit] for qubit in final_measurements(candidate.circuit)] if may_copy else []
    gains = _gains_of_copies(chip)
    hopes = gains.max(axis=1) / 2  # the neighbour may turn out to be taken
    own[read] -= hopes
    places, losses = embeddings(chip, own, pairs, beam)
    if not len(losses):
        return None
    everyone = np.arange(len(losses))[:, None]
    is_free = np.ones((len(losses), chip.size), bool)
    is_free[everyone, places] = False
    sources = places[:, read]
    possible = gains[sources] * is_free[everyone[..., None], chip.neighbours[sources]]
    losses = losses + (hopes[sources] - possible.max(axis=2)).sum(axis=1)
    best = int(losses.argmin())
    copies: dict[int, int] = {}
    for flat in np.argsort(-possible[best], axis=None, kind="stable")[: np.count_nonzero(possible[best])].tolist():
        row, column = divmod(flat, possible.shape[2])
        source = int(sources[best, row])
        if (neighbour := int(chip.neighbours[source, column])) not in copies.values():
            copies.setdefault(source, neighbour)
    return Move(dict(zip(used, places[best].tolist(), strict=True)), copies, float(losses[best]))


def _gains_of_copies(chip: Chip) -> Floats:
    """By a qubit and the column of its neighbour."""
    readout, gates = np.minimum(chip.readout, 1e3), np.take_along_axis(chip.gates, chip.neighbours, axis=1)
    gains = readout[:, None] - readout[chip.neighbours]
    return np.where(gains > _COPY * gates, gains - gates, 0)


def moved(candidate: Candidate, move: Move, chip: Chip, transpiler: Transpiler) -> Candidate:
    old, new = completed(list(move.qubits), chip.size), completed(list(move.qubits.values()), chip.size)
    names = [name for _, name in sorted(zip(old, new, strict=True))]
    circuit = candidate.circuit.copy_empty_like()
    circuit.global_phase = 0
    circuit.compose(candidate.circuit, names, inplace=True, copy=False)
    if move.copies:
        circuit = _with_copies(circuit, move.copies)
    if move.copies or not chip.is_uniform:
        circuit = transpiler.translated(circuit)
    exchange = move.copies | {copy: source for source, copy in move.copies.items()}
    starts = [names[qubit] for qubit in candidate.starts]
    ends = [exchange.get(names[qubit], names[qubit]) for qubit in candidate.ends]
    return replace(candidate, circuit=circuit, starts=starts, ends=ends, usage=usage_of(circuit, chip.instructions))


def _with_copies(circuit: QuantumCircuit, copies: Mapping[int, int]) -> QuantumCircuit:
    result, qubits = circuit.copy_empty_like(), circuit.qubits
    readers = {index: qubits[copies[qubit]] for qubit, index in final_measurements(circuit).items() if qubit in copies}
    for index, step in enumerate(circuit.data):
        if index in readers:
            result._append(CircuitInstruction(CXGate(), (step.qubits[0], readers[index])))
            step = step.replace(qubits=(readers[index],))
        result._append(step)
    return result
