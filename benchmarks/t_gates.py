"""T gates under `--minimize t`, beside Qualtran, which is installed in an environment of its own under `.peers`."""

import json
import subprocess

from comparison import HERE, python_for
from peers.ordinary_programs import SOURCE, TABLE
from timing import table

import qmlc

MCX = """
mcx xs = match xs with
  | []     -> []
  | [t]    -> [X t]
  | c :: r -> let (c, r) = ctrl mcx (c, r) in c :: r
"""
WORKLOADS = {
    "add, 32 bits": ("add", 32),
    "controlled add, 32 bits": ("ctrl add", 32),
    "less, 32 bits": ("less", 32),
    "add a constant, 32 bits": (f"add_constant {0x9E3779B9}", 32),
    "X with 20 controls": ("mcx", 21),
    "ones in 15 bits": ("popcount 4", 15),
    "modular add, 16 bits": ("add_mod 65521", 16),
    "controlled modular multiply, 8 bits": ("ctrl (multiply_mod 251 77)", 8),
    "look-up, 256 by 8": ("lookup", 8),
}

if __name__ == "__main__":
    command = [python_for("qualtran"), HERE / "peers/with_qualtran.py", json.dumps(TABLE)]
    theirs, program = json.loads(subprocess.check_output(command)), qmlc.loads(SOURCE + MCX)
    ours = {name: program.compile(entry, size=n, minimize="t").stats() for name, (entry, n) in WORKLOADS.items()}
    table(
        ["T gates", "qmlc", "its other rotations", "its qubits", "Qualtran"],
        [[name, stats["t"], stats["rotations"], stats["qubits"], theirs[name]] for name, stats in ours.items()],
    )
