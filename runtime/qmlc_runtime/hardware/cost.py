"""What a job would take on a device."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from qmlc_runtime.hardware.estimate import FEED_FORWARD, duration_of, success_of
from qmlc_runtime.hardware.rules import is_two_qubit_gate, steps

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.providers import BackendV2
    from qiskit.transpiler import Target

# Seconds, as IBM's guides estimate them.
_LOADING = 2.0
_BETWEEN_SHOTS = 250e-6  # on a device that does not say


@dataclass(frozen=True)
class Cost:
    """The result of a dry run. Qubits, gates and depth are those of the largest circuit, with every branch taken."""

    device: str
    qubits: int
    two_qubit_gates: int
    depth: int
    executions: int
    seconds: float
    success: float = 1.0  # estimated, of the worst circuit
    instance: str | None = None  # at IBM
    plan: str | None = None
    seconds_left: float | None = None  # on that plan, if it has a limit

    def __str__(self) -> str:
        rows = {
            "device": self.device,
            "qubits": f"{self.qubits:,}",
            "two-qubit gates": f"{self.two_qubit_gates:,}",
            "depth": f"{self.depth:,}",
            "executions": f"{self.executions:,}",
            "estimated time": f"{self.seconds:,.1f} s",
            "estimated success": f"{self.success:.3g}",
            "instance": self.instance,
            "plan": self.plan,
            "time left": None if self.seconds_left is None else f"{self.seconds_left:,.0f} s",
        }
        return "\n".join([f"{name:<19}{value}" for name, value in rows.items() if value is not None])


def cost_of(runs: Sequence[tuple[QuantumCircuit, int]], device: BackendV2, between_shots: float | None = None) -> Cost:
    """Each circuit comes with its executions. The delay between shots is the device's own unless one is given."""
    if not runs:
        return Cost(device.name, 0, 0, 0, 0, 0.0)
    if between_shots is None:
        configuration = device.configuration() if hasattr(device, "configuration") else None
        between_shots = getattr(configuration, "default_rep_delay", None) or _BETWEEN_SHOTS
    circuits = {id(circuit): circuit for circuit, _ in runs}
    figures = {key: _figures(circuit, device.target) for key, circuit in circuits.items()}
    qubits, gates, depth, _ = map(max, zip(*figures.values(), strict=True))
    seconds = _LOADING + sum([count * (figures[id(circuit)][3] + between_shots) for circuit, count in runs])
    success = min([success_of(circuit, device.target) for circuit in circuits.values()])
    return Cost(device.name, qubits, gates, depth, sum([count for _, count in runs]), seconds, success)


def _figures(circuit: QuantumCircuit, target: Target) -> tuple[int, int, int, float]:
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
            layers, duration = 0, FEED_FORWARD
        else:
            layers, duration = 1, duration_of(target, step.name, qubits)
            if step.name == "delay" and step.operation.unit in ("dt", "s"):
                duration = step.params[0] * (target.dt if step.operation.unit == "dt" else 1)
            used.update(qubits)
        gates += is_two_qubit_gate(step)
        depth = max([depths[line] for line in lines], default=0) + layers
        time = max([times[line] for line in lines], default=0.0) + duration
        for line in lines:
            depths[line], times[line] = depth, time
    return len(used), gates, max(depths.values(), default=0), max(times.values(), default=0.0)
