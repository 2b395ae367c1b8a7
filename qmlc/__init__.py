"""A compiler from QML and the quantum lambda calculus to circuits. Only the names in `__all__` are public."""

from qmlc.circuit import Circuit
from qmlc.errors import ProgramError, QmlError, UsageError
from qmlc.program import Program, load, loads
from qmlc_runtime import Result

__version__ = "0.1.0"
__all__ = ["Circuit", "Program", "ProgramError", "QmlError", "Result", "UsageError", "load", "loads"]


def load_ipython_extension(shell: object) -> None:
    """`%load_ext qmlc`."""
    from qmlc.notebook import load_extension

    load_extension(shell)
