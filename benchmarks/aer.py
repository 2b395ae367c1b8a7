"""`run` on Aer, from source text to values, against a hand-written Aer script that is given the same circuit."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from timing import best_of, table

import qmlc

TELEPORT = (Path(__file__).parent.parent / "examples" / "teleport.qml").read_text(encoding="utf-8")
OTHERS = """
chain n q = if n == 1 then [q] else let (q, r) = CNOT (q, new 0) in q :: chain (n - 1) r
ghz n = chain n (H (new 0))
layer t qs = match qs with
  | a :: b :: rest -> let (a, b) = CNOT (RY t a, RZ t b) in a :: layer (t + 0.3) (b :: rest)
  | last -> last
layers n qs = if n == 0 then qs else layers (n - 1) (layer n qs)
coins n = if n == 0 then [] else T (RY 1.5 (new 0)) :: coins (n - 1)
retry q = let (q, flag) = CNOT (RY 1 q, new 0) in if meas (RY 1 flag) then retry (T q) else q
"""
CASES = [
    ("teleportation", TELEPORT, "qml", "main", 100_000),
    ("GHZ state of 200 qubits", OTHERS, "qlc", "ghz 200", 1024),
    ("20 entangled qubits", OTHERS, "qlc", "layers 20 (ghz 20)", 1024),
    ("50,000 different outcomes", OTHERS, "qlc", "coins 16", 100_000),
    ("repeat until success", OTHERS, "qlc", "retry (new 0)", 100_000),
]


def ours(text: str, dialect: str, entry: str, shots: int) -> object:
    return qmlc.loads(text, dialect).run(entry, shots=shots, seed=1, backend="aer").counts


def by_hand(circuit: QuantumCircuit, shots: int) -> object:
    return AerSimulator().run(circuit, shots=shots, seed_simulator=1).result().get_counts()


def main() -> None:
    rows = []
    for name, text, dialect, entry, shots in CASES:
        circuit = qmlc.loads(text, dialect).compile(entry, measure=True, keep_permutation=True).to_qiskit()
        own, theirs = best_of(partial(ours, text, dialect, entry, shots)), best_of(partial(by_hand, circuit, shots))
        rows.append([name, f"{shots:,}", own, theirs, own / theirs, "≤ 1.2"])
    table(["circuit", "shots", "qmlc (s)", "Aer script (s)", "ratio", "target"], rows)


if __name__ == "__main__":
    main()
