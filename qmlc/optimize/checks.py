"""Parity checks, which must go on reading the wires that the program names, even where their outcome is certain."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, wires

_PAULI_GATES = (Kind.X, Kind.Y, Kind.Z)
_ROTATIONS = (Kind.RZ, Kind.RX, Kind.RY, Kind.P, Kind.T, Kind.TDG)


def parity_checks(ops: Sequence[Op]) -> dict[int, int]:
    """By the index of each gate of a check, its ancilla.

    A check is two or more CX onto a new wire, or after an H controlled Pauli gates from it, which no rotation follows.
    """
    runs: dict[int, list[int]] = {}
    turned: set[int] = set()
    found: dict[int, int] = {}

    def end(wire: int) -> None:
        if len(run := runs.pop(wire)) > 1:
            found.update(dict.fromkeys(run, wire))

    for index, op in enumerate(ops):
        if op.kind is Kind.ALLOC:
            runs[op.targets[0]] = []
        for wire in runs.keys() & wires(op) if runs and op.kind is not Kind.ALLOC and not op.blocks else ():
            if op.kind is Kind.H and not op.controls and not runs[wire] and wire not in turned:
                turned.add(wire)
            elif len(op.controls) == 1 and op.kind in _PAULI_GATES and (wire in op.controls) == (wire in turned):
                runs[wire].append(index)
            elif op.kind in _ROTATIONS:
                del runs[wire]
            else:
                end(wire)
    for wire in list(runs):
        end(wire)
    return found
