"""`pauli_rotation` of `std.pauli`."""

from __future__ import annotations

from qmlc.boolean.logic import TRUE
from qmlc.core.arithmetic import real_angle
from qmlc.ir.expr import Angle, Expr
from qmlc.ir.gates import Axis
from qmlc.ir.logical.pauli_rotation import PauliRotation
from qmlc.lower.intrinsics import Lowering
from qmlc.lower.numbers import angle_parts
from qmlc.lower.ropes import as_rope, item_at, with_item
from qmlc.lower.values import Value

_AXES: dict[object, Axis] = {1: Axis.X, 2: Axis.Y, 3: Axis.Z}


def lower(lowering: Lowering, string: Value, theta: Value, register: Value) -> Value | None:
    paulis, qubits = as_rope(string), as_rope(register)
    if paulis is None or qubits is None or paulis.size != qubits.size:
        return None
    letters = paulis.items()
    positions = [position for position, letter in enumerate(letters) if letter != 0]
    if len(positions) < 2 or not all([letters[position] in _AXES for position in positions]):
        return None
    parts = angle_parts(lowering.context, theta) if isinstance(theta, Expr) else None
    if isinstance(theta, int | float):
        angle: Angle = real_angle(theta, lowering.context.store.span)
    elif parts is not None and parts.keys() == {TRUE}:
        angle = parts[TRUE]
    else:
        return None
    meaning = PauliRotation(tuple([_AXES[letters[position]] for position in positions]), angle)
    turned = lowering.gates.emit_logical(meaning, [item_at(qubits, position) for position in positions])
    for position, qubit in zip(positions, turned, strict=True):
        qubits = with_item(qubits, position, qubit)
    return qubits
