"""A row of modular additions that is sure to pass a limit is refused before its gates are made."""

from __future__ import annotations

from qmlc.lower.intrinsics import Lowering
from qmlc.lower.registers import require_room
from qmlc.lower.values import Value, qubits_of

GATES_PER_QUBIT = 3  # that a modular addition takes at the least


def lower(lowering: Lowering, modulus: Value, factor: Value, controls: Value, register: Value) -> None:
    if type(modulus) is int and type(factor) is int and modulus % 2 and factor % modulus:  # so that none adds 0
        xs = qubits_of(controls)
        require_room(lowering.context, xs, GATES_PER_QUBIT * len(xs) * len(qubits_of(register)))
