"""A compiler from QML and the quantum lambda calculus to circuits. Only the names in `__all__` are public.

Each is imported when it is first used, so that a command loads only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from IPython.core.interactiveshell import InteractiveShell

    from qmlc.api.circuit import Circuit
    from qmlc.api.denoting import Denotation
    from qmlc.api.deriving import Derivation
    from qmlc.api.estimating import Estimate
    from qmlc.api.program import Program, load, loads
    from qmlc.api.results import Result
    from qmlc.api.tracing import Trace
    from qmlc.api.verifying import Verdict
    from qmlc.base.errors import ProgramError, QmlError, UsageError

__version__ = "0.1.0"
__all__ = [
    "Circuit", "Denotation", "Derivation", "Estimate", "Program", "ProgramError", "QmlError", "Result", "Trace",
    "UsageError", "Verdict", "load", "loads",
]  # fmt: skip

_HOMES = {
    "Circuit": "qmlc.api.circuit",
    "Denotation": "qmlc.api.denoting",
    "Derivation": "qmlc.api.deriving",
    "Estimate": "qmlc.api.estimating",
    "Result": "qmlc.api.results",
    "Trace": "qmlc.api.tracing",
    "Verdict": "qmlc.api.verifying",
    **dict.fromkeys(["ProgramError", "QmlError", "UsageError"], "qmlc.base.errors"),
    **dict.fromkeys(["Program", "load", "loads"], "qmlc.api.program"),
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'qmlc' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def load_ipython_extension(shell: "InteractiveShell") -> None:
    """`%load_ext qmlc`."""
    from qmlc.api.notebook import load_extension

    load_extension(shell)
