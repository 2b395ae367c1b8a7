"""The time of `denote` against Qiskit's `Operator` and `SuperOp` on the same static circuit."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from qiskit.quantum_info import Operator, SuperOp
from timing import best_of, table

import qmlc
from qmlc import compiler
from qmlc.base.options import Options
from qmlc.semantics import matrices

FOURIER = """
phases k x ys = match ys with
  | [] -> (x, [])
  | y :: r -> let x = if° y then P (pi / 2 ** k) x else x in let (x, r) = phases (k + 1) x r in (x, y :: r)
qft xs = match xs with [] -> [] | x :: r -> let (x, r) = phases 1 (H x) r in x :: qft r
"""
TELEPORT = Path(__file__).parent.parent / "examples" / "teleport.qml"


def from_circuit(program: qmlc.Program, entry: str, kind: str, size: int | None) -> Callable[[], object]:
    """What is left of `denote` once the program is compiled, which is where Qiskit starts."""
    checked, limits, options = program._entry(entry), program._module.limits, Options(size=size, target="static")
    span = checked.definition.span
    if kind == "superop":
        return partial(matrices.superoperator, compiler.virtual_circuit(checked, options, limits), span, limits)
    circuit = compiler.placed_circuit(checked, options, limits)
    return lambda: matrices.isometry(matrices.morphism_of(circuit, span, limits), limits)


def row(program: qmlc.Program, entry: str, kind: str, baseline: type, size: int | None = None) -> list[object]:
    circuit, runs = program.compile(entry, size=size, target="static").to_qiskit(), 3 if size else 50
    ours, theirs = best_of(from_circuit(program, entry, kind, size), runs), best_of(partial(baseline, circuit), runs)
    whole = best_of(partial(program.denote, entry, kind, size=size), runs)
    name = f"{entry} {size}" if size else entry
    return [f"{name}, {kind}", 1000 * ours, baseline.__name__, 1000 * theirs, ours / theirs, "≤ 1", 1000 * whole]


def main() -> None:
    teleport = qmlc.load(TELEPORT)
    rows = [
        row(qmlc.loads(FOURIER), "qft", "isometry", Operator, 10),
        row(teleport, "teleport", "isometry", SuperOp),
        row(teleport, "teleport", "superop", SuperOp),
    ]
    table(["matrix", "qmlc (ms)", "baseline", "Qiskit (ms)", "ratio", "target", "qmlc with compiling (ms)"], rows)


if __name__ == "__main__":
    main()
