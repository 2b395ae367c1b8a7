"""The circuits that mitigation runs beside a device's circuit: noisier copies, and a calibration of its readout."""

from __future__ import annotations

from qiskit import QuantumCircuit


def folded(circuit: QuantumCircuit, factor: int) -> QuantumCircuit:
    """Each two-qubit gate G as G (G† G)..., `factor` gates in all: the same circuit, with that much more noise."""
    result = circuit.copy_empty_like()
    for step in circuit.data:
        if step.is_control_flow():
            blocks = [folded(block, factor) for block in step.operation.blocks]
            step = step.replace(operation=step.operation.replace_blocks(blocks))
        elif len(step.qubits) == 2 and not step.is_directive():
            for _ in range(factor // 2):
                result._append(step)
                result._append(step.replace(operation=step.operation.inverse()))
        result._append(step)
    return result


def calibration(circuit: QuantumCircuit, outputs: int, value: int) -> QuantumCircuit:
    """The measurements into the circuit's last `outputs` bits, on qubits that all hold `value`."""
    wanted = set(circuit.clbits[circuit.num_clbits - outputs :])
    measurements = [step for step in circuit.data if step.name.startswith("measure") and step.clbits[0] in wanted]
    result = circuit.copy_empty_like()
    result.global_phase = 0
    for qubit in dict.fromkeys([step.qubits[0] for step in measurements if value]):
        result.x(qubit)
    for step in measurements:
        result._append(step)
    return result
