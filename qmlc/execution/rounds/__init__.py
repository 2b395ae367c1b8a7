"""Unbounded recursion on a device: one job for each round, with the host in between, where no qubit is live."""

from qmlc.execution.rounds.host import run_in_rounds

__all__ = ["run_in_rounds"]
