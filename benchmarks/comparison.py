"""qmlc beside Qiskit, Qrisp and pytket: the cost of each workload, and the time for three large circuits.

    python benchmarks/comparison.py [WORKLOAD ...] [speed]

Qrisp and pytket are installed in environments of their own, under `.peers`.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from peers.workloads import NAMES
from timing import table

HERE = Path(__file__).resolve().parent
REQUIREMENTS = {
    "qrisp": ["qrisp==0.9.10"],
    "pytket": ["pytket==2.18.5", "pytket-qiskit==0.79.0", "qiskit-aer"],
    "qualtran": ["qualtran==0.7.0"],
}
TOOLS = ("qmlc", "qiskit", "qrisp", "pytket")
MOST_SECONDS = 300


def python_for(tool):
    if tool not in REQUIREMENTS:
        return sys.executable
    home = HERE.parent / ".peers" / tool
    if not (home / "installed").exists():
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
        subprocess.run([home / "bin/python", "-m", "pip", "install", "-q", *REQUIREMENTS[tool]], check=True)
        (home / "installed").touch()
    return home / "bin/python"


def work(tool, *arguments, most_seconds=MOST_SECONDS):
    """None if it takes too long."""
    command = [python_for(tool), HERE / "peers/worker.py", *arguments]
    try:
        finished = subprocess.run(command, capture_output=True, text=True, timeout=most_seconds)
    except subprocess.TimeoutExpired:
        return None
    if finished.returncode:
        sys.exit(f"{tool} failed on {arguments}:\n{finished.stderr}")
    return json.loads(finished.stdout.splitlines()[-1])


def measured(workload):
    """For each tool its cheapest circuit, or None."""
    print(workload, file=sys.stderr, flush=True)
    with tempfile.TemporaryDirectory() as folder:
        built = {tool: work(tool, "build", tool, workload, Path(folder, tool)) for tool in TOOLS}
        tools = [tool for tool in TOOLS if built[tool] and built[tool]["seconds"]]
        scores = work("pytket", "score", workload, *[Path(folder, tool) for tool in tools], most_seconds=None)
    found = {
        tool: best | {"seconds": built[tool]["seconds"][best["variant"]], "megabytes": built[tool]["megabytes"]}
        for tool, best in zip(tools, scores, strict=True)
        if best
    }
    if not found.get("qmlc", {}).get("checked"):
        sys.exit(f"our circuit for {workload} did not pass the check")
    return [found.get(tool) for tool in TOOLS]


def cost_cell(best):
    return f"{best['cx']} / {best['qubits']} / {best['depth']}{'' if best['checked'] else ' †'}" if best else "-"


def effort_cell(best):
    return f"{1000 * best['seconds']:.0f} / {best['megabytes']:.0f}" if best else "-"


def verdict(ours, *peers):
    least = min(peer["cx"] for peer in peers if peer)
    return "fewer" if ours["cx"] < least else "same" if ours["cx"] == least else f"**{ours['cx'] - least} more**"


def compare_costs(workloads):
    results = {workload: measured(workload) for workload in workloads}
    table(
        ["CX / qubits / depth", *TOOLS, "our CX", "as emitted"],
        [[name, *map(cost_cell, row), verdict(*row), row[0]["built"]] for name, row in results.items()],
    )
    table(["ms / MB", *TOOLS], [[name, *map(effort_cell, row)] for name, row in results.items()])


def compare_speed():
    rows = []
    for name in "qft", "ghz", "adder":
        ours, by_hand, qrisp = (work(tool, "time", tool, name) for tool in TOOLS[:3])
        slower = [qrisp, round(qrisp / ours)] if qrisp else [f"over {MOST_SECONDS // 2}", "-"]
        rows.append([name, ours, by_hand, ours / by_hand, *slower])
    table(["seconds", "qmlc", "Qiskit by hand", "ratio (target 2)", "Qrisp", "times faster (target 5)"], rows)


if __name__ == "__main__":
    chosen = sys.argv[1:] or [*NAMES, "speed"]
    if workloads := [name for name in chosen if name != "speed"]:
        compare_costs(workloads)
    if "speed" in chosen:
        compare_speed()
