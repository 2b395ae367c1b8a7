"""Run every benchmark, each in a new process with bytecode caching on."""

import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent

if __name__ == "__main__":
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    for script in sorted(set(HERE.glob("*.py")) - {HERE / "everything.py", HERE / "timing.py"}):
        print(f"## {script.stem}\n", flush=True)
        subprocess.run([sys.executable, script], env=environment, check=True)
