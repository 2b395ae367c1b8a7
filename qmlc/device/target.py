"""A device as a target: its gates, its working couplers, and what each costs.

Costs are losses: negative logarithms of the chance that nothing goes wrong, so that they add up.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from qmlc.base.options import Objective
from qmlc.target.resources import Resources
from qmlc.target.target import Cost, Target
from qmlc_runtime.hardware.estimate import duration_of, error_of, lifetimes_of, loss_of

if TYPE_CHECKING:
    from qiskit.transpiler import Target as Instructions

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
_LEAST_LOSS = 1e-6  # of a coupler, so that fewer gates win where no errors are known
_PULSES_PER_GATE = 1.5  # one-qubit pulses that come with a two-qubit gate
_ROUTING = 1.5  # two-qubit gates on the device for each CX gate


class Chip:
    """The calibration as arrays over the qubits. What is dead or missing costs infinity."""

    def __init__(self, instructions: Instructions) -> None:
        self.instructions = instructions
        self.size: int = instructions.num_qubits or 0
        self._losses: dict[str, Floats] = {}
        self.readout, pulse = self.losses("measure"), self.losses("sx")
        self.is_alive = np.isfinite(self.readout + pulse + self.losses("x"))
        self._t1, self._t2 = np.array([lifetimes_of(instructions, q) for q in range(self.size)]).reshape(-1, 2).T
        self.couplers = np.full((self.size, self.size), math.inf)
        self.dead: set[tuple[str, tuple[int, ...]]] = set()
        durations = []
        for name in sorted(instructions.operation_names):
            for pair in [pair for pair in instructions[name] if pair is not None and len(pair) == 2]:
                (a, b), loss = pair, max(loss_of(error_of(instructions, name, pair)), _LEAST_LOSS)
                if loss < math.inf and self.is_alive[a] and self.is_alive[b]:
                    self.couplers[a, b] = self.couplers[b, a] = min(loss, self.couplers[a, b])
                    durations.append(duration_of(instructions, name, pair))
                else:
                    self.dead.add((name, pair))
        both_ways = [
            set(instructions[name]) for name in instructions.operation_names if _is_on_pairs(instructions[name])
        ]
        # Whether a circuit can move to any couplers as it is.
        self.is_uniform = all([pairs == {pair[::-1] for pair in both_ways[0]} for pairs in both_ways])
        self.is_sparse = bool(durations or self.dead)  # else any two qubits can interact
        self.gates = self.couplers + _PULSES_PER_GATE * (pulse[:, None] + pulse) / 2
        self.usual_gate = _median(self.gates)
        seconds = _median(np.array(durations)) + _PULSES_PER_GATE * duration_of(instructions, "sx", (0,))
        self.layer_seconds = seconds
        self.layer = self.decay(seconds)  # of each qubit that waits for one layer of gates
        self.usual_layer = _median(self.layer)

    def losses(self, name: str) -> Floats:
        """Of a one-qubit instruction."""
        if name not in self._losses:
            self._losses[name] = np.array([loss_of(error_of(self.instructions, name, (q,))) for q in range(self.size)])
        return self._losses[name]

    def decay(self, seconds: float) -> Floats:
        loss: Floats = -np.log((1 + np.exp(-seconds / self._t1) + 2 * np.exp(-seconds / self._t2)) / 4)
        return loss

    @cached_property
    def distances(self) -> Floats:
        """The loss of one gate on each coupler of the best path."""
        from scipy.sparse.csgraph import dijkstra

        lengths: Floats = dijkstra(np.where(np.isfinite(self.gates), self.gates, 0))
        return lengths

    @cached_property
    def neighbours(self) -> Indices:
        """A row for each qubit, filled up with qubits that it has no coupler to."""
        degree = max(np.isfinite(self.couplers).sum(axis=1).max(), 1)
        return np.argsort(self.couplers, axis=1, kind="stable")[:, :degree]


def _is_on_pairs(places: Iterable[tuple[int, ...] | None]) -> bool:
    return any([place is not None and len(place) == 2 for place in places])


def _median(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else 0.0


@dataclass(frozen=True)
class DeviceTarget(Target):
    """Synthesis chooses before there is a layout, so it sees the device's usual errors."""

    chip: Chip = field(kw_only=True)
    width: int = field(kw_only=True)  # about how many qubits wait while a block runs

    def cost(self, used: Resources) -> Cost:
        if self.objective is not Objective.ERROR or not self.chip.is_sparse:
            return super().cost(used)
        # In units of one gate, like the default cost.
        waiting = used.depth * (self.width + used.qubits) * self.chip.usual_layer / 2
        rest = (waiting + used.measurements * _median(self.chip.readout) / _ROUTING) / max(self.chip.usual_gate, 1e-6)
        return used.cx + used.qubits + rest, used.depth
