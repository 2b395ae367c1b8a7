"""Living in another's process."""

from __future__ import annotations

import contextlib
import sys
import threading
from importlib import import_module


def protect_qiskit() -> None:
    """Call this before Qiskit may be imported. Its allocator crashes once the thread that imported it has ended.

    So unless this is the main thread, Qiskit is imported now, by a thread that then sleeps for good.
    """
    if "qiskit" in sys.modules or threading.current_thread() is threading.main_thread():
        return
    imported = threading.Event()

    def import_and_stay() -> None:
        with contextlib.suppress(Exception):  # the import that needs Qiskit will report it
            import_module("qiskit")
        imported.set()
        threading.Event().wait()

    threading.Thread(target=import_and_stay, name="qmlc-qiskit", daemon=True).start()
    imported.wait()
