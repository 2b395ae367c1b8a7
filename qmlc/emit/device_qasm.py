"""OpenQASM 3 of a circuit that is transpiled for a device: its own gates, on its physical qubits `$k`."""

from __future__ import annotations

from typing import Any

from qiskit import qasm3
from qiskit.circuit import Parameter

from qmlc.emit.identifiers import identifiers
from qmlc.emit.legend import Namer, comments
from qmlc.emit.qasm3 import OPENING
from qmlc.emit.qiskit import parameters_of
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import walk

_INCLUDE = OPENING[-1] + "\n"


def header(placed: PlacedCircuit, circuit: Any, qubit: Namer, bit: Namer = "c[{}]".format) -> list[str]:
    """The comments for a Qiskit circuit that was made from `placed`, and may have been laid out anew."""
    layout, wires = circuit.layout, range(placed.width)
    starts, ends = (layout.initial_index_layout(), layout.final_index_layout()) if layout else (wires, wires)
    measurements = [op for op in walk(placed.ops) if op.kind == Kind.MEASURE]
    outputs = [ends[wire] for wire in placed.outputs]
    return comments(placed, measurements, lambda w: qubit(starts[w]), lambda w: qubit(ends[w]), outputs, bit)


def device_qasm3(placed: PlacedCircuit, transpiled: Any) -> str:
    """Qiskit prints it, since only Qiskit can define every device's gates. Those definitions lack their phase."""
    in_qiskit = parameters_of(placed)
    names = {in_qiskit[name].name: legal for name, legal in identifiers(placed.parameters).items()}
    renaming = {old: Parameter(names[old.name]) for old in transpiled.parameters if names[old.name] != old.name}
    circuit = transpiled.assign_parameters(renaming)
    opening, _, body = qasm3.dumps(circuit, disable_constants=True).partition(_INCLUDE)
    lines = header(placed, transpiled, ("${}" if transpiled.layout else "q[{}]").format)
    phase = f"gphase({circuit.global_phase});\n" if circuit.global_phase != 0 else ""
    return "".join([opening, _INCLUDE, *[f"{line}\n" for line in lines], body, phase])
