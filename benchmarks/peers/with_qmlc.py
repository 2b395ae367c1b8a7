"""The workloads in qmlc, with the default options."""

from pathlib import Path

from workloads import ANGLES, MARKED, TABLES

import qmlc

PROGRAM = Path(__file__).with_name("workloads.qml")
ENTRIES = {
    "and": "conjunction",
    "qft": "fourier",
    "cqft": "ctrl fourier",
    "cadd": "ctrl add",
    "inc": "increment",
    "grover": f"grover_step {MARKED}",
    "muxry": f"multiplex {ANGLES}",
    "teleport": "meas (RY (-1.1) (teleport (RY 1.1 qfalse)))",
}
LARGE = {"qft": ("fourier", 128), "ghz": ("ghz 2000", None), "adder": ("add", 512)}


def variants(name, n):
    entry = (
        f"{name} {n}" if name in ("ghz", "w") else f"lookup {TABLES[n]}" if name == "qrom" else ENTRIES.get(name, name)
    )
    yield "default", qmlc.load(PROGRAM).compile(entry, size=n).to_qiskit()


def prepared():
    """Loading is not timed, but a program is compiled only once."""
    return qmlc.load(PROGRAM)


def large_qasm(name, program):
    entry, size = LARGE[name]
    return program.compile(entry, size=size).to_qasm()
