"""Runs of one-qubit gates on a wire become one gate. Clifford gates keep to Clifford names, and `t` mostly stays."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product as words

from qmlc.ir.angles import is_multiple
from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.naming import one_qubit_ops
from qmlc.ir.ops import Op, is_nested, spliced, stamped, wires
from qmlc.synthesis.elementary import gate, global_phase
from qmlc.synthesis.matrices import phase_between, product, tolerance
from qmlc.target.target import Target

CLIFFORD = (Kind.H, Kind.S, Kind.X, Kind.Z, Kind.SDG, Kind.Y, Kind.SX, Kind.SXDG)
ONE_QUBIT = frozenset(GATES) - {Kind.SWAP, Kind.GPHASE, Kind.UNITARY}
_LONGEST_NAMED = 3  # a run of Clifford and T gates up to this length reads better than `u`


def fuse_runs(ops: Sequence[Op], target: Target) -> Sequence[Op]:
    current: dict[int, list[int]] = {}
    runs = []
    for index, op in enumerate(ops):
        if not op.controls and op.kind in ONE_QUBIT and op.is_numeric:
            run = current.setdefault(op.targets[0], [])
            run.append(index)
            if len(run) == 2:
                runs.append(run)
        elif op.blocks and is_nested(op):
            current.clear()
        elif current:
            for wire in wires(op) if op.blocks else op.controls + op.targets:
                current.pop(wire if wire >= 0 else ~wire, None)
    known: dict[object, list[Op] | None] = {}
    replacements: dict[int, Sequence[Op]] = {}
    for run in runs:
        gates = [ops[index] for index in run]
        key = tuple([(op.kind, op.parameters) for op in gates])
        if key not in known:
            known[key] = _shorter(gates, target)
        shorter = known[key]
        if shorter is not None:
            replacements.update(dict.fromkeys(run, ()))
            moved = [op._replace(targets=gates[0].targets) if op.targets else op for op in shorter]
            replacements[run[0]] = stamped(moved, gates[0])
    return spliced(ops, replacements)


def _shorter(gates: list[Op], target: Target) -> list[Op] | None:
    """The same on wire 0, or None to leave the run."""
    unitary = product(gates)
    if all([op.kind in CLIFFORD for op in gates]):
        # Two of these names are enough for each of the 24 gates.
        for length in range(min(len(gates), 3)):
            for word in words([gate(name, 0) for name in CLIFFORD], repeat=length):
                phase = phase_between(product(word), unitary, tolerance(gates))
                if phase is not None:
                    return [*word, *global_phase(phase)]
        return None
    ops = one_qubit_ops(unitary, 0)
    has_angles = any([op.targets and op.parameters for op in ops])
    angles = [angle for op in gates for angle in op.angles]
    if has_angles and target.counts_t and target.cost_of(ops) >= target.cost_of(gates):
        return None
    is_named = len(gates) <= _LONGEST_NAMED and all([is_multiple(angle, math.pi / 4) for angle in angles])
    return None if has_angles and is_named else ops
