"""OpenQASM 3 of a circuit that is transpiled for a device: its own gates, on its physical qubits `$k`."""

from __future__ import annotations

import re

from qiskit import qasm3
from qiskit.circuit import Instruction, Measure, Parameter, QuantumCircuit

from qmlc.emit.identifiers import identifiers
from qmlc.emit.legend import Namer, comments
from qmlc.emit.qasm3 import OPENING
from qmlc.emit.qiskit import parameters_of
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import walk
from qmlc_runtime.hardware.estimate import MID_CIRCUIT_MEASURE
from qmlc_runtime.hardware.rules import steps

_INCLUDE = OPENING[-1] + "\n"
_BEYOND_ARITHMETIC = re.compile(r"\*\*|\w\(")  # a power or a function, in the text of an angle


def header(placed: PlacedCircuit, circuit: QuantumCircuit, qubit: Namer, bit: Namer = "c[{}]".format) -> list[str]:
    """The comments for a Qiskit circuit that was made from `placed`, and may have been laid out anew."""
    layout, wires = circuit.layout, range(placed.width)
    starts, ends = (layout.initial_index_layout(), layout.final_index_layout()) if layout else (wires, wires)
    measurements = [op for op in walk(placed.ops) if op.kind is Kind.MEASURE]
    outputs = [ends[wire] for wire in placed.outputs]
    return comments(placed, measurements, lambda w: qubit(starts[w]), lambda w: qubit(ends[w]), outputs, bit)


def device_qasm3(placed: PlacedCircuit, transpiled: QuantumCircuit) -> str:
    """Qiskit prints it, since only Qiskit can define every device's gates. Those definitions lack their phase."""
    in_qiskit = parameters_of(placed)
    names = {in_qiskit[name].name: legal for name, legal in identifiers(placed.parameters).items()}
    renaming = {old: Parameter(names[old.name]) for old in transpiled.parameters if names[old.name] != old.name}
    circuit = with_plain_measurements(transpiled, label=None).assign_parameters(renaming)
    opening, _, body = qasm3.dumps(circuit, disable_constants=True).partition(_INCLUDE)
    lines = header(placed, transpiled, ("${}" if transpiled.layout else "q[{}]").format)
    phase = f"gphase({circuit.global_phase});\n" if circuit.global_phase != 0 else ""
    return "".join([opening, _INCLUDE, *[f"{line}\n" for line in lines], body, phase])


def loading_problem(transpiled: QuantumCircuit) -> str | None:
    """Why Qiskit cannot load the text of `device_qasm3`, which is valid OpenQASM all the same."""
    inside = [step for step, _ in steps(transpiled)]
    angles = [transpiled.global_phase, *[x for step in inside if not step.is_control_flow() for x in step.params]]
    if any(step.is_control_flow() and not isinstance(step.operation.condition, tuple) for step in inside):
        cause = "a condition on several bits"
    elif any(_BEYOND_ARITHMETIC.search(str(angle)) for angle in angles if not isinstance(angle, int | float)):
        cause = "a function or power of a parameter"
    else:
        return None
    return f"Qiskit and IBM cannot load this OpenQASM, since it has {cause}; use QPY (`--to qpy`) or `to_qiskit()`"


def with_plain_measurements(transpiled: QuantumCircuit, label: str | None = MID_CIRCUIT_MEASURE) -> QuantumCircuit:
    """IBM's mid-circuit measurement as `measure`, with a label by which it can be restored.

    Qiskit loads no OpenQASM that has it, and names it anew in each QPY file.
    """
    circuit = transpiled.copy()
    for index, step in enumerate(transpiled.data):
        if step.name == MID_CIRCUIT_MEASURE:
            circuit.data[index] = step.replace(operation=Measure(label=label))
    return circuit


def with_mid_circuit_measurements(plain: QuantumCircuit) -> QuantumCircuit:
    """The inverse of `with_plain_measurements`."""
    circuit = plain.copy()
    for index, step in enumerate(plain.data):
        if step.label == MID_CIRCUIT_MEASURE:
            circuit.data[index] = step.replace(operation=Instruction(MID_CIRCUIT_MEASURE, 1, 1, []))
    return circuit
