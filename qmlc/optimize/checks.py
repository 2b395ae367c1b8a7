"""Parity checks, which must go on reading the wires that the program names, even where their outcome is certain."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op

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

    for index, (kind, targets, controls, _, _, _, _, _) in enumerate(ops):
        for wire in controls + targets if runs else ():
            if wire not in runs:
                continue
            if len(controls) == 1 and kind in _PAULI_GATES and (wire in controls) == (wire in turned):
                runs[wire].append(index)
            elif kind is Kind.H and not controls and not runs[wire] and wire not in turned:
                turned.add(wire)
            elif kind in _ROTATIONS:
                del runs[wire]
            else:
                end(wire)
        if kind is Kind.ALLOC:
            runs[targets[0]] = []
    for wire in list(runs):
        end(wire)
    return found
