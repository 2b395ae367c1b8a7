"""Run every benchmark, or those named, each in a process of its own under a cap on memory and time."""

import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
MOST_BYTES = 8 << 30  # of address space, for each process
MOST_SECONDS = 1500


def cap_memory():
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))


def finishes(script):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    process = subprocess.Popen([sys.executable, script], env=environment, preexec_fn=cap_memory, start_new_session=True)
    try:
        return process.wait(MOST_SECONDS) == 0
    except subprocess.TimeoutExpired:
        return False
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)  # with the processes that it started


if __name__ == "__main__":
    names = sys.argv[1:] or sorted({script.stem for script in HERE.glob("*.py")} - {"everything", "timing"})
    failed = []
    for name in names:
        print(f"## {name}\n", flush=True)
        if not finishes(HERE / f"{name}.py"):
            failed.append(name)
    sys.exit(f"failed, or over a cap: {', '.join(failed)}" if failed else 0)
