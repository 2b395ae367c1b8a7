"""Evaluates the core language at compile time, with wires for qubits, and leaves a virtual circuit."""
