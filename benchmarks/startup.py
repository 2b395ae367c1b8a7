"""`qmlc compile` on teleportation, as a whole process, against a Qiskit script that builds and dumps it."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import best_of, table

EXAMPLE = Path(__file__).parent.parent / "examples" / "teleport.qml"
BY_HAND = """
from qiskit import QuantumCircuit, qasm3

circuit = QuantumCircuit(3, 2)
circuit.h(1)
circuit.cx(1, 2)
circuit.cx(0, 1)
circuit.h(0)
circuit.measure([0, 1], [0, 1])
with circuit.if_test((circuit.clbits[1], True)):
    circuit.x(2)
with circuit.if_test((circuit.clbits[0], True)):
    circuit.z(2)
print(qasm3.dumps(circuit))
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        # The run that warms up fills this cache with the bytecode of both sides.
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}

        def seconds(*words: str) -> float:
            command = [sys.executable, *words]
            return best_of(lambda: subprocess.run(command, env=environment, check=True, capture_output=True), 7)

        ours, theirs = seconds("-m", "qmlc", "compile", str(EXAMPLE), "teleport"), seconds("-c", BY_HAND)
    table(
        ["process", "qmlc (s)", "Qiskit (s)", "ratio", "target"],
        [["compile teleportation", ours, theirs, ours / theirs, "≤ 0.5"]],
    )


if __name__ == "__main__":
    main()
