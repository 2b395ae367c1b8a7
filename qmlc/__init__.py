"""A compiler from QML and the quantum lambda calculus to circuits. Only the names in `__all__` are public."""

from qmlc.circuit import Circuit
from qmlc.errors import ProgramError, QmlError, UsageError
from qmlc.program import Program, load, loads

__version__ = "0.1.0"
__all__ = ["Circuit", "Program", "ProgramError", "QmlError", "UsageError", "load", "loads"]
