"""The order of the passes. Each keeps the meaning of the circuit, global phase included.

| pass | from | does |
|---|---|---|
| `flow` | `-O0` | gives classical control the form that the target accepts |
| `unitaries` | `-O0` | turns each matrix into gates of the table |
| `relabel` | `-O1` | turns swaps into new names for the wires |
| `cancel` | `-O1` | cancels gates and merges rotations, through gates that commute with them |
| `values` | `-O1` | finds Toffoli gates that may have a relative phase, and targets that are 0 |
| `multiplex` | `-O2` | turns runs of gates under few controls into Gray-code multiplexers |
| `controls` | `-O1` | ANDs shared controls once, and builds each controlled gate within the budget |
| `two_qubit`, `one_qubit` | `-O2` | build blocks on two wires and on one again, where that is cheaper |
| `place` | `-O0` | reuses wires, and puts the outputs in order |
| `margolus` | `-O1` | writes out the Toffoli gates with a relative phase |

From `-O1` on, what is left is one-qubit gates, at most one global phase in each block, `swap`, and
`cx cy cz ch cp crx cry crz ccx` with positive controls.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from qmlc.fqc.circuit import Circuit
from qmlc.fqc.ops import Op, walk
from qmlc.optimize.budget import OverBudget, Workspace, peak
from qmlc.optimize.cancel import cancelled
from qmlc.optimize.controlled import Synthesis
from qmlc.optimize.controls import is_elementary, without_controls
from qmlc.optimize.elementary import cx_count, everywhere
from qmlc.optimize.flow import for_target
from qmlc.optimize.margolus import has_neighbours, without_rccx
from qmlc.optimize.multiplex import multiplexed
from qmlc.optimize.one_qubit import fused
from qmlc.optimize.place import placed
from qmlc.optimize.relabel import relabelled
from qmlc.optimize.two_qubit import resynthesised
from qmlc.optimize.unitaries import without_unitaries
from qmlc.optimize.values import with_known_values
from qmlc.options import Options

__all__ = ["OverBudget", "optimized"]

_ROUNDS = 4
_MOST_TO_RETRY = 4000  # controls in all, up to which several ways of spending work wires are compared


def optimized(circuit: Circuit, options: Options) -> Circuit:
    """From a virtual circuit to a placed one. Raises `OverBudget` if the work wires that it has are too many."""
    level, resets = options.optimization_level, options.target != "static"
    circuit = for_target(circuit, options)
    held = 0 if options.ancillas is None else peak(circuit, resets=resets, ignored=circuit.work)
    circuit = _rewritten(circuit, without_unitaries)
    if level:
        circuit = _rewritten(relabelled(circuit), cancelled)
    capacity = None if options.ancillas is None else held + options.ancillas
    if capacity is not None and (needed := peak(circuit, resets=resets)) > capacity:
        raise OverBudget(needed - held)
    if not level:
        return _placed(circuit, options)
    if all(map(is_elementary, walk(circuit.ops))):
        return _placed(_tidied(circuit, level), options)
    circuit = _rewritten(circuit, with_known_values)
    if level > 1:
        circuit = _rewritten(circuit, multiplexed)
    results = []
    for is_wide, shares in _strategies(circuit, options):
        synthesis = Synthesis(Workspace(circuit, capacity, resets=resets), is_wide=is_wide)
        results.append(_finished(without_controls(circuit, synthesis, shares=shares), options))
    return min(results, key=lambda result: (cx_count(result.ops), result.width)) if len(results) > 1 else results[0]


def _rewritten(circuit: Circuit, rewrite: Callable[[Sequence[Op]], Sequence[Op]]) -> Circuit:
    ops = everywhere(rewrite, circuit.ops)
    return circuit if ops is circuit.ops else replace(circuit, ops=tuple(ops))


def _placed(circuit: Circuit, options: Options) -> Circuit:
    return placed(circuit, resets=options.target != "static", keep_permutation=options.keep_permutation)


def _strategies(circuit: Circuit, options: Options) -> list[tuple[bool, bool]]:
    """(a wire for each AND of a gate, ANDs shared between gates). The first is seldom far from the best."""
    counts = [len(op.controls) for op in walk(circuit.ops) if len(op.controls) > 2]
    strategies = [(False, True)]
    if options.optimization_level > 1 and len(counts) > 1 and sum(counts) <= _MOST_TO_RETRY:
        strategies += [(False, False), (True, False), (True, True)]
    return strategies


def _finished(circuit: Circuit, options: Options) -> Circuit:
    """Work wires meet only once they are placed, so that is when `rccx` is written out."""
    level = options.optimization_level
    circuit = _placed(_tidied(_rewritten(circuit, cancelled), level), options)
    may_merge = level > 1 and has_neighbours(circuit.ops)
    circuit = _rewritten(circuit, without_rccx)
    return _tidied(_rewritten(circuit, cancelled), level) if may_merge else circuit


def _tidied(circuit: Circuit, level: int) -> Circuit:
    """For a circuit of elementary gates in which nothing more cancels."""
    for _ in range(_ROUNDS if level > 1 else 0):
        rebuilt = _rewritten(_rewritten(circuit, resynthesised), fused)
        if rebuilt is circuit:
            break
        circuit = _rewritten(rebuilt, cancelled)
    return circuit
