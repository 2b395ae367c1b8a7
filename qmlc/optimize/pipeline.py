"""The order of the passes. Each keeps the meaning of the circuit, global phase included.

| pass | from | does |
|---|---|---|
| `flow` | `-O0` | gives classical control the form that the target accepts |
| `unitaries` | `-O0` | turns each matrix into gates of the table |
| `idioms` | `-O1` | finds swaps that are spelt out, ANDs with one use, two X gates that are one, and Peres gates |
| `relabel` | `-O1` | turns swaps into new names for the wires |
| `cancel` | `-O1` | cancels gates and merges rotations, through gates that commute with them |
| `nesting` | `-O2` | tries XORs for the ANDs of nested branches on new wires |
| `staircases` | `-O2` | under a budget, tries counting in the Fourier basis |
| `values` | `-O1` | finds Toffoli gates that may have a relative phase, and targets that are 0 |
| `tables` | `-O2` | builds logic on few inputs again from its truth table |
| `states` | `-O2` | prepares a tree of superpositions on few wires from its amplitudes |
| `multiplex` | `-O2` | turns runs of gates under few controls into Gray-code multiplexers |
| `controls` | `-O1` | ANDs shared controls once, and builds each controlled gate within the budget |
| `two_qubit`, `one_qubit` | `-O2` | build blocks on two wires and on one again, where that is cheaper |
| `place` | `-O0` | reuses wires, and puts the outputs in order |
| `margolus` | `-O1` | writes out the Toffoli gates with a relative phase |

From `-O1` on, what is left is one-qubit gates, at most one global phase in each block, `swap`, and
`cx cy cz ch cp crx cry crz ccx` with positive controls.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from qmlc.base.options import Options
from qmlc.ir.circuit import AnyStage, GateCircuit, LogicalCircuit, PlacedCircuit
from qmlc.ir.expansion import expanded
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, walk
from qmlc.optimize.cancel import cancelled
from qmlc.optimize.one_qubit import fused
from qmlc.optimize.place import placed
from qmlc.optimize.relabel import relabelled
from qmlc.optimize.two_qubit import resynthesised
from qmlc.optimize.values import with_known_values
from qmlc.synthesis.budget import OverBudget, Workspace, most_in_use
from qmlc.synthesis.controlled import Synthesis
from qmlc.synthesis.controls import is_elementary, without_controls
from qmlc.synthesis.elementary import cx_count, everywhere
from qmlc.synthesis.idioms import condensed, with_joined_controls, with_peres_gates
from qmlc.synthesis.margolus import has_neighbours, without_rccx
from qmlc.synthesis.multiplex import multiplexed
from qmlc.synthesis.nesting import without_nesting
from qmlc.synthesis.staircases import in_fourier_basis
from qmlc.synthesis.states import from_amplitudes
from qmlc.synthesis.tables import from_truth_tables
from qmlc.synthesis.unitaries import without_unitaries
from qmlc.target.flow import for_target
from qmlc.target.target import ControlFlow, Target

__all__ = ["OverBudget", "optimized"]

_ROUNDS = 4
_MOST_TO_RETRY = 4000  # controls in all, up to which several ways of spending work wires are compared


def optimized(circuit: LogicalCircuit, target: Target | Options) -> PlacedCircuit:
    """From a virtual circuit to a placed one. Raises `OverBudget` if the work wires that it has are too many."""
    target = Target.of(target) if isinstance(target, Options) else target
    level, resets = target.level, target.has_resets
    flow = {ControlFlow.STATIC: "static", ControlFlow.FLAT: "fake:flat", ControlFlow.FULL: "dynamic"}
    lowered = for_target(expanded(circuit), Options(target=flow[target.control_flow], ancillas=target.ancillas))
    circuit = _rewritten(lowered, without_unitaries)
    if level:
        circuit = _rewritten(relabelled(_rewritten(circuit, condensed)), cancelled, with_joined_controls)
    capacity = None
    if target.ancillas is not None:
        held = most_in_use(lowered.ops, len(lowered.inputs), resets=resets, ignored=lowered.work)
        capacity, needed = held + target.ancillas, most_in_use(circuit.ops, len(circuit.inputs), resets=resets)
        if needed > capacity:
            raise OverBudget(needed - held)
    if not level or all(map(is_elementary, walk(circuit.ops))):
        return _finished(circuit, target)
    forms = [circuit, *(_other_forms(circuit, capacity) if level > 1 else ())]
    results = [result for form in forms for result in _synthesised(form, capacity, target)]
    return min(results, key=lambda result: (cx_count(result.ops), result.width)) if len(results) > 1 else results[0]


def _other_forms(circuit: LogicalCircuit, capacity: int | None) -> Iterator[LogicalCircuit]:
    """Rewritings that may gain much, or may hide something better from the later passes."""
    if any([len(op.controls) > 2 or (len(op.controls) == 2 and op.kind != Kind.X) for op in walk(circuit.ops)]):
        for rewrite in (without_nesting,) if capacity is None else (without_nesting, in_fourier_basis):
            form = _rewritten(circuit, rewrite)
            if form is not circuit:
                yield _rewritten(form, cancelled)


def _synthesised(circuit: LogicalCircuit, capacity: int | None, target: Target) -> Iterator[PlacedCircuit]:
    """A finished circuit for each way of spending work wires."""
    level, resets = target.level, target.has_resets
    size, marked = _size(circuit), _rewritten(circuit, with_known_values)
    circuit = _rewritten(marked, from_truth_tables, from_amplitudes, multiplexed) if level > 1 else marked
    for is_wide, shares in _strategies(circuit, target):
        synthesis = Synthesis(Workspace(circuit, capacity, resets=resets), is_wide=is_wide)
        result = without_controls(circuit, synthesis, shares=shares)
        if circuit is not marked or _size(result) != size:
            result = _rewritten(result, cancelled)
        yield _finished(_rewritten(result, with_peres_gates) if level > 1 else result, target)


def _size(circuit: LogicalCircuit) -> int:
    return len(list(walk(circuit.ops)))


def _rewritten(circuit: AnyStage, *rewrites: Callable[[Sequence[Op]], Sequence[Op]]) -> AnyStage:
    """The circuit itself if nothing changes."""
    ops: Sequence[Op] = circuit.ops
    for rewrite in rewrites:
        ops = everywhere(rewrite, ops)
    return circuit if ops is circuit.ops else replace(circuit, ops=tuple(ops))


def _strategies(circuit: LogicalCircuit, target: Target) -> list[tuple[bool, bool]]:
    """(a wire for each AND of a gate, ANDs shared between gates). The first is seldom far from the best."""
    counts = [len(op.controls) for op in walk(circuit.ops) if len(op.controls) > 2]
    strategies = [(False, True)]
    if target.level > 1 and len(counts) > 1 and sum(counts) <= _MOST_TO_RETRY:
        strategies += [(False, False), (True, False), (True, True)]
    return strategies


def _finished(synthesised: LogicalCircuit, target: Target) -> PlacedCircuit:
    """Placement makes new neighbours: `rccx` on one work wire, and the swaps that order the outputs."""
    level = target.level
    gates = _tidied(synthesised.at_stage(GateCircuit), level)
    circuit = placed(gates, resets=target.has_resets, keep_permutation=target.keep_permutation)
    may_merge = level > 1 and has_neighbours(circuit.ops)
    circuit = _rewritten(circuit, without_rccx)
    if may_merge:
        return _tidied(_rewritten(circuit, cancelled), level)
    return _tidied(circuit, level) if circuit.ops and circuit.ops[-1].kind == Kind.SWAP else circuit


def _tidied(circuit: AnyStage, level: int) -> AnyStage:
    """For a circuit of elementary gates in which nothing more cancels."""
    for _ in range(_ROUNDS if level > 1 else 0):
        rebuilt = _rewritten(circuit, resynthesised, fused)
        if rebuilt is circuit:
            break
        circuit = _rewritten(rebuilt, cancelled)
    return circuit
