"""Expectation values of observables on the qubits of a result: exact, sampled, and with errors mitigated."""
