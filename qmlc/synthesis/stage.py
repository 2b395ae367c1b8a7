"""Synthesis: from a logical circuit to elementary gates."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from qmlc.ir.circuit import GateCircuit, LogicalCircuit
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, walk
from qmlc.synthesis.budget import OverBudget, Workspace, most_in_use
from qmlc.synthesis.choice import constructed
from qmlc.synthesis.controlled import Synthesis
from qmlc.synthesis.controls import is_elementary, without_controls
from qmlc.synthesis.elementary import everywhere
from qmlc.synthesis.idioms import condensed, with_joined_controls, with_peres_gates
from qmlc.synthesis.multiplex import multiplexed
from qmlc.synthesis.nesting import without_nesting
from qmlc.synthesis.staircases import in_fourier_basis
from qmlc.synthesis.states import from_amplitudes
from qmlc.synthesis.tables import from_truth_tables
from qmlc.synthesis.unitaries import without_unitaries
from qmlc.synthesis.values import with_known_values
from qmlc.target.target import Target

Simplify = Callable[[LogicalCircuit], LogicalCircuit]
_MOST_TO_RETRY = 4000  # controls in all, up to which several ways of spending work wires are compared


def synthesise(circuit: LogicalCircuit, target: Target, capacity: int | None, simplify: Simplify) -> GateCircuit:
    """Raises `OverBudget` if it needs more than `capacity` wires at once.

    `simplify` is the optimiser's cancellation. It returns its argument if nothing changes.
    """
    circuit = _rewritten(constructed(circuit, target, capacity), without_unitaries)
    if target.level:
        circuit = _rewritten(simplify(_rewritten(circuit, condensed)), with_joined_controls)
    if capacity is not None:
        excess = most_in_use(circuit.ops, len(circuit.inputs), resets=target.has_resets) - capacity
        if excess > 0:
            raise OverBudget((target.ancillas or 0) + excess)
    if not target.level or all(map(is_elementary, walk(circuit.ops))):
        return circuit.at_stage(GateCircuit)
    forms = [circuit, *map(simplify, _other_forms(circuit, capacity) if target.level > 1 else ())]
    results = [result for form in forms for result in _synthesised(form, target, capacity, simplify)]
    best = min(results, key=lambda result: target.cost_of(result.ops)) if len(results) > 1 else results[0]
    return best.at_stage(GateCircuit)


def _other_forms(circuit: LogicalCircuit, capacity: int | None) -> Iterator[LogicalCircuit]:
    """Rewritings that may gain much, or may hide something better from the later passes."""
    if any([len(op.controls) > 2 or (len(op.controls) == 2 and op.kind != Kind.X) for op in walk(circuit.ops)]):
        for rewrite in (without_nesting,) if capacity is None else (without_nesting, in_fourier_basis):
            form = _rewritten(circuit, rewrite)
            if form is not circuit:
                yield form


def _synthesised(
    circuit: LogicalCircuit, target: Target, capacity: int | None, simplify: Simplify
) -> Iterator[LogicalCircuit]:
    circuit = _rewritten(circuit, with_known_values)
    if target.level > 1:
        circuit = _rewritten(circuit, from_truth_tables, from_amplitudes, multiplexed)
    counts = [len(op.controls) for op in walk(circuit.ops) if len(op.controls) > 2]
    strategies = [(False, True)]
    if target.level > 1 and len(counts) > 1 and sum(counts) <= _MOST_TO_RETRY:
        strategies += [(False, False), (True, False), (True, True)]
    for is_wide, shares in strategies:
        synthesis = Synthesis(Workspace(circuit, capacity, resets=target.has_resets), is_wide=is_wide)
        result = simplify(without_controls(circuit, synthesis, shares=shares))
        yield _rewritten(result, with_peres_gates) if target.level > 1 else result


def _rewritten(circuit: LogicalCircuit, *rewrites: Callable[[Sequence[Op]], Sequence[Op]]) -> LogicalCircuit:
    """The circuit itself if nothing changes."""
    ops: Sequence[Op] = circuit.ops
    for rewrite in rewrites:
        ops = everywhere(rewrite, ops)
    return circuit if ops is circuit.ops else replace(circuit, ops=tuple(ops))
