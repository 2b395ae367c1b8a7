"""Gates of the table in place of each `unitary`."""

from __future__ import annotations

import cmath
from collections.abc import Sequence

from qmlc.ir.angles import ROUNDING
from qmlc.ir.gates import Matrix, matrix
from qmlc.ir.kinds import Kind
from qmlc.ir.naming import one_qubit_ops
from qmlc.ir.ops import Op, controlled, inverted, renamed, spliced, stamped
from qmlc_runtime.hosting import protect_qiskit

_SWAP = [list(row) for row in matrix(Kind.SWAP, ())]


def without_unitaries(ops: Sequence[Op]) -> Sequence[Op]:
    known: dict[object, list[Op]] = {}
    replacements: dict[int, Sequence[Op]] = {}
    for index, op in enumerate(ops):
        if op.kind is Kind.UNITARY:
            # Lowered once for each matrix, on numbered wires with the controls after the targets.
            key, count, wires = (op.parameters, len(op.controls)), len(op.targets), op.targets + op.controls
            if key not in known:
                places = tuple(range(len(wires)))
                known[key] = _gates(op.matrix, places[:count], places[count:])
            replacements[index] = stamped(renamed(known[key], dict(enumerate(wires))), op)
    return spliced(ops, replacements)


def _gates(rows: Matrix, wires: tuple[int, ...], controls: tuple[int, ...]) -> list[Op]:
    if len(wires) == 1:
        return controlled(one_qubit_ops(rows, wires[0]), controls)
    if [list(row) for row in rows] == _SWAP:
        return [Op(Kind.SWAP, wires, controls)]
    for position, wire in enumerate(wires):
        halves = _halves(rows, 1 << (len(wires) - 1 - position))
        if halves and (len(wires) > 2 or controls or any(map(_is_identity, halves))):
            rest = wires[:position] + wires[position + 1 :]
            if halves[0] == halves[1]:
                return _gates(halves[0], rest, controls)
            if any(map(_is_identity, halves)) or all(map(_is_diagonal, halves)):
                return _gates(halves[0], rest, (*controls, ~wire)) + _gates(halves[1], rest, (*controls, wire))
    if _is_diagonal(rows):
        return _phases([cmath.phase(row[k]) for k, row in enumerate(rows)], wires, controls)

    protect_qiskit()
    from qmlc.synthesis import qiskit_synthesis

    if not controls:
        return qiskit_synthesis.unitary_gates(rows, wires)
    angles, vectors = qiskit_synthesis.eigensystem(rows)  # in V D V† only D needs the controls
    basis = qiskit_synthesis.unitary_gates(vectors, wires)
    return [*inverted(basis), *_phases(angles, wires, controls), *basis]


def _halves(rows: Matrix, bit: int) -> list[Matrix] | None:
    """What the gate does where a wire is 0 and where it is 1, if it never changes that wire."""
    sides = [[k for k in range(len(rows)) if k & bit == value] for value in (0, bit)]
    if any([rows[j][k] for j in sides[0] for k in sides[1]]):
        return None
    return [[[rows[j][k] for k in side] for j in side] for side in sides]


def _is_diagonal(rows: Matrix) -> bool:
    return not any([entry for j, row in enumerate(rows) for k, entry in enumerate(row) if j != k])


def _is_identity(rows: Matrix) -> bool:
    return _is_diagonal(rows) and all([row[k] == 1 for k, row in enumerate(rows)])


def _phases(angles: Sequence[float], wires: tuple[int, ...], controls: tuple[int, ...]) -> list[Op]:
    def literals(index: int) -> list[int]:
        return [wire if index >> (len(wires) - 1 - k) & 1 else ~wire for k, wire in enumerate(wires)]

    return [
        Op(Kind.GPHASE, (), (*controls, *literals(index)), (angle,))
        for index, angle in enumerate(angles)
        if abs(angle) > ROUNDING
    ]
