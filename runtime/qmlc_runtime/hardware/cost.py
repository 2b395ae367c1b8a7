"""What a job would take on a device."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qiskit import QuantumCircuit

from qmlc_runtime.hardware.rules import is_two_qubit_gate, steps

# Seconds, as IBM's guides estimate them.
_LOADING = 2.0
_BETWEEN_SHOTS = 250e-6
_FEED_FORWARD = 600e-9


@dataclass(frozen=True)
class Cost:
    """The result of a dry run. Qubits, gates and depth are those of the largest circuit, with every branch taken."""

    device: str
    qubits: int
    two_qubit_gates: int
    depth: int
    executions: int
    seconds: float

    def __str__(self) -> str:
        rows = {
            "device": self.device,
            "qubits": f"{self.qubits:,}",
            "two-qubit gates": f"{self.two_qubit_gates:,}",
            "depth": f"{self.depth:,}",
            "executions": f"{self.executions:,}",
            "estimated time": f"{self.seconds:,.1f} s",
        }
        return "\n".join([f"{name:<17}{value}" for name, value in rows.items()])


def cost_of(circuits: Sequence[QuantumCircuit], device: Any, shots: int) -> Cost:
    if not circuits:
        return Cost(device.name, 0, 0, 0, 0, 0.0)
    qubits, gates, depths, durations = zip(*[_figures(circuit, device.target) for circuit in circuits], strict=True)
    seconds = _LOADING + shots * sum([duration + _BETWEEN_SHOTS for duration in durations])
    return Cost(device.name, max(qubits), max(gates), max(depths), shots * len(circuits), seconds)


def _figures(circuit: QuantumCircuit, target: Any) -> tuple[int, int, int, float]:
    """Qubits used, two-qubit gates, depth and duration."""
    depths: dict[object, int] = defaultdict(int)  # for qubits and classical bits
    times: dict[object, float] = defaultdict(float)
    used: set[int] = set()
    gates = 0
    for step, qubits in steps(circuit):
        lines = [*qubits, *step.clbits]
        if step.name == "barrier" or not lines:
            layers, duration = 0, 0.0
        elif step.is_control_flow():
            layers, duration = 0, _FEED_FORWARD
        else:
            layers, duration = 1, getattr(target[step.name].get(qubits), "duration", None) or 0.0
            used.update(qubits)
        gates += is_two_qubit_gate(step)
        depth = max([depths[line] for line in lines], default=0) + layers
        time = max([times[line] for line in lines], default=0.0) + duration
        for line in lines:
            depths[line], times[line] = depth, time
    return len(used), gates, max(depths.values(), default=0), max(times.values(), default=0.0)
