"""Placed circuits as text, Qiskit objects and pictures."""
