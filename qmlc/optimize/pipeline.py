"""From a logical circuit to a placed one. Every pass keeps the meaning of the circuit, global phase included.

From level 1 on, what is left is one-qubit gates, at most one global phase in each block, `swap`, and
`cx cy cz ch cp crx cry crz ccx` with positive controls.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic

from qmlc.base.options import Objective, Options
from qmlc.ir.circuit import AnyStage, Circuit, GateCircuit, LogicalCircuit, PlacedCircuit, rewritten
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Rewrite, walk
from qmlc.optimize.cancel import cancel
from qmlc.optimize.depth import schedule
from qmlc.optimize.depth.copies import spread_copies
from qmlc.optimize.depth.gadgets import find_gadgets
from qmlc.optimize.depth.series import SHAPES, Shape, flatten_series
from qmlc.optimize.folding import fold_phases
from qmlc.optimize.idioms import condense, fuse_peres_gates, write_out_toffolis
from qmlc.optimize.networks import rebuild_networks, rebuild_symbolic_pairs
from qmlc.optimize.one_qubit import fuse_runs
from qmlc.optimize.place import place
from qmlc.optimize.qubits import narrow
from qmlc.optimize.relabel import relabel
from qmlc.optimize.two_qubit import rebuild_pairs
from qmlc.synthesis.budget import OverBudget, capacity_of
from qmlc.synthesis.margolus import has_neighbours, without_rccx
from qmlc.synthesis.stage import synthesise
from qmlc.target.flow import legalised
from qmlc.target.target import Target

__all__ = ["OverBudget", "optimized"]

_ROUNDS = 4

Observer = Callable[[str, Circuit], None]
Run = Callable[[AnyStage, Target], AnyStage]


@dataclass(frozen=True)
class Pass(Generic[AnyStage]):
    """`run` returns its argument if nothing changes."""

    name: str
    level: int  # the lowest at which it runs
    run: Run[AnyStage]
    objective: Objective | None = None  # the only one that it serves


def _in_each_block(*rewrites: Rewrite) -> Run[AnyStage]:
    return lambda circuit, _: rewritten(circuit, *rewrites)


def _simplify(circuit: AnyStage) -> AnyStage:
    return rewritten(relabel(circuit), cancel)


def _tried(*runs: Run[GateCircuit]) -> Run[GateCircuit]:
    """Each, followed by cancellation. Depth is no sum of parts, so for that the whole circuit must gain."""

    def in_turn(circuit: GateCircuit, target: Target) -> GateCircuit:
        for run in runs:
            if (changed := run(circuit, target)) is circuit:
                continue
            changed = _simplify(changed)
            if target.objective is Objective.DEPTH:
                changed = min(circuit, changed, key=lambda form: target.cost_of(schedule(form, target).ops))
            circuit = changed
        return circuit

    return in_turn


def _flattening(shape: Shape) -> Run[GateCircuit]:
    return _in_each_block(lambda ops: flatten_series(ops, shape))


def _schedule(circuit: AnyStage, target: Target) -> AnyStage:
    return rewritten(schedule(circuit, target), cancel)


def _tidy(circuit: AnyStage, target: Target) -> AnyStage:
    """Rebuilds blocks on two wires and on one until nothing is gained. Nothing must cancel in its argument."""
    for _ in range(_ROUNDS):
        rebuilt = rewritten(circuit, lambda ops: rebuild_pairs(ops, target), lambda ops: fuse_runs(ops, target))
        if rebuilt is circuit:
            break
        circuit = rewritten(rebuilt, cancel)
    return circuit


def _counting_ands(before: AnyStage, after: AnyStage) -> AnyStage:
    """`after`, with a note of the Toffoli gates and ANDs of `before` that are written out in it."""
    if after is before:
        return after
    had, has = [sum([len(op.controls) == 2 for op in walk(circuit.ops)]) for circuit in (before, after)]
    return replace(after, written_out_ands=before.written_out_ands + had - has)


def _fuse_peres_gates(circuit: GateCircuit, _: Target) -> GateCircuit:
    return _counting_ands(circuit, rewritten(circuit, fuse_peres_gates))


def _fold_toffolis(circuit: GateCircuit, target: Target) -> GateCircuit:
    written = _counting_ands(circuit, rewritten(circuit, write_out_toffolis))
    if written is circuit:
        return circuit
    return min(circuit, rewritten(written, cancel, fold_phases, cancel), key=lambda form: target.cost_of(form.ops))


def _finish(circuit: PlacedCircuit, target: Target) -> PlacedCircuit:
    """Placement makes new neighbours: ANDs on one work wire, and the swaps that order the outputs."""
    may_merge = has_neighbours(circuit.ops) or (circuit.ops and circuit.ops[-1].kind is Kind.SWAP)
    circuit = _counting_ands(circuit, rewritten(circuit, without_rccx))
    return _tidy(rewritten(circuit, cancel), target) if may_merge and target.level > 1 else circuit


LOGICAL_PASSES: Sequence[Pass[LogicalCircuit]] = (
    Pass("idioms", 1, _in_each_block(condense)),
    Pass("phase gadgets", 1, _in_each_block(find_gadgets), Objective.DEPTH),
)
GATE_PASSES: Sequence[Pass[GateCircuit]] = (
    Pass("Peres gates", 2, _fuse_peres_gates),
    Pass("phases of Toffoli gates", 2, _fold_toffolis, Objective.T),
    Pass("phase folding", 2, _tried(_in_each_block(fold_phases))),
    Pass("trees of copies", 1, _tried(_in_each_block(spread_copies)), Objective.DEPTH),
    Pass("trees of CX", 1, _tried(*map(_flattening, SHAPES)), Objective.DEPTH),
    Pass("networks", 2, _tried(rebuild_networks, rebuild_symbolic_pairs)),
    Pass("layers", 1, _schedule, Objective.DEPTH),
    Pass("small blocks", 2, _tidy),
    Pass("layers again", 2, _schedule, Objective.DEPTH),
    Pass("early ends", 1, narrow, Objective.QUBITS),
)
PLACED_PASSES: Sequence[Pass[PlacedCircuit]] = (
    Pass("ANDs", 0, _finish),
    Pass("placed layers", 1, _schedule, Objective.DEPTH),
)


def optimized(circuit: LogicalCircuit, target: Target | Options, observe: Observer = lambda *_: None) -> PlacedCircuit:
    """`observe` sees the circuit after each step. Raises `OverBudget` if it needs too many work wires."""
    target = Target.of(target) if isinstance(target, Options) else target
    circuit = legalised(circuit, target)
    observe("control flow", circuit)
    capacity = capacity_of(circuit, target)
    gates = synthesise(_run(LOGICAL_PASSES, circuit, target, observe), target, capacity, _simplify)
    gates = replace(gates, capacity=capacity)
    observe("synthesis", gates)
    placed = place(_run(GATE_PASSES, gates, target, observe), target)
    observe("placement", placed)
    return _run(PLACED_PASSES, placed, target, observe)


def _run(passes: Sequence[Pass[AnyStage]], circuit: AnyStage, target: Target, observe: Observer) -> AnyStage:
    for step in passes:
        if target.level >= step.level and step.objective in (None, target.objective):
            circuit = step.run(circuit, target)
            observe(step.name, circuit)
    return circuit
