"""How soon the language server answers an edit in a file of 1,000 lines, beside an endless program.

python benchmarks/editor.py
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from lsp_client import Client

EDITS = 20
BUDGET_MS = 200


def program(wrong: int | None = None) -> str:
    """Each definition calls the one before it. The one at `wrong` uses a qubit twice."""
    steps = [
        f"-- Step {k}.\nstep{k} (a, b) =\n  let (a, b) = CNOT (H a, RY (0.1 * {k}) {'a' if k == wrong else 'b'}) in\n"
        f"  let (b, a) = {f'step{k - 1}' if k else 'CZ'} (b, a) in\n  (T a, b)\n"
        for k in range(200)
    ]
    return "spin n = spin (n + 1)\nendless = H (spin 0)\n" + "".join(steps)


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        client = Client(Path(folder).resolve())
        start = time.perf_counter()
        assert client.write("long.qlc", program()) == []
        opening, times = time.perf_counter() - start, []
        for edit in range(EDITS):
            time.sleep(0.1 * edit)  # so that edits fall into every stage of the work on the one before
            text, start = program(wrong=10 * edit), time.perf_counter()
            found = client.write("long.qlc", text)
            times.append(1000 * (time.perf_counter() - start))
            assert [each["range"]["start"]["line"] for each in found if each["code"] == "clone"] == [50 * edit + 4]
        client.close()
    median = statistics.median(times)
    print(f"diagnostics after opening the file: {1000 * opening:.0f} ms")
    print(f"diagnostics after an edit: median {median:.0f} ms, slowest {max(times):.0f} ms (at most {BUDGET_MS})")
    return int(median > BUDGET_MS)


if __name__ == "__main__":
    sys.exit(main())
