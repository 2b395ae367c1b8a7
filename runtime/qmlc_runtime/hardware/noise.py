"""A device's noise for Aer. Built for a whole device it takes seconds, so only the used qubits are kept."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from qiskit.circuit import CircuitInstruction, Measure, QuantumCircuit, QuantumRegister
from qiskit.circuit.library import IGate
from qiskit.transpiler import Target
from qiskit_aer.noise import NoiseModel, thermal_relaxation_error
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors

from qmlc_runtime.hardware.estimate import MID_CIRCUIT_MEASURE, Qubits, Wait, lifetimes_of, seconds_of, usage_of

if TYPE_CHECKING:
    from qiskit.providers import BackendV2

# Exact relaxation is slow to simulate, and no Clifford operation. So on more qubits than this a gate's whole error
# counts as depolarising, and T2 as at most T1, which makes waiting a mixture of resets and Z gates.
_NARROW = 12


def with_noise(circuit: QuantumCircuit, device: BackendV2) -> tuple[QuantumCircuit, NoiseModel]:
    """A circuit that is laid out on the device, cut down to the qubits that it uses, and their noise.

    A qubit decays wherever the estimate has it wait, through an `id` gate whose label the model knows.
    """
    usage = usage_of(circuit, device.target)
    used: dict[str, set[Qubits]] = defaultdict(set)
    for name, qubits in usage.gates:
        used["measure" if name == MID_CIRCUIT_MEASURE else name].add(qubits)
    kept = _in_a_line(sorted({qubits for _, qubits in usage.gates}))
    numbers = {qubit: number for number, qubit in enumerate(kept)}
    used.pop("delay", None)
    shrinking = _Shrinking(device.target, numbers, _gate_noise(device.target, used, numbers))
    waits = [wait for wait in usage.waits if not wait.is_delay]
    return shrinking.block(circuit, range(circuit.num_qubits), waits, kept), shrinking.model


def _in_a_line(places: Sequence[Qubits]) -> list[int]:
    """The qubits, with those that share a gate near each other, as a matrix product state needs them."""
    qubits = sorted({qubit for place in places for qubit in place})
    if len(qubits) <= _NARROW:
        return qubits
    import networkx

    graph = networkx.Graph([place for place in places if len(place) == 2])
    graph.add_nodes_from(qubits)
    return list(networkx.utils.cuthill_mckee_ordering(graph))


class _Shrinking:
    def __init__(self, target: Target, numbers: Mapping[int, int], model: NoiseModel) -> None:
        self.target, self.numbers, self.model = target, numbers, model
        register = QuantumRegister(len(numbers), "q")
        self.qubits = {qubit: register[number] for qubit, number in numbers.items()}
        self.decays: set[tuple[int, str]] = set()

    def block(
        self, circuit: QuantumCircuit, places: Sequence[int], waits: Sequence[Wait], kept: Sequence[int]
    ) -> QuantumCircuit:
        """`places` has the device's qubit for each of the circuit's. The result is on those that are `kept`."""
        small = QuantumCircuit([self.qubits[qubit] for qubit in kept], circuit.clbits, *circuit.cregs)
        small.metadata = circuit.metadata
        place, pending = dict(zip(circuit.qubits, places, strict=True)), list(reversed(waits))
        for position, step in enumerate(circuit.data):
            while pending and pending[-1].position == position:
                wait = pending.pop()
                small._append(self.decay(wait.qubit, wait.seconds))
            qubits = [place[qubit] for qubit in step.qubits]
            inside, operation = [qubit for qubit in qubits if qubit in self.qubits], None
            if step.is_control_flow():
                blocks = [self.block(block, qubits, (), inside) for block in step.operation.blocks]
                operation = step.operation.replace_blocks(blocks)
            elif step.name == MID_CIRCUIT_MEASURE:
                operation = Measure()
            if step.name == "delay":
                small._append(self.decay(qubits[0], seconds_of(step, self.target)))
            elif inside and step.name != "barrier":
                small._append(step.replace(operation=operation, qubits=[self.qubits[qubit] for qubit in inside]))
        return small

    def decay(self, qubit: int, seconds: float) -> CircuitInstruction:
        rounded = f"{seconds:.3g}"  # so that waits share their errors
        label, (t1, t2) = f"wait {rounded}", lifetimes_of(self.target, qubit)
        if (qubit, label) not in self.decays and seconds and t1 < math.inf:
            self.decays.add((qubit, label))
            t2 = min(t2, 2 * t1 if len(self.numbers) <= _NARROW else t1)
            self.model.add_quantum_error(thermal_relaxation_error(t1, t2, float(rounded)), label, [self.numbers[qubit]])
        return CircuitInstruction(IGate(label=label), [self.qubits[qubit]])


def _gate_noise(target: Target, used: Mapping[str, set[Qubits]], numbers: Mapping[int, int]) -> NoiseModel:
    properties = target.qubit_properties and [target.qubit_properties[qubit] for qubit in numbers]
    small = Target(num_qubits=len(numbers), qubit_properties=properties)
    for name, places in used.items():
        entries = {tuple([numbers[qubit] for qubit in qubits]): target[name].get(qubits) for qubits in sorted(places)}
        small.add_instruction(target.operation_from_name(name), entries)
    model = NoiseModel(basis_gates=[*used, "id"])
    for qubits, error in basic_device_readout_errors(target=small):
        model.add_readout_error(error, qubits)
    relaxes = bool(properties) and len(numbers) <= _NARROW
    for name, qubits, error in basic_device_gate_errors(target=small, thermal_relaxation=relaxes):
        model.add_quantum_error(error, name, qubits)
    return model
