"""A modular power that is sure to pass a limit is refused before its gates are made."""

from __future__ import annotations

from qmlc.lower.intrinsics import Lowering
from qmlc.lower.intrinsics.arith__add_multiple import GATES_PER_QUBIT
from qmlc.lower.registers import require_room
from qmlc.lower.values import Value, qubits_of


def lower(lowering: Lowering, modulus: Value, base: Value, exponent: Value, register: Value) -> None:
    if type(modulus) is not int or type(base) is not int or modulus % 2 == 0:
        return
    controls, products = qubits_of(exponent), 0
    while products < len(controls) and base > 1:
        base, products = base * base % modulus, products + 1
    additions = 2 * modulus.bit_length() * max(products - 1, 0)  # the first product may be of a constant
    require_room(lowering.context, controls, GATES_PER_QUBIT * additions * len(qubits_of(register)))
