"""Keeps a process on the loopback address, and away from any real account. Use it before IBM's client is imported."""

import os
import sys
from pathlib import Path

_LOOPBACK = ("127.0.0.1", "::1", "localhost")
_PREFIXES = ("QISKIT_IBM_", "IBM_", "IAM_", "GLOBAL_SEARCH_", "GLOBAL_CATALOG_", "VCAP_")


def _refuse_others(event, arguments):
    if event in ("socket.connect", "socket.sendto"):
        if not isinstance(arguments[1], tuple):
            return  # a file's name, not a host
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    if (host.decode() if isinstance(host, bytes) else host) not in _LOOPBACK:
        raise RuntimeError(f"tests may reach only the loopback address, not {host!r}")


def install_guard():
    sys.addaudithook(_refuse_others)


def environment(home: Path, url: str):
    """For a process whose IBM client can talk only to the server at `url`, and has no account."""
    credentials = home / "ibm-credentials.env"
    credentials.touch()
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.upper().startswith(_PREFIXES) and not name.upper().endswith("_PROXY")
    }
    return kept | {
        "HOME": str(home),
        "USERPROFILE": str(home),
        "IBM_CREDENTIALS_FILE": str(credentials),
        "IAM_URL": url,
        "GLOBAL_SEARCH_URL": url,
        "GLOBAL_CATALOG_URL": f"{url}/cat",
        "QISKIT_IBM_URL": url,
    }
