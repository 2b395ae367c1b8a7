"""What can go wrong in a run. `qmlc` turns each into its own error of the same `kind`."""

from __future__ import annotations


class RunError(Exception):
    """The base of everything that the runtime raises on purpose."""

    kind = "backend"

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.hint = hint


class BackendError(RunError):
    """A simulator, a cluster, a service or a job failed."""


class CallError(RunError):
    """The call is wrong: an unknown backend, or data that is not what it claims to be."""

    kind = "usage"


class LimitError(RunError):
    """The run is too large. `limit` names the limit that would allow it, if there is one."""

    kind = "limit"

    def __init__(self, message: str, hint: str = "", limit: str = "") -> None:
        super().__init__(message, hint)
        self.limit = limit


class NumberError(RunError):
    """Arithmetic on measured values has no result."""

    kind = "arithmetic"
