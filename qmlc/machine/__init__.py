"""The interactive machine: a classical evaluator of core terms that drives a quantum store.

It shares no code with `lower`, so each is a check on the other. `rounds` alone uses both.
"""

from qmlc.machine.readout import peek, run, states

__all__ = ["peek", "run", "states"]
