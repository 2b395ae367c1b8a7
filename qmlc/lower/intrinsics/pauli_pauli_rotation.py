"""`pauli_rotation` of `std.pauli`."""

from __future__ import annotations

from qmlc.boolean.logic import TRUE
from qmlc.core.arithmetic import real_angle
from qmlc.ir.expr import Angle, Expr
from qmlc.ir.gates import Axis
from qmlc.ir.logical.pauli_rotation import PauliRotation
from qmlc.lower.intrinsics import Lowering
from qmlc.lower.numbers import angle_parts
from qmlc.lower.values import Value, items_of, list_of

_AXES: dict[object, Axis] = {1: Axis.X, 2: Axis.Y, 3: Axis.Z}


def lower(lowering: Lowering, string: Value, theta: Value, register: Value) -> Value | None:
    letters, qubits = items_of(string), items_of(register)
    if letters is None or qubits is None or len(letters) != len(qubits):
        return None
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
    turned = lowering.gates.emit_logical(meaning, [qubits[position] for position in positions])
    for position, qubit in zip(positions, turned, strict=True):
        qubits[position] = qubit
    return list_of(qubits)
