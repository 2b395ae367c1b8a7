"""Refusing a state that will not fit, before it is allocated."""

from __future__ import annotations

import contextlib
import os
import sys
from pathlib import Path

from qmlc_runtime.errors import LimitError

_ASSUMED = 8 << 30  # where the system does not say
_SHARE = 0.75
_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"
_UNITS = "bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"


def available() -> int:
    """The bytes that one state may take."""
    if sys.platform == "win32":
        return int(_ASSUMED * _SHARE)
    import resource

    bounds = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), resource.getrlimit(resource.RLIMIT_AS)[0]]
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            bounds.append(int(Path(path).read_text()))
    return int(min([bound for bound in bounds if bound > 0], default=_ASSUMED) * _SHARE)


def require(size: int, what: str, hint: str = "use fewer qubits") -> None:
    if size > available():
        raise refusal(size, what, hint)


def refusal(size: int, what: str, hint: str) -> LimitError:
    return LimitError(f"{what} needs {shown(size)} of memory, and there is room for {shown(available())}", hint)


def shown(size: int) -> str:
    step = max(0, size.bit_length() - 1) // 10
    return f"{size / 1024**step:.4g} {_UNITS[step]}" if step < len(_UNITS) else f"2^{size.bit_length() - 1} bytes"
