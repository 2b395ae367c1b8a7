"""Clifford gates that are written as quarter turns or matrices, as the named ones that a stabilizer simulator takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator

from qmlc.ir.circuit import AnyStage
from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, renamed, rewrite_blocks, walk, wires

_NAMED = Kind.X, Kind.Y, Kind.Z, Kind.H, Kind.S, Kind.SDG, Kind.SX, Kind.SXDG, Kind.SWAP
_MOST_WIRES = 6
_TOLERANCE = 1e-11


def as_clifford(circuit: AnyStage) -> AnyStage | None:
    """The same up to a global phase, if every gate is a Clifford gate. It has no logical operation."""
    if circuit.parameters or any(_named(op) is None for op in walk(circuit.ops)):
        return None
    ops = rewrite_blocks(lambda block: [gate for op in block for gate in _named(op) or ()], circuit.ops)
    return replace(circuit, ops=tuple(ops))


def _named(op: Op) -> Sequence[Op] | None:
    is_named = op.kind in _NAMED[:3] and len(op.controls) == 1 and op.controls[0] >= 0
    if op.kind not in GATES or is_named or (op.kind in _NAMED and not op.controls):
        return [op]
    if len(own := wires(op)) > _MOST_WIRES:
        return None
    gates = _synthesised(tuple(map(tuple, op.matrix)), tuple([control >= 0 for control in op.controls]))
    return None if gates is None else renamed(gates, dict(enumerate(reversed(own))))


@lru_cache(maxsize=1024)
def _synthesised(rows: tuple[tuple[complex, ...], ...], controls: tuple[bool, ...]) -> list[Op] | None:
    """On Qiskit's qubits, of which the last is the first control."""
    whole = numpy.eye(len(rows) << len(controls), dtype=complex)
    if len(whole) == 1:
        return []
    first = len(rows) * sum([wanted << place for place, wanted in enumerate(reversed(controls))])
    whole[first : first + len(rows), first : first + len(rows)] = rows
    try:
        circuit = Clifford.from_matrix(whole).to_circuit()
    except QiskitError:
        return None
    if not Operator(circuit).equiv(Operator(whole), rtol=0, atol=_TOLERANCE):  # Qiskit rounds
        return None
    gates = [(step.name, [circuit.find_bit(qubit).index for qubit in step.qubits]) for step in circuit.data]
    return [Op(Kind.X, (on[1],), (on[0],)) if name == "cx" else Op(Kind(name), tuple(on)) for name, on in gates]
