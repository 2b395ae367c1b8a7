"""A device's noise for Aer. Built for a whole device it takes seconds, so only the used qubits are kept."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import QuantumRegister, Qubit
from qiskit.transpiler import Target
from qiskit_aer.noise import NoiseModel
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors

from qmlc_runtime.hardware.rules import steps

# Relaxation is slow to simulate, so on more qubits than this a gate's whole error counts as depolarising.
_NARROW = 12


def with_noise(circuit: QuantumCircuit, device: Any) -> tuple[QuantumCircuit, NoiseModel]:
    """A circuit that is laid out on the device, cut down to the qubits that it uses, and their noise."""
    used: dict[str, set[tuple[int, ...]]] = {}
    for step, qubits in steps(circuit):
        if step.name != "barrier" and not step.is_control_flow():
            used.setdefault(step.name, set()).add(qubits)
    kept = _in_a_line(sorted({qubits for places in used.values() for qubits in places}))
    numbers = {qubit: number for number, qubit in enumerate(kept)}
    register = QuantumRegister(len(kept), "q")
    small = _shrunk(circuit, {circuit.qubits[qubit]: register[numbers[qubit]] for qubit in kept})
    return small, _noise(device.target, used, numbers)


def _in_a_line(places: Sequence[tuple[int, ...]]) -> list[int]:
    """The qubits, with those that share a gate near each other, as a matrix product state needs them."""
    qubits = sorted({qubit for place in places for qubit in place})
    if len(qubits) <= _NARROW:
        return qubits
    import networkx

    graph = networkx.Graph([place for place in places if len(place) == 2])
    graph.add_nodes_from(qubits)
    return list(networkx.utils.cuthill_mckee_ordering(graph))


def _shrunk(circuit: QuantumCircuit, names: Mapping[Qubit, Qubit]) -> QuantumCircuit:
    """Its qubits are the values of `names`, in that order."""
    small = QuantumCircuit(list(names.values()), circuit.clbits, *circuit.cregs, metadata=circuit.metadata)
    for step in circuit.data:
        qubits = [names[qubit] for qubit in step.qubits if qubit in names]
        if step.is_control_flow():
            blocks = [
                _shrunk(block, {a: names[b] for a, b in zip(block.qubits, step.qubits, strict=True) if b in names})
                for block in step.operation.blocks
            ]
            step = step.replace(operation=step.operation.replace_blocks(blocks))
        if qubits and step.name != "barrier":
            small._append(step.replace(qubits=qubits))
    return small


def _noise(target: Target, used: Mapping[str, set[tuple[int, ...]]], numbers: Mapping[int, int]) -> NoiseModel:
    properties = target.qubit_properties and [target.qubit_properties[qubit] for qubit in numbers]
    small = Target(num_qubits=len(numbers), qubit_properties=properties)
    for name, places in used.items():
        entries = {tuple([numbers[qubit] for qubit in qubits]): target[name].get(qubits) for qubits in sorted(places)}
        small.add_instruction(target.operation_from_name(name), entries)
    model = NoiseModel(basis_gates=list(used))
    for qubits, error in basic_device_readout_errors(target=small):
        model.add_readout_error(error, qubits)
    relaxes = bool(properties) and len(numbers) <= _NARROW
    for name, qubits, error in basic_device_gate_errors(target=small, thermal_relaxation=relaxes):
        model.add_quantum_error(error, name, qubits)
    return model
