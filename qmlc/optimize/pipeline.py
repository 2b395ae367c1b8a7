"""The order of the passes."""

from __future__ import annotations

from dataclasses import replace

from qmlc.fqc.circuit import Circuit
from qmlc.optimize.elementary import everywhere
from qmlc.optimize.flow import for_target
from qmlc.optimize.place import placed
from qmlc.optimize.unitaries import without_unitaries
from qmlc.options import Options


class OverBudget(Exception):
    """The circuit needs more work wires than `--ancillas` allows."""

    def __init__(self, least: int) -> None:
        self.least = least


def optimized(circuit: Circuit, options: Options) -> Circuit:
    """From a virtual circuit to a placed one with the same meaning, global phase included."""
    circuit = for_target(circuit, options)
    circuit = replace(circuit, ops=tuple(everywhere(without_unitaries, circuit.ops)))
    return placed(circuit, resets=options.target != "static", keep_permutation=options.keep_permutation)
