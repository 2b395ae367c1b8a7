"""Qubits as formulas over wires: who holds them, what is known about them, and how they are computed and erased."""
